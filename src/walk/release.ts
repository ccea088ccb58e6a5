// Releasing has two steps, so that a write can check all that it will zero before it changes anything.

import type { Segment } from "../message/message.ts";
import type { Extent, Span } from "../message/span.ts";
import { allocateBytes, zero } from "../wire/bytes.ts";
import { isNull } from "../wire/pointer.ts";
import { chargeWords } from "./budget.ts";
import { holderOf, walk } from "./walk.ts";

/** Adds to `doomed` all that the pointers of `holder` lead to. */
export function collectUnder(holder: Span, doomed: Extent[]): void {
  walk(holder, true, (span) => {
    chargeWords(span);
    doomed.push(span);
    if (span.pad) doomed.push(span.pad);
    return true;
  });
}

/** Adds to `doomed` all that one pointer leads to. */
export function collect(segment: Segment, slot: number, depth: number, doomed: Extent[]): void {
  if (!isNull(segment.view, slot)) collectUnder(holderOf(segment, slot, depth), doomed);
}

/** Zeroes an object, so that old values never leave the process. */
export function wipe(extent: Extent | undefined): void {
  if (extent) zero(extent.segment.view, extent.start, extent.end);
}

/** Wipes the objects, and bars writes through accessors into them. */
export function release(doomed: readonly Extent[]): void {
  for (const extent of doomed) {
    wipe(extent);
    markReleased(extent, 1);
  }
}

export function markReleased({ segment, start, end }: Extent, mark: 0 | 1): void {
  const last = (end - segment.start) / 8;
  if (!segment.released || last > segment.released.length) {
    const larger = allocateBytes(last * 2);
    larger.set(segment.released ?? []);
    segment.released = larger;
  }
  segment.released.fill(mark, (start - segment.start) / 8, last);
  segment.releasedEnd = Math.max(segment.releasedEnd, end);
}

/** Whether the object at `at` may be written to. */
export function isLive(segment: Segment, at: number): boolean {
  return at >= segment.releasedEnd || !segment.released?.[Math.floor((at - segment.start) / 8)];
}
