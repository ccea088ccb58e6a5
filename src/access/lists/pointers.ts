import type { ListType, PointerType, TypeOf } from "../../descriptor/type.ts";
import { allocateSpan } from "../../message/space.ts";
import type { Span } from "../../message/span.ts";
import { POINTER_LIST } from "../../wire/constants.ts";
import { replacePointer, writeEmpty, writeOrClear } from "../assign.ts";
import { badIndex, elementPath, isIndex } from "./indexes.ts";
import { checkElementWritable } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";
import { SharedList } from "./shared.ts";

export function elementSlot({ at, stride, size }: Span, index: number): number {
  return at + index * stride + size;
}

class PointerList extends SharedList {
  load(at: number): unknown {
    return (this.$type.element as PointerType).get(this.$segment, at + this.$size, this.$depth, this.$path);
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

function elementsOf(type: PointerType): Elements<PointerType> {
  const fillAt: Elements["fillAt"] = (segment, at, count, values, depth) => {
    for (let index = 0; index < count; index++) type.write(segment, at + index * 8, values[index], depth, index);
  };
  const readAt: Elements["readAt"] = (segment, at, count, size, pointers, depth, path) => {
    const values = new Array<unknown>(count);
    for (let index = 0; index < count; index++)
      values[index] = type.read(segment, at + index * (size + pointers * 8) + size, depth, path);
    return values;
  };
  return {
    List: PointerList,
    allocate: (_type, segment, count) => allocateSpan(segment, POINTER_LIST, count, 0, 1),
    fill: (_type, { segment, at, count }, values, depth) => fillAt(segment, at, count, values, depth),
    set: (_type, span, index, value) => replaceElement(type, span, index, writeOrClear, value),
    readAll: (_type, { segment, at, count, size, pointers, depth, path }) =>
      readAt(segment, at, count, size, pointers, depth, path),
    fillAt,
    readAt,
  };
}

export function pointerList({ $type }: TypeOf): ListType {
  return $type.list ?? new ListOf($type as PointerType, elementsOf($type as PointerType));
}
