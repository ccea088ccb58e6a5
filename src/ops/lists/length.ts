// The functions that change a list's length.

import { badIndex, currentList, isIndex, type ListBase } from "../../access/lists/list.ts";
import type { InputOf, ListMethods } from "../../access/public-types.ts";
import { integer } from "../../descriptor/checks.ts";
import type { Span } from "../../message/span.ts";
import { transact } from "../../message/write.ts";
import { MAX_ELEMENTS } from "../../wire/constants.ts";
import { asList, resizable, splice, spliceIn } from "./splice.ts";

/**
 * Adds an element at the end of a list, which may be unset, in amortised constant time, and gives its index. The list may move.
 * Accessors to it follow it, but those to its structs must then be got again.
 */
export function append<T>(list: ListMethods<T>, value: InputOf<T>): number {
  const base = asList(list);
  const span = resizable(base);
  spliceIn(base, span, span.count, 0, value);
  return span.count;
}

/** Puts an element before the one at `index`, or at the end if that is the length. The list may move, as with `append`. */
export function insert<T>(list: ListMethods<T>, index: number, value: InputOf<T>): void {
  const base = asList(list);
  const span = resizable(base);
  if (!isIndex(index, span.count + 1)) throw badIndex(span.count + 1, span.path, index);
  spliceIn(base, span, index, 0, value);
}

/** Takes out `count` elements, by default one, and moves up those after them. Accessors to structs from `index` on become stale. */
export function remove(list: ListMethods<unknown>, index: number, count = 1): void {
  const base = asList(list);
  const span = resizable(base);
  const removed = integer(count, 0, MAX_ELEMENTS, `${span.path}.count`);
  const indexes = span.count + (removed ? 0 : 1);
  if (!isIndex(index, indexes)) throw badIndex(indexes, span.path, index);
  if (index + removed > span.count) throw badIndex(span.count, span.path, index + removed - 1);
  if (removed) change(base, span, index, removed, 0);
}

/** Sets a list's length. New elements are defaults, and dropped ones are zeroed. The list may move, as with `append`. */
export function resize(list: ListMethods<unknown>, length: number): void {
  const base = asList(list);
  const span = resizable(base);
  const { count, path } = span;
  const wanted = integer(length, 0, MAX_ELEMENTS, `${path}.length`);
  change(base, span, Math.min(count, wanted), Math.max(0, count - wanted), Math.max(0, wanted - count));
}

function change(list: ListBase, span: Span, index: number, removed: number, added: number): void {
  transact(span.segment, span.path, () => splice(list.$type, span, index, removed, added));
  currentList(list);
}
