// The sentences that the terminal and the page share.

import { counted } from "../../schema/print/text.ts";
import type { Meaning } from "./meanings.ts";
import type { Fault } from "./messages.ts";
import type { Report } from "./report.ts";

export const grouped = (number: number): string => number.toLocaleString("en");

const sizeOf = ({ subject: { bytes } }: Report): number => bytes.end - bytes.start;

export const percent = (bytes: number, report: Report): string => `${((100 * bytes) / sizeOf(report)).toFixed(1)}%`;

export function overview(report: Report): string {
  const { subject, messageCount, segmentCount, usage, faultCount } = report;
  const size = `${grouped(sizeOf(report))} bytes${subject.undone ? ` once ${subject.undone}` : ""}`;
  const garbage = `${grouped(usage.garbage)} bytes (${percent(usage.garbage, report)}) are ${faultCount ? "garbage or not reached" : "garbage"}`;
  return `${size}, in ${counted(messageCount, "message")} of ${counted(segmentCount, "segment")}. ${garbage}.`;
}

export function verdict({ faultCount, faults }: Report): string {
  if (!faultCount) return "No damage was found.";
  const shown = faultCount > faults.length ? `, of which the first ${faults.length} are shown` : "";
  return `Damaged: ${counted(faultCount, "fault")}${shown}.`;
}

export const faultText = ({ offset, path, reason }: Fault): string =>
  `byte ${offset}: ${path ? `${path}: ` : ""}${reason}`;

/** `isBrief` leaves out the subject, for a meaning that follows another of the same. */
export function meaningText({ subject, name, text }: Meaning, isBrief = false): string {
  const label = isBrief ? name : subject + name;
  return label ? `${label}${name ? " =" : text.startsWith("→") ? "" : ":"} ${text}` : text;
}

/** What to say where words are left out between two bytes. Undefined if none are. */
export function gapText(from: number, to: number): string | undefined {
  return to > from
    ? `${grouped(to - from)} bytes are not shown: see them with --at ${from}, or --words all`
    : undefined;
}
