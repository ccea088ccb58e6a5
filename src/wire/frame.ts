// The header of a framed message: how many segments it has, and the size of each. Nothing here does I/O.

import { SamebytesError } from "../error.ts";
import { wordAligned } from "./bytes.ts";

export function headerBytes(segmentCount: number): number {
  return wordAligned(4 + 4 * segmentCount);
}

export function segmentCount(view: DataView, start: number): number {
  return view.getUint32(start, true) + 1;
}

function segmentBytes(view: DataView, start: number, index: number): number {
  return view.getUint32(start + 4 + 4 * index, true) * 8;
}

/** The size of the usual message, which has one segment with a root. For any other, 0. */
export function soleSegmentSize(view: DataView, start: number): number {
  const words = view.getUint32(start + 4, true);
  return view.getInt32(start, true) === 0 && words > 0 ? 8 + words * 8 : 0;
}

// What `measureFrame` gives for a header that cannot be one. Callers word the error, as each knows other likely causes.
export const TOO_MANY_SEGMENTS = -1;
export const NO_ROOT = -2;

/**
 * The size of the message at `start`, as far as the `available` bytes there tell: a word, then its header, then all of it. So
 * the message is whole if the result is not over `available`.
 */
export function measureFrame(view: DataView, start: number, available: number, maxSegments: number): number {
  if (available < 8) return 8;
  const count = segmentCount(view, start);
  if (count > maxSegments) return TOO_MANY_SEGMENTS;
  if (!segmentBytes(view, start, 0)) return NO_ROOT;
  let size = headerBytes(count);
  if (size <= available) for (let index = 0; index < count; index++) size += segmentBytes(view, start, index);
  return size;
}

/** Where the header ends, and then each segment. All of the header must be there. */
export function segmentEdges(view: DataView, start: number, count = segmentCount(view, start)): number[] {
  const edges = [start + headerBytes(count)];
  for (let index = 0; index < count; index++) edges.push((edges[index] as number) + segmentBytes(view, start, index));
  return edges;
}

export function truncated(needed: number, length: number): SamebytesError {
  const reason = length ? `too short: the message needs at least ${needed} bytes` : "the input is empty or detached";
  return new SamebytesError("truncated", reason, undefined, length);
}

export function noRoot(offset: number): SamebytesError {
  return new SamebytesError("not-a-message", "not a message: no root", undefined, offset);
}

/** The error for a header that claims too many segments. */
export function notAMessage(view: DataView, origin: number, length: number): SamebytesError {
  return looksPacked(view, origin, origin + length)
    ? new SamebytesError("packed", "the message is packed: use unpack()", undefined, 0)
    : new SamebytesError("not-a-message", "not a message, or compressed, or over maxSegments", undefined, 0);
}

/** Whether the first byte is the tag of a packed header, and the runs after it end where the input does. */
function looksPacked(view: DataView, at: number, end: number): boolean {
  const first = view.getUint8(at);
  if (first & 0x8e || first < 16) return false;
  while (at < end) {
    const tag = view.getUint8(at++);
    for (let bits = tag; bits; bits &= bits - 1) at++;
    if (tag % 255 === 0 && at++ < end && tag) at += 8 * view.getUint8(at - 1);
  }
  return at === end;
}
