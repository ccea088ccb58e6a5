// Putting a list's elements in another order. It takes no space, so an opened message allows it.

import { elementsOf } from "../../access/lists/array-methods.ts";
import { badIndex, isIndex, spanOfList } from "../../access/lists/list.ts";
import type { ListMethods } from "../../access/public-types.ts";
import type { ListType } from "../../descriptor/type.ts";
import { beginDrop, dropsOf } from "../../message/drops.ts";
import type { Span } from "../../message/span.ts";
import { transact } from "../../message/write.ts";
import { copyBytes, copyOf, viewOf } from "../../wire/bytes.ts";
import { BIT_LIST } from "../../wire/constants.ts";
import { type KeyName, keyOf, type Ordered } from "./keys.ts";
import { bitAt, putBit, repoint } from "./move.ts";
import { asList } from "./splice.ts";

/** Gives a function that makes the accessors of a range of elements stale. Scalars have none. */
function beginMoves({ element }: ListType, list: Span): (from: number, to: number) => void {
  const { segment, at, stride } = list;
  const isScalar = element.bits !== undefined;
  const drops = isScalar ? dropsOf(segment.message) : beginDrop(segment.message);
  // A stream that has paused in the list must learn of it all the same.
  drops.orders.set(at, at + 1, isScalar ? ++drops.count : drops.count);
  if (isScalar) return () => undefined;
  return (from, to) => drops.words.set(at + from * stride, at + to * stride, drops.count);
}

/** Exchanges two elements. Accessors to those two, if they are structs, become stale. */
export function swap(list: ListMethods<unknown>, first: number, second: number): void {
  const base = asList(list);
  const span = spanOfList(base);
  const { segment, at, count, stride, path } = span;
  for (const index of [first, second]) if (!isIndex(index, count)) throw badIndex(count, path, index);
  transact(segment, path, () => {
    if (first === second) return;
    const { view } = segment;
    const moved = beginMoves(base.$type, span);
    if (span.elementSize === BIT_LIST) {
      const bit = bitAt(view, at, first);
      putBit(span, first, bitAt(view, at, second));
      putBit(span, second, bit);
      return;
    }
    moved(first, first + 1);
    moved(second, second + 1);
    const [a, b] = [at + first * stride, at + second * stride];
    for (let offset = 0; offset < stride; offset++) {
      const byte = view.getUint8(a + offset);
      view.setUint8(a + offset, view.getUint8(b + offset));
      view.setUint8(b + offset, byte);
    }
    repoint(span, a, 1, a - b);
    repoint(span, b, 1, b - a);
  });
}

/**
 * Sorts a list in place: structs by a field, other elements by their value, or any by a comparison as an array takes. It is
 * stable. Text goes by its bytes, and an enum by its number. Accessors to the structs that move become stale.
 */
export function sort<T extends Ordered>(list: ListMethods<T>): void;
export function sort<T>(list: ListMethods<T>, by: KeyName<T> | ((a: T, b: T) => number)): void;
export function sort(list: unknown, by?: unknown): void {
  const base = asList(list);
  const span = spanOfList(base);
  const key = typeof by === "function" ? undefined : keyOf(base, by);
  transact(span.segment, span.path, () => {
    // Elements that take no space are all alike.
    if (!span.stride && span.elementSize !== BIT_LIST) return;
    const compare = key?.comparisonIn(span) ?? comparisonOf(elementsOf(base), by as (a: unknown, b: unknown) => number);
    const order = new Array<number>(span.count);
    for (let index = 0; index < span.count; index++) order[index] = index;
    arrange(base.$type, span, order.sort(compare));
  });
}

function comparisonOf<T>(values: readonly T[], compare: (a: T, b: T) => number): (a: number, b: number) => number {
  return (a, b) => compare(values[a] as T, values[b] as T);
}

/** `order` has, for each place, the index of the element that goes there. */
function arrange(type: ListType, list: Span, order: readonly number[]): void {
  const { segment, at, count, stride } = list;
  if (order.every((from, to) => from === to)) return;
  const { view } = segment;
  const isBits = list.elementSize === BIT_LIST;
  const source = viewOf(copyOf(view, at, isBits ? (count + 7) >>> 3 : count * stride));
  const moved = beginMoves(type, list);
  let runStart = 0;
  for (let to = 0; to < count; to++) {
    const from = order[to] as number;
    if (from === to) {
      moved(runStart, to);
      runStart = to + 1;
    } else if (isBits) putBit(list, to, bitAt(source, 0, from));
    else {
      copyBytes(source, from * stride, view, at + to * stride, stride);
      repoint(list, at + to * stride, 1, (to - from) * stride);
    }
  }
  moved(runStart, count);
}
