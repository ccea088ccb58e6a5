import { within } from "../../error.ts";
import type { ListType } from "../../model/type.ts";
import { copyInto } from "../../trace/copy.ts";
import { allocateSpan } from "../../wire/arena.ts";
import { wordAligned } from "../../wire/bytes.ts";
import { COMPOSITE_LIST, Span, STRUCT } from "../../wire/pointer.ts";
import { StructBase, spanOf } from "../accessor.ts";
import { overwriteStruct } from "../overwrite.ts";
import type { Plain, StructType } from "../struct-type.ts";
import { expand } from "./expansion.ts";
import { elementPath } from "./indexes.ts";
import { ListBase } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";
import { SharedList } from "./shared.ts";

function elementOf({ segment, at, stride, size, pointers, depth, path }: Span, index: number): Span {
  return new Span(segment, STRUCT, at + index * stride, 1, size, pointers, depth, path);
}

const structs: Omit<Elements<StructType>, "List"> = {
  allocate({ size, pointers }, segment, count, values) {
    // An accessor may have fields from a newer schema, and all elements must have room for them.
    const ownStride = size + pointers * 8;
    let stored = count * ownStride;
    let widest: StructBase | undefined;
    for (let index = 0; values && index < count; index++) {
      const value = values[index];
      if (!(value instanceof StructBase)) continue;
      if (value.$size > size || value.$pointers > pointers) widest = value;
      size = Math.max(size, wordAligned(value.$size));
      pointers = Math.max(pointers, value.$pointers);
      stored += Math.max(0, value.$size + value.$pointers * 8 - ownStride);
    }
    if (widest) expand(segment.message, spanOf(widest), stored, count * (size + pointers * 8));
    return allocateSpan(segment, COMPOSITE_LIST, count, size, pointers);
  },

  fill(type, span, values, depth) {
    const { segment, count, size, stride } = span;
    const { fill } = type.definition;
    let index = 0;
    try {
      for (let at = span.at; index < count; index++, at += stride) {
        const value = values[index];
        if (type.isAccessor(value, segment)) copyInto(spanOf(value), elementOf(span, index), type, depth);
        else fill(segment, at, at + size, value as Plain, depth);
      }
    } catch (error) {
      throw within(error, index);
    }
  },

  set: (type, span, index, value) => overwriteStruct(type, elementOf(span, index), value, elementPath(span, index)),

  readAll({ definition: { read } }, { segment, at, count, size, pointers, stride, depth }) {
    const values = new Array<unknown>(count);
    for (let index = 0; index < count; index++)
      values[index] = read(segment, at + index * stride, size, pointers, depth);
    return values;
  },
};

interface StructHandle {
  readonly $type: StructType;
}

/** The list type of a struct, with the struct's own list class. It is apart from the struct so that it can be dropped. */
export function defineList({ $type }: StructHandle, List: Elements["List"]): ListType {
  Object.setPrototypeOf(List.prototype, ListBase.prototype);
  // Generated code cannot name Symbol, which a schema may have taken for a struct.
  List.prototype[Symbol.iterator] = List.prototype.$iterate;
  return new ListOf($type, { ...structs, List });
}

/** Stands in where a bundler has dropped a struct's own list class, because no field in use is a list of it. */
class AnyStructList extends SharedList {
  load({ segment, at, size, pointers, stride, depth }: Span, index: number): unknown {
    const { Accessor } = (this.$type.element as StructType).definition;
    return new Accessor(segment, at + index * stride, size, pointers, depth);
  }
}

export function structList({ $type }: StructHandle): ListType {
  return $type.list ?? new ListOf($type, { ...structs, List: AnyStructList });
}
