// Our values in the shape that `capnp convert binary:json` gives them.

import { canonicalize, reflect, toObject } from "samebytes";
import { framed } from "./bytes.ts";

const escaped = (name) => (name in Object.prototype || name === "toJSON" ? `${name}_` : name);
const hasMethod = (name) => `$has${name[0].toUpperCase()}${name.slice(1)}`;

const infos = new Map();
function infoOf(type) {
  if (!infos.has(type.$type)) infos.set(type.$type, reflect(type));
  return infos.get(type.$type);
}

/** `value` is an accessor, whose every field is then read through it, or plain data. */
export function referenceJson(type, value) {
  const { kind, element, fields } = infoOf(type);
  if (kind === "List") return Array.from(value, (each) => referenceJson(element, each));
  // The reference has no JSON for these, so this only lets our own readings be compared.
  if (kind.startsWith("Any")) return [...canonicalize(value.$bytes ?? toObject(value).$bytes)];
  if (kind === "Data") return [...value];
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (kind !== "struct" && kind !== "group") return value;

  const isAccessor = Object.getPrototypeOf(value) !== Object.prototype;
  const json = {};
  for (const field of fields) {
    const isActiveMember = field.tag !== undefined && value.$which === field.name;
    if (field.tag !== undefined && !isActiveMember) continue;
    if (isAccessor) {
      if (isActiveMember || value[hasMethod(field.name)]?.() !== false) {
        json[field.name] = referenceJson(field.type, value[escaped(field.name)]);
      }
    } else if (Object.hasOwn(value, field.name)) json[field.name] = referenceJson(field.type, value[field.name]);
    // The reference prints the default of an active member that is unset.
    else if (isActiveMember) json[field.name] = referenceJson(field.type, unsetMember(field));
  }
  return json;
}

function unsetMember(field) {
  const { kind } = infoOf(field.type);
  if (kind === "struct") {
    const Struct = field.type.$type.prototype.constructor;
    return Struct.decode(Struct.encode(field.defaultValue ?? {}));
  }
  if (kind.startsWith("Any")) return { $bytes: framed([0]) };
  return field.defaultValue ?? (kind === "Text" ? "" : []);
}
