// Dropping has two steps, so that a write can check all that it will zero before it changes anything. This is the first.

import type { Segment } from "../message/message.ts";
import type { Extent, Span } from "../message/span.ts";
import { isNull } from "../wire/pointer.ts";
import { chargeWords } from "./budget.ts";
import { holderOf, walk } from "./walk.ts";

/** Adds to `extents` all that the pointers of `holder` lead to. */
export function collectUnder(holder: Span, extents: Extent[] = []): Extent[] {
  walk(holder, true, (span) => {
    chargeWords(span);
    extents.push(span);
    if (span.pad) extents.push(span.pad);
    return true;
  });
  return extents;
}

/** All that these pointers, of an object at `depth`, lead to. */
export function collect(segment: Segment, slots: readonly number[], depth: number): Extent[] {
  const extents: Extent[] = [];
  for (const slot of slots) if (!isNull(segment.view, slot)) collectUnder(holderOf(segment, slot, depth), extents);
  return extents;
}
