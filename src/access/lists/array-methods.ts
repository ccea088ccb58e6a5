// The methods of an array that do not change it. Those that can stop early read no further than they must.

import { plainBytesOf } from "../../descriptor/fields.ts";
import { SamebytesError } from "../../error.ts";
import { ACCESSOR_BYTES, beginResult, countArray, countResult } from "../../message/result-size.ts";
import { isList, isStruct, spanOf } from "../accessor.ts";
import { type ListBase, spanOfList } from "./list.ts";

type Callback<Result = unknown> = (value: unknown, index: number, list: ListBase) => Result;
type Reducer = (sum: unknown, value: unknown, index: number, list: ListBase) => unknown;

/** Counts an array of `length` elements, as `get` gives them. */
function countElements(list: ListBase, length: number): void {
  const span = spanOfList(list);
  const { element } = list.$type;
  beginResult(span.owner.message);
  countArray(
    span,
    length,
    element.bits === undefined && element.kind !== "Text" ? ACCESSOR_BYTES : plainBytesOf(element),
  );
}

/** The elements from `start` to before `end`. */
export function elementsOf(list: ListBase, start = 0, end = list.length): unknown[] {
  const { owner, slot, path } = spanOfList(list);
  const values: unknown[] = [];
  countElements(list, Math.max(0, end - start));
  for (let index = start; index < end; index++) {
    const value = list.get(index);
    if (typeof value === "string") countResult(owner, slot, path, 8 + value.length, 16 + value.length);
    values.push(value);
  }
  return values;
}

/** A negative position counts from the end. It may be outside the list. */
const fromEnd = (list: ListBase, position: number, whole = Math.trunc(position) || 0): number =>
  whole < 0 ? whole + list.length : whole;

function search(list: ListBase, test: Callback, start: number, step: number): number {
  // As on an array, what a callback appends is not visited.
  for (let index = start, { length } = list; index >= 0 && index < length; index += step)
    if (index < list.length && test(list.get(index), index, list)) return index;
  return -1;
}

const searchOn = (list: ListBase, test: Callback, from = 0): number =>
  search(list, test, Math.max(0, fromEnd(list, from)), 1);

const searchBack = (list: ListBase, test: Callback, from = -1): number =>
  search(list, test, Math.min(list.length - 1, fromEnd(list, from)), -1);

const elementAt = (list: ListBase, index: number): unknown =>
  index < 0 || index >= list.length ? undefined : list.get(index);

/** Each `get` makes a new accessor or view, so those are the same if they lie in the same place. */
function placeOf(value: unknown): unknown[] {
  if (value instanceof Uint8Array) return [value.buffer, value.byteOffset, value.length];
  if (value instanceof Date) return [value.getTime()];
  const span = isStruct(value) ? spanOf(value) : isList(value) ? spanOfList(value) : undefined;
  // An empty list has no place but that of its pointer.
  if (span?.count === 0) return [span.segment, span.slot];
  return span ? [span.segment, span.at, span.end] : [value];
}

function isSameAs(wanted: unknown): Callback {
  if (typeof wanted !== "object") return (value) => value === wanted;
  const place = placeOf(wanted);
  return (value) => placeOf(value).every((part, index) => part === place[index]);
}

function fold(list: ListBase, reducer: Reducer, initial: unknown[], start: number, step: number): unknown {
  if (!initial.length && !list.length)
    throw new SamebytesError("bad-index", "an empty list needs an initial value to reduce", list.$path);
  let sum = initial.length ? initial[0] : list.get(start);
  const add = (value: unknown, index: number): void => {
    sum = reducer(sum, value, index, list);
  };
  search(list, add, initial.length ? start : start + step, step);
  return sum;
}

export const arrayMethods: Record<string, unknown> & ThisType<ListBase> = {
  at(index: number): unknown {
    return elementAt(this, index < 0 ? index + this.length : index);
  },
  toArray(): unknown[] {
    return elementsOf(this);
  },
  slice(start = 0, end = Number.POSITIVE_INFINITY): unknown[] {
    return elementsOf(this, Math.max(0, fromEnd(this, start)), Math.min(this.length, fromEnd(this, end)));
  },
  map<U>(callback: Callback<U>): U[] {
    countElements(this, this.length);
    const results: U[] = [];
    for (let index = 0; index < this.length; index++) results.push(callback(this.get(index), index, this));
    return results;
  },
  flatMap(callback: Callback): unknown[] {
    // What a callback gives is as a rule a field, and so a list where plain data has an array.
    return elementsOf(this).flatMap((value, index) => spread(callback(value, index, this)));
  },
  concat(...others: unknown[]): unknown[] {
    return elementsOf(this).concat(...others.map(spread));
  },
  filter(test: Callback): unknown[] {
    const kept: unknown[] = [];
    for (let index = 0; index < this.length; index++) {
      const value = this.get(index);
      if (test(value, index, this) && kept.push(value) % 4096 === 0) countElements(this, kept.length);
    }
    countElements(this, kept.length);
    return kept;
  },
  forEach(callback: Callback): void {
    for (let index = 0, { length } = this; index < length && index < this.length; index++)
      callback(this.get(index), index, this);
  },
  reduce(reducer: Reducer, ...initial: unknown[]): unknown {
    return fold(this, reducer, initial, 0, 1);
  },
  reduceRight(reducer: Reducer, ...initial: unknown[]): unknown {
    return fold(this, reducer, initial, this.length - 1, -1);
  },
  some(test: Callback): boolean {
    return searchOn(this, test) >= 0;
  },
  every(test: Callback): boolean {
    return searchOn(this, (value, index) => !test(value, index, this)) < 0;
  },
  find(test: Callback): unknown {
    return elementAt(this, searchOn(this, test));
  },
  findIndex(test: Callback): number {
    return searchOn(this, test);
  },
  findLast(test: Callback): unknown {
    return elementAt(this, searchBack(this, test));
  },
  findLastIndex(test: Callback): number {
    return searchBack(this, test);
  },
  includes(value: unknown, from?: number): boolean {
    return searchOn(this, Number.isNaN(value) ? Number.isNaN : isSameAs(value), from) >= 0;
  },
  indexOf(value: unknown, from?: number): number {
    return searchOn(this, isSameAs(value), from);
  },
  lastIndexOf(value: unknown, from?: number): number {
    return searchBack(this, isSameAs(value), from);
  },
  join(separator?: string): string {
    return elementsOf(this)
      .map((value) => (isList(value) ? (value as ListBase & { join(): string }).join() : value))
      .join(separator);
  },
  toReversed(): unknown[] {
    return elementsOf(this).reverse();
  },
  toSorted(compare?: (a: unknown, b: unknown) => number): unknown[] {
    return elementsOf(this).sort(compare);
  },
  *keys(): IterableIterator<number> {
    for (let index = 0; index < this.length; index++) yield index;
  },
  *values(): IterableIterator<unknown> {
    for (let index = 0; index < this.length; index++) yield this.get(index);
  },
  *entries(): IterableIterator<[number, unknown]> {
    for (let index = 0; index < this.length; index++) yield [index, this.get(index)];
  },
};

const spread = (value: unknown): unknown => (isList(value) ? elementsOf(value) : value);
