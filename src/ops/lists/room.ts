// Room for a list whose size changes. One that has to move gets a quarter more than it needs, so that appending takes amortised
// constant time. The spare room is zero and no pointer covers it, so the bytes are a plain message throughout.

import type { FreeSpace } from "../../message/free-space.ts";
import { claim, occupy } from "../../message/reuse.ts";
import { allocate } from "../../message/space.ts";
import type { Extent, Span } from "../../message/span.ts";

const wholeWords = (bytes: number): number => Math.floor(bytes / 8) * 8;

/** The usual `append`, which has spare room or the end of the message behind it. If it says yes, the room has been taken. */
export function growsInPlace({ segment, start, end }: Extent, bytes: number): boolean {
  const added = start + bytes - end;
  if (end === start || added < 0) return false;
  if (end !== segment.end) return !added || segment.message.drops?.free?.useSpare(start, added) === true;
  allocate(segment, added);
  return true;
}

/** Gives where the list is to start when it has the size of `list`. Its new place may overlap the old one. */
export function roomFor({ segment, start, end }: Extent, free: FreeSpace, list: Span, isExact: boolean): number {
  const bytes = list.end - list.start;
  if (end === start && !free.startingAt(start)) return claim(segment, free, bytes);
  const roomEnd = end + free.takeSpare(start);
  // The tag of an emptied list would keep the holes on its two sides apart.
  const before = list.count === 0 ? free.endingAt(start) : undefined;
  if (before) {
    free.remove(before);
    free.add(before.start + bytes, roomEnd, true);
    return before.start;
  }
  const spare = isExact ? 0 : wholeWords(Math.min(bytes, end - start) / 4);
  const keep = (at: number, limit: number): number => {
    free.keepSpare(at, limit - at - bytes);
    return at;
  };
  const wanted = start + bytes;
  if (wanted <= roomEnd) {
    if (roomEnd <= wanted + 2 * spare) return keep(start, roomEnd);
    free.add(wanted + spare, roomEnd, true);
    return keep(start, wanted + spare);
  }

  const next = free.startingAt(roomEnd);
  const reach = next?.end ?? roomEnd;
  if (wanted <= reach || reach === segment.end) {
    const limit = Math.max(wanted, Math.min(wanted + spare, reach));
    occupy(segment, free, next, limit);
    return keep(start, limit);
  }

  free.add(start, roomEnd);
  // A hole with hardly any room to spare would have the list move again at once.
  const fitting = free.fitting(bytes + spare) ?? free.fitting(bytes + wholeWords(spare / 8));
  const hole = fitting ?? free.endingAt(segment.end);
  const at = hole?.start ?? segment.end;
  // At the end it can grow anyway, so its spare room need not take the message past twice what is in use.
  const leeway = 2 * (segment.end - free.holeBytes - free.spareBytes + bytes) - (at + bytes);
  const limit = at + bytes + Math.min(spare, fitting ? fitting.end - at - bytes : leeway < 0 ? spare : leeway);
  occupy(segment, free, hole, limit);
  return keep(at, limit);
}
