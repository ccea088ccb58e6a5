import type { ListType, PointerType, TypeOf } from "../../model/type.ts";
import { allocateSpan } from "../../wire/arena.ts";
import { POINTER_LIST, type Span } from "../../wire/pointer.ts";
import { replacePointer, writeEmpty, writeOrClear } from "../assign.ts";
import { badIndex, elementPath, isIndex } from "./indexes.ts";
import { checkElementWritable } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";
import { SharedList } from "./shared.ts";

export function elementSlot({ at, stride, size }: Span, index: number): number {
  return at + index * stride + size;
}

class PointerList extends SharedList {
  load(span: Span, index: number): unknown {
    return (this.$type.element as PointerType).get(span.segment, elementSlot(span, index), span.depth, span.path);
  }

  init(index: number, length: number): unknown {
    const span = this.$span;
    if (!isIndex(index, span.count)) throw badIndex(span, index);
    checkElementWritable(span, index);
    replaceElement(this.$type.element as PointerType, span, index, writeEmpty, length);
    return this.get(index);
  }
}

function replaceElement(type: PointerType, span: Span, index: number, write: typeof writeEmpty, value: unknown): void {
  const { segment, depth } = span;
  const slot = elementSlot(span, index);
  replacePointer(segment, slot, depth, () => write(type, segment, slot, value, depth, elementPath(span, index)));
}

const pointers: Elements<PointerType> = {
  List: PointerList,
  allocate: (_type, segment, count) => allocateSpan(segment, POINTER_LIST, count, 0, 1),
  fill(type, { segment, at, count }, values, depth) {
    for (let index = 0; index < count; index++) type.write(segment, at + index * 8, values[index], depth, index);
  },
  set: (type, span, index, value) => replaceElement(type, span, index, writeOrClear, value),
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
