import type { ListType } from "../../descriptor/type.ts";
import { badValue, within } from "../../error.ts";
import { allocateSpan } from "../../message/space.ts";
import { Span } from "../../message/span.ts";
import { copyInto } from "../../walk/copy.ts";
import { wordAligned } from "../../wire/bytes.ts";
import { COMPOSITE_LIST, STRUCT } from "../../wire/constants.ts";
import { StructBase, spanOf } from "../accessor.ts";
import { overwriteStruct } from "../overwrite.ts";
import type { Plain, StructType } from "../struct-type.ts";
import { expand } from "./expansion.ts";
import { elementPath } from "./indexes.ts";
import { ListBase, type ListParts } from "./list.ts";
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
    const { fill } = type;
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

  readAll({ readAt }, { segment, at, count, size, pointers, stride, depth }) {
    const values = new Array<unknown>(count);
    for (let index = 0; index < count; index++)
      values[index] = readAt(segment, at + index * stride, size, pointers, depth);
    return values;
  },
};

interface StructHandle {
  readonly $type: StructType;
}

/** What generated code says of a list of its struct. */
type StructListDefinition = Required<Pick<Elements, "List" | "canFill" | "fillAt" | "readAt">>;

/** The error for an element that `canFill` passed, and that a getter has since replaced. */
export function replaced(value: unknown): Error {
  return badValue("the plain data that the array held when it was given", value);
}

function adopt({ prototype }: { readonly prototype: Plain }): void {
  Object.setPrototypeOf(prototype, ListBase.prototype);
  // Generated code cannot name Symbol, which a schema may have taken for a struct.
  Object.assign(prototype, { [Symbol.iterator]: prototype.$iterate });
}

/** The list type of a struct, with the struct's own list class. It is apart from the struct so that it can be dropped. */
export function defineStructList({ $type }: StructHandle, definition: StructListDefinition): ListType {
  adopt(definition.List);
  return new ListOf($type, { ...structs, ...definition });
}

/** The same for code from older releases, whose class takes a Span. */
export function defineList({ $type }: StructHandle, SpanList: new (type: ListType, span: Span) => object): ListType {
  adopt(SpanList);
  function List(...[type, segment, at, count, size, pointers, depth, slot, path]: ListParts): object {
    const span = new Span(segment, COMPOSITE_LIST, at, count, size, pointers, depth, path);
    span.slot = slot;
    return new SpanList(type, span);
  }
  return new ListOf($type, { ...structs, List: List as unknown as Elements["List"] });
}

/** Stands in where a bundler has dropped a struct's own list class, because no field in use is a list of it. */
class AnyStructList extends SharedList {
  load(at: number): unknown {
    return new (this.$type.element as StructType).Accessor(this.$segment, at, this.$size, this.$pointers, this.$depth);
  }
}

export function structList({ $type }: StructHandle): ListType {
  return $type.list ?? new ListOf($type, { ...structs, List: AnyStructList });
}
