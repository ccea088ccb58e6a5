// Lists of Text, of Data, of lists and of other pointers.

import type { ListType, PointerType, TypeOf } from "../../descriptor/type.ts";
import { leaseOf } from "../../message/lease.ts";
import type { Segment } from "../../message/message.ts";
import { allocateSpan } from "../../message/space.ts";
import type { Span } from "../../message/span.ts";
import { transact } from "../../message/write.ts";
import { POINTER_LIST } from "../../wire/constants.ts";
import { initPointer, replacePointer } from "../write/assign.ts";
import { badIndex, isIndex, type ListBase, spanOfList } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";

export function elementSlot({ at, stride, dataSize }: Span, index: number): number {
  return at + index * stride + dataSize;
}

function elementsOf(type: PointerType): Elements<PointerType> {
  const fillAt = (segment: Segment, at: number, count: number, values: ArrayLike<unknown>, depth: number): void => {
    for (let index = 0; index < count; index++) type.write(segment, at + index * 8, values[index], depth, index);
  };
  const extras: ThisType<ListBase> = {
    init(index: number, length: number) {
      const span = spanOfList(this);
      if (!isIndex(index, span.count)) throw badIndex(span.count, span.path, index);
      initPointer(type, leaseOf(span.segment), elementSlot(span, index), length, span.depth, `${span.path}[${index}]`);
      return this.get(index);
    },
  };
  return {
    members: () => ({
      load: (lease, at, index, dataSize, pointers, depth, path) =>
        type.get(lease, at + index * (dataSize + pointers * 8) + dataSize, depth, path),
      extras,
    }),
    allocate: (_type, segment, count) => allocateSpan(segment, POINTER_LIST, count, 0, 1),
    fill: (_type, { segment, at, count }, values, depth) => fillAt(segment, at, count, values, depth),
    fillAt,
    store(_type, span, index, value, extend) {
      const { segment, depth } = span;
      const path = `${span.path}[${index}]`;
      const put = (longer: Span): void => {
        if (value !== undefined && value !== null) type.write(segment, elementSlot(longer, index), value, depth, path);
      };
      if (extend) transact(segment, path, () => extend(put));
      else replacePointer(type, segment, elementSlot(span, index), value, depth, path);
    },
    readFound(found, depth, path) {
      const { foundAt: at, foundCount: count, foundSize: dataSize, foundPointers: pointers } = found;
      const values = new Array<unknown>(count);
      for (let index = 0; index < count; index++)
        values[index] = type.read(found, at + index * (dataSize + pointers * 8) + dataSize, depth, path);
      return values;
    },
  };
}

export function pointerList({ $type }: TypeOf): ListType {
  return $type.list ?? new ListOf($type as PointerType, elementsOf($type as PointerType));
}
