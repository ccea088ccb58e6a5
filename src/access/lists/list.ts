import { inspectLists } from "#inspect";
import type { ListType } from "../../descriptor/type.ts";
import type { Segment } from "../../message/message.ts";
import { resolve, Span } from "../../message/span.ts";
import { checkWritable, stale } from "../accessor.ts";
import { jsonOf } from "../json-value.ts";
import { ACCESSOR_BYTES, beginResult, countArray, countResult, plainBytesOf } from "./expansion.ts";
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

/** Counts an array of `length` elements, as `get` gives them. */
function countElements({ $span, $type: { element } }: ListBase, length: number): void {
  beginResult($span.owner.message);
  countArray(
    $span,
    length,
    element.bits === undefined && element.kind !== "Text" ? ACCESSOR_BYTES : plainBytesOf(element),
  );
}

/** A list's constructor takes these. Its pointer lies at `slot` in the same segment, unless it is then given a Span. */
export type ListParts = ConstructorParameters<ListType["List"]>;

/** What all lists share. It has no constructor, so that each kind of list can have its own. */
export abstract class ListBase {
  declare $type: ListType;
  declare $segment: Segment;
  /** The first element. */
  declare $at: number;
  declare $count: number;
  declare $size: number;
  declare $pointers: number;
  declare $depth: number;
  declare $slot: number;
  declare $path: string;
  /** Most lists are only read, and never need a Span. */
  declare $known: Span | undefined;
  abstract readonly length: number;

  abstract get(index: number): unknown;

  get $span(): Span {
    if (this.$known) return this.$known;
    const { $type, $segment, $at, $count, $size, $pointers, $depth, $path } = this;
    const span = new Span($segment, $type.shape, $at, $count, $size, $pointers, $depth, $path);
    span.slot = this.$slot;
    // The caller may have frozen the list.
    if (Object.isExtensible(this)) this.$known = span;
    return span;
  }

  set $span(span: Span) {
    this.$segment = span.segment;
    this.$at = span.at;
    this.$count = span.count;
    this.$size = span.size;
    this.$pointers = span.pointers;
    this.$known = span;
  }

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
    countElements(this, this.length);
    const results: U[] = [];
    for (let index = 0; index < this.length; index++) results.push(callback(this.get(index), index));
    return results;
  }

  filter(test: (value: unknown, index: number) => unknown): unknown[] {
    const kept: unknown[] = [];
    for (let index = 0; index < this.length; index++) {
      const value = this.get(index);
      if (test(value, index) && kept.push(value) % 4096 === 0) countElements(this, kept.length);
    }
    countElements(this, kept.length);
    return kept;
  }

  find(test: (value: unknown, index: number) => unknown): unknown {
    const index = this.findIndex(test);
    return index < 0 ? undefined : this.get(index);
  }

  findIndex(test: (value: unknown, index: number) => unknown): number {
    for (let index = 0; index < this.length; index++) if (test(this.get(index), index)) return index;
    return -1;
  }

  *entries(): IterableIterator<[number, unknown]> {
    for (let index = 0; index < this.length; index++) yield [index, this.get(index)];
  }

  toArray(): unknown[] {
    const { owner, slot, path } = this.$span;
    return this.map((value) => {
      if (typeof value === "string") countResult(owner, slot, path, 8 + value.length, 16 + value.length);
      return value;
    });
  }

  toJSON(): unknown {
    return jsonOf(this.$span.owner, this.$span.path, () => this.$type.readAll(this.$span));
  }
}

inspectLists(ListBase.prototype);
