// Lists of Text, of Data, of lists and of other pointers.

import type { ListType, PointerType, TypeOf } from "../../descriptor/type.ts";
import type { Segment } from "../../message/message.ts";
import { allocateSpan } from "../../message/space.ts";
import { POINTER_LIST } from "../../wire/constants.ts";
import { replacePointer } from "../write/assign.ts";
import { setElement } from "./list.ts";
import { type Elements, elementSlot, ListOf } from "./list-type.ts";
import { readingMembers } from "./members.ts";

function elementsOf(type: PointerType): Elements<PointerType> {
  const fillAt = (segment: Segment, at: number, count: number, values: ArrayLike<unknown>, depth: number): void => {
    for (let index = 0; index < count; index++) type.write(segment, at + index * 8, values[index], depth, index);
  };
  return {
    members: () => ({
      ...readingMembers((lease, at, index, dataSize, pointers, depth, path) =>
        type.get(lease, at + index * (dataSize + pointers * 8) + dataSize, depth, path),
      ),
      set: setElement,
    }),
    allocate: (_type, segment, count) => allocateSpan(segment, POINTER_LIST, count, 0, 1),
    fill: (_type, { segment, at, count }, values, depth) => fillAt(segment, at, count, values, depth),
    fillAt,
    store: (_type, span, index, value) =>
      replacePointer(type, span.segment, elementSlot(span, index), value, span.depth, `${span.path}[${index}]`),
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
