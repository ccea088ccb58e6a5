import type { ListType } from "../../model/type.ts";
import type { Span } from "../../wire/pointer.ts";
import { checkWritable, type Inspect, type InspectOptions, inspectKey, jsonValue } from "../accessor.ts";
import { badIndex, isIndex } from "./indexes.ts";

/** What all lists share. It has no constructor, so that each kind of list can have its own. */
export abstract class ListBase {
  declare $type: ListType;
  declare $span: Span;
  declare length: number;

  abstract get(index: number): unknown;

  set(index: number, value: unknown): void {
    const span = this.$span;
    if (!isIndex(index, span.count)) throw badIndex(span, index);
    checkWritable(span.segment, span.at + index * span.stride, span.path);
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
