import type { ListType } from "../../model/type.ts";
import { resolve, type Span } from "../../wire/pointer.ts";
import { checkWritable, type Inspect, type InspectOptions, inspectKey, jsonValue, stale } from "../accessor.ts";
import { badIndex, isIndex } from "./indexes.ts";

export function checkElementWritable(
  { segment, at, end, start, stride, owner, slot, path }: Span,
  index: number,
): void {
  // Elements that take no space have the address of whatever follows them.
  checkWritable(segment, end > at ? at + index * stride : segment.end, path);
  if (at >= segment.releasedEnd) return;
  // Another accessor may have shortened the list within a word, which is finer than what is marked as released.
  const current = resolve(owner, slot, 0, path);
  if (current?.start === start && index >= current.count) throw stale(path);
}

/** What all lists share. It has no constructor, so that each kind of list can have its own. */
export abstract class ListBase {
  declare $type: ListType;
  declare $span: Span;
  abstract readonly length: number;

  abstract get(index: number): unknown;

  set(index: number, value: unknown): void {
    const span = this.$span;
    if (!isIndex(index, span.count)) throw badIndex(span, index);
    checkElementWritable(span, index);
    this.$type.set(span, index, value);
  }

  at(index: number): unknown {
    const position = index < 0 ? index + this.length : index;
    return position < 0 || position >= this.length ? undefined : this.get(position);
  }

  map<U>(callback: (value: unknown, index: number) => U): U[] {
    const results: U[] = [];
    for (let index = 0; index < this.length; index++) results.push(callback(this.get(index), index));
    return results;
  }

  toArray(): unknown[] {
    return this.map((value) => value);
  }

  toJSON(): unknown {
    return this.map(jsonValue);
  }

  [inspectKey](depth: number | null, options: InspectOptions, inspect: Inspect): string {
    // Only the elements that will be shown are read. The holes are counted as "more items".
    const shown: unknown[] = [];
    const count = Math.min(this.length, options.maxArrayLength ?? this.length);
    while (shown.length < count) shown.push(this.get(shown.length));
    shown.length = this.length;
    return inspect(shown, { ...options, depth });
  }
}
