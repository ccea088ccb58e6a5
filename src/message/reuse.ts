// Finding room for a new value where old ones lay. Nothing here touches a byte, so a write can find all its room, counting
// what it is about to drop, and still fail with the message as it was. No object is moved to make room.

import { type Key, within } from "../error.ts";
import { dropsOf } from "./drops.ts";
import { FreeSpace, type Hole } from "./free-space.ts";
import type { Segment } from "./message.ts";
import { allocate } from "./space.ts";
import type { Extent } from "./span.ts";

/** Lets `plan` change the record of free space, and takes that back if it throws. */
export function rearrange<T>({ message, end }: Segment, plan: (free: FreeSpace) => T): T {
  const drops = dropsOf(message);
  drops.free ??= new FreeSpace();
  const { free } = drops;
  free.peakBytes = Math.max(free.peakBytes, end - free.holeBytes - free.spareBytes);
  let isKept = false;
  try {
    const result = plan(free);
    isKept = true;
    return result;
  } finally {
    free.settle(isKept);
  }
}

export function release(free: FreeSpace, extents: readonly Extent[]): void {
  // Objects that were written together lie together, and go as one run.
  let runStart = 0;
  let runEnd = 0;
  for (const { start, end } of extents) {
    // What takes no space has the address of something else.
    if (end === start) continue;
    if (start !== runEnd) {
      free.add(runStart, runEnd);
      runStart = start;
    }
    runEnd = end + free.takeSpare(start);
  }
  free.add(runStart, runEnd);
}

/** Takes the free words up to `end`. They begin with `hole`, or else at the segment's end, and may pass that. */
export function occupy(segment: Segment, free: FreeSpace, hole: Hole | undefined, end: number): void {
  if (end > segment.end) allocate(segment, end - segment.end);
  if (!hole) return;
  free.remove(hole);
  free.add(end, hole.end, hole.isBehindList);
}

/** Gives where `bytes` are to lie: in the hole that fits them best, or else at the end. */
export function claim(segment: Segment, free: FreeSpace, bytes: number): number {
  if (!bytes) return segment.end;
  const fitting = free.fitting(bytes);
  if (fitting?.isBehindList) return claimSparingly(segment, free, fitting, bytes);
  const hole = fitting ?? free.endingAt(segment.end);
  const at = hole?.start ?? segment.end;
  occupy(segment, free, hole, at + bytes);
  return at;
}

/** Leaves a list that has shrunk its room while that costs little, and then takes from the far end. */
function claimSparingly(segment: Segment, free: FreeSpace, hole: Hole, bytes: number): number {
  try {
    if (segment.end + bytes <= free.peakBytes * 1.25) return allocate(segment, bytes);
  } catch {
    // The caller's buffer is full, but for the hole.
  }
  free.remove(hole);
  free.add(hole.start, hole.end - bytes, true);
  return hole.end - bytes;
}

/** The last step of a write that can fail. The caller then zeroes what is `gone`, before it writes to the place that this gives. */
export function makeWay(segment: Segment, gone: readonly Extent[], bytes: number, key: Key): number {
  try {
    return findWay(segment, gone, bytes);
  } catch (error) {
    throw within(error, key);
  }
}

function findWay(segment: Segment, gone: readonly Extent[], bytes: number): number {
  const { grow, drops } = segment.message;
  if (!grow || !(gone.length || drops?.free?.holeBytes)) return allocate(segment, bytes);
  const [first] = gone;
  // A value of the same size stays in place, which is quick, and makes the smallest patch.
  if (first && gone.length === 1 && first.end - first.start === bytes && !drops?.free?.spareBehind(first.start))
    return first.start;
  return rearrange(segment, (free) => {
    release(free, gone);
    return claim(segment, free, bytes);
  });
}
