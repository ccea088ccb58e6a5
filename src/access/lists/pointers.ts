import type { ListType, PointerType, TypeOf } from "../../model/type.ts";
import { allocateSpan } from "../../wire/arena.ts";
import { POINTER_LIST, type Span } from "../../wire/pointer.ts";
import { checkWritable } from "../accessor.ts";
import { type Build, buildEmpty, buildValue, replacePointer } from "../assign.ts";
import { ListIterator } from "./iterator.ts";
import { badIndex, elementPath, isIndex, ListBase } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";

export function elementSlot({ at, stride, size }: Span, index: number): number {
  return at + index * stride + size;
}

class PointerList extends ListBase {
  constructor(type: ListType, span: Span) {
    super();
    this.$type = type;
    this.$span = span;
    this.length = span.count;
  }

  get(index: number): unknown {
    const span = this.$span;
    if (!isIndex(index, span.count)) throw badIndex(span, index);
    span.segment.message.budget--;
    return (this.$type.element as PointerType).get(span.segment, elementSlot(span, index), span.depth, span.path);
  }

  init(index: number, length: number): unknown {
    const span = this.$span;
    if (!isIndex(index, span.count)) throw badIndex(span, index);
    checkWritable(span.segment, elementSlot(span, index), span.path);
    replaceElement(this.$type.element as PointerType, span, index, buildEmpty, length);
    return this.get(index);
  }

  [Symbol.iterator](): Iterator<unknown> {
    return new ListIterator(this);
  }
}

function replaceElement(type: PointerType, span: Span, index: number, build: Build, value: unknown): void {
  const { segment, depth } = span;
  const slot = elementSlot(span, index);
  replacePointer(segment, slot, depth, () => build(type, segment, slot, value, depth, elementPath(span, index)));
}

const pointers: Elements<PointerType> = {
  List: PointerList,
  allocate: (_type, segment, count) => allocateSpan(segment, POINTER_LIST, count, 0, 1),
  fill(type, { segment, at, count }, values, depth) {
    for (let index = 0; index < count; index++) type.write(segment, at + index * 8, values[index], depth, index);
  },
  set: (type, span, index, value) => replaceElement(type, span, index, buildValue, value),
  readAll(type, span) {
    const { segment, count, depth, path } = span;
    const values = new Array<unknown>(count);
    for (let index = 0; index < count; index++)
      values[index] = type.read(segment, elementSlot(span, index), depth, path);
    return values;
  },
};

export function pointerList({ $type }: TypeOf): ListType {
  return $type.list ?? new ListOf($type as PointerType, pointers);
}
