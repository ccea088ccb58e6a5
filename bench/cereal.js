// Events of cereal, openpilot's log format. The schema is real, but no log comes with it, so the values are made up.

import { reflect } from "samebytes";
import { isMember } from "./peers/shapes.js";

/** A name is repeated to make its events more common. */
const MEMBERS = [
  ...["can", "carState", "controlsState", "carControl", "sendcan", "accelerometer", "gyroscope"],
  ...["can", "carState", "radarState", "liveCalibration", "gpsLocation", "deviceState", "logMessage"],
];

const isCurrent = ({ name }) => !name.endsWith("DEPRECATED");

function structOf(fields, seed, which) {
  const members = fields.filter(isMember);
  const member = members.find(({ name }) => name === which) ?? members[seed % members.length];
  const set = fields.filter((field) => !isMember(field) || field === member);
  return Object.fromEntries(set.map(({ name, type }, index) => [name, sampleOf(type, seed + index * 13)]));
}

function sampleOf(type, seed) {
  const { kind, element, enumerants, fields, id } = reflect(type);
  if (element) return Array.from({ length: 2 + (seed % 5) }, (_, index) => sampleOf(element, seed + index));
  if (kind === "enum") return enumerants[seed % enumerants.length].name;
  if (id !== undefined) return structOf(fields.filter(isCurrent), seed);
  if (kind === "Void") return null;
  if (kind === "Bool") return seed % 3 === 0;
  if (kind === "Text") return `state ${seed % 40} of the planner`;
  if (kind === "Data") return Uint8Array.from({ length: 8 }, (_, index) => seed * (index + 1));
  if (kind.startsWith("Float")) return Math.sin(seed) * 40;
  // Nanoseconds since a boot, which the peers that have no bigint can still hold.
  if (kind.endsWith("64")) return 86_400_000_000_000n + BigInt(seed) * 10_000_019n;
  return seed % (kind.endsWith("8") ? 100 : 2000);
}

export function events(Event, count) {
  const { fields } = reflect(Event);
  return Array.from({ length: count }, (_, seed) => structOf(fields, seed, MEMBERS[seed % MEMBERS.length]));
}
