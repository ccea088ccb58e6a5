// Following a list's pointer for specialised code. The fast path takes a near pointer, in bounds, to elements that are
// as the schema has them, and leaves all else, errors included, to `resolve`.

import { elementLayout } from "../../access/lists/list-type.ts";
import type { RuntimeType } from "../../descriptor/type.ts";
import type { Segment } from "../../message/message.ts";
import { COMPOSITE_LIST } from "../../wire/constants.ts";

/** What the fast path looks for. */
interface Expected {
  readonly shape: number;
  readonly size: number;
  readonly pointers: number;
  /** Zero for bits and for elements of no size, which it leaves alone. */
  readonly stride: number;
}

export function expectedOf(element: RuntimeType): Expected {
  const [shape, size, pointers] = elementLayout(element);
  return { shape, size, pointers, stride: size + pointers * 8 };
}

/** How many elements the list at `slot` has, or -1. The segment's `foundAt` then says where the first lies. */
export function followExpected(
  { shape, size, pointers, stride }: Expected,
  segment: Segment,
  slot: number,
  depth: number,
): number {
  const { view, message } = segment;
  const low = view.getInt32(slot, true);
  const high = view.getInt32(slot + 4, true);
  let at = slot + 8 + (low >> 2) * 8;
  let count = high >>> 3;
  const end = at + (shape === COMPOSITE_LIST ? 8 + count * 8 : count * stride);
  if ((low & 3) !== 1 || (high & 7) !== shape || !stride || at < segment.start || end > segment.end) return -1;
  if (shape === COMPOSITE_LIST) {
    const tag = view.getInt32(at, true);
    if (tag & 3 || tag < 0 || view.getInt32(at + 4, true) !== ((size >> 3) | (pointers << 16))) return -1;
    at += 8;
    count = tag >> 2;
    if (at + count * stride > end) return -1;
  }
  if (depth >= message.maxDepth || message.budget <= count) return -1;
  message.budget -= count + 1;
  segment.foundAt = at;
  return count;
}
