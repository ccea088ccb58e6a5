// Lists of structs.

import type { ListType } from "../../descriptor/type.ts";
import { badValue, within } from "../../error.ts";
import { expand } from "../../message/result-size.ts";
import { allocateSpan } from "../../message/space.ts";
import { copyInto } from "../../walk/copy.ts";
import { wordAligned } from "../../wire/bytes.ts";
import { COMPOSITE_LIST, MAX_ELEMENTS } from "../../wire/constants.ts";
import { isStruct, type StructBase, spanOf } from "../accessor.ts";
import type { AccessorClass, Plain, StructType } from "../struct-type.ts";
import { elementOf, overwriteElement } from "../write/overwrite.ts";
import type { Next } from "./iteration.ts";
import { badIndex, type ListBase } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";

/** Reading past its one byte stands for a bad index. V8 compiles that to a guard, where a `throw` would stop it hoisting loads. */
const ONE_BYTE = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(1));

const outside = ({ $count, $path }: ListBase, index: unknown): Error => badIndex($count, $path, index);

/** The mask tells V8 that an address is a small integer. */
function uncheckedMembers(Accessor: AccessorClass): object {
  const members: ThisType<ListBase> = {
    get length() {
      return this.$count;
    },
    get(index: number) {
      const { $segment: lease, $at, $count, $size, $pointers, $depth } = this;
      try {
        ONE_BYTE.getInt8(index >>> 0 === index && index < $count ? 0 : 1);
      } catch {
        throw outside(this, index);
      }
      lease.countElement();
      return new Accessor(lease, ($at + index * ($size + $pointers * 8)) & 0x3fffffff, $size, $pointers, $depth);
    },
  };
  return members;
}

/** A value that is an accessor on every path is one that the engine need not allocate. The last one is empty. */
function nextOf(Accessor: AccessorClass): Next {
  return function () {
    if (!this.lease.isCurrent) this.catchUp();
    const { lease, dataSize, pointers } = this;
    const index = this.index++;
    lease.countElement();
    const value = new Accessor(lease, this.at + index * (dataSize + pointers * 8), dataSize, pointers, this.depth);
    return { done: index >= this.count, value };
  };
}

function elementsOf(type: StructType): Elements<StructType> {
  return {
    members() {
      type.prepare();
      const { Accessor } = type;
      return {
        load: (lease, at, index, dataSize, pointers, depth) =>
          new Accessor(lease, at + index * (dataSize + pointers * 8), dataSize, pointers, depth),
        next: nextOf(Accessor),
        unchecked: uncheckedMembers(Accessor),
      };
    },

    allocate({ dataSize, pointers }, segment, count, values) {
      // An accessor may have fields from a newer schema, and all elements must have room for them.
      const ownStride = dataSize + pointers * 8;
      let stored = count * ownStride;
      let widest: StructBase | undefined;
      for (let index = 0; values && index < count; index++) {
        const value = values[index];
        if (!isStruct(value)) continue;
        if (value.$size > dataSize || value.$pointers > pointers) widest = value;
        dataSize = Math.max(dataSize, wordAligned(value.$size));
        pointers = Math.max(pointers, value.$pointers);
        stored += Math.max(0, value.$size + value.$pointers * 8 - ownStride);
      }
      if (widest) expand(segment.message, spanOf(widest), stored, count * (dataSize + pointers * 8));
      return allocateSpan(segment, COMPOSITE_LIST, count, dataSize, pointers);
    },

    fill(_type, span, values, depth) {
      const { segment, count, dataSize, stride } = span;
      const { fill } = type.code;
      let index = 0;
      try {
        for (let at = span.at; index < count; index++, at += stride) {
          const value = values[index];
          if (!type.isAccessor(value, segment)) fill(segment, at, at + dataSize, value as Plain, depth);
          else if (value.$size > dataSize || value.$pointers > span.pointers) throw replaced(value);
          else copyInto(spanOf(value), elementOf(span, index), type, depth);
        }
      } catch (error) {
        throw within(error, index);
      }
    },

    store: overwriteElement,

    readFound(found, depth) {
      const { foundAt: at, foundCount: count, foundSize: dataSize, foundPointers: pointers } = found;
      const { read } = type.code;
      const values = new Array<unknown>(count);
      for (let index = 0; index < count; index++)
        values[index] = read(found, at + index * (dataSize + pointers * 8), dataSize, pointers, depth);
      return values;
    },
  };
}

/** The error for an element that was looked at before the list was allocated, and that a getter has since replaced. */
export function replaced(value: unknown): Error {
  return badValue("the plain data that the array held when it was given", value);
}

/** The length of an array that is not too long for a list, and otherwise -1. */
export function lengthToWrite(value: unknown): number {
  const length = Array.isArray(value) ? value.length : -1;
  return length > MAX_ELEMENTS ? -1 : length;
}

export function structList({ $type }: { readonly $type: StructType }): ListType {
  return $type.list ?? new ListOf($type, elementsOf($type));
}
