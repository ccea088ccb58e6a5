// What a pointer says, in words, whether or not that is true.

import { counted } from "../../schema/print/text.ts";
import type { Segment } from "../../src/message/message.ts";

const ELEMENTS = ["Void", "bit", "byte", "2-byte value", "4-byte value", "8-byte value", "pointer"];

export const structShape = (high: number): string =>
  `${counted(high & 0xffff, "data word")} and ${counted(high >>> 16, "pointer")}`;

/** `hasPlace` is false for the second word of a landing pad, whose offset means nothing. */
export function describePointer({ view, message }: Segment, slot: number, hasPlace = true): string {
  const low = view.getInt32(slot, true);
  const high = view.getUint32(slot + 4, true);
  if (!(low | high)) return "null";
  const place = hasPlace ? ` at byte ${slot + 8 + (low >> 2) * 8 - message.origin}` : "";
  switch (low & 3) {
    case 0:
      return high ? `a struct of ${structShape(high)}${place}` : "an empty struct";
    case 1: {
      const element = ELEMENTS[high & 7];
      return `a list of ${element ? counted(high >>> 3, element) : `structs in ${counted(high >>> 3, "word")}`}${place}`;
    }
    case 2: {
      const segment = message.segments[high];
      const where = segment
        ? `byte ${segment.start + (low >>> 3) * 8 - message.origin} in segment ${high}`
        : `segment ${high}, which is not there`;
      return `a ${low & 4 ? "double-far" : "far"} pointer to ${where}`;
    }
    default:
      return low === 3 ? `capability ${high}` : "of a kind that the format does not have";
  }
}

/** The same for a pointer that was refused, with the landing pad or the tag word that it leads to, as the fault may lie there. */
export function describeChain(segment: Segment, slot: number): string {
  const { view, message, start, end } = segment;
  const low = view.getInt32(slot, true);
  const high = view.getUint32(slot + 4, true);
  const own = describePointer(segment, slot);
  const far = (low & 3) === 2 ? message.segments[high] : undefined;
  if (far) {
    const pad = far.start + (low >>> 3) * 8;
    return pad < far.end ? `${own}, where the landing pad is ${describePointer(far, pad)}` : own;
  }
  const tag = slot + 8 + (low >> 2) * 8;
  if ((low & 3) !== 1 || (high & 7) !== 7 || tag < start || tag >= end) return own;
  const first = view.getUint32(tag, true);
  const says =
    first & 3
      ? "is no struct's"
      : `says ${counted(first >>> 2, "element")} of ${structShape(view.getUint32(tag + 4, true))}`;
  return `${own}, where the tag word ${says}`;
}
