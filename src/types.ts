// The schema language's own types, for binding a generic struct and for reading an unbound pointer.

import { listOf } from "./access/lists/list-of.ts";
import type { Accessor, List as ListOf, NestedList, NumberList } from "./access/public-types.ts";
import type { NumberType } from "./access/scalars.ts";
import type { TypeOf } from "./descriptor/type.ts";

export { AnyList, AnyPointer, AnyStruct, Capability } from "./access/any-pointer.ts";
export { Data, Text } from "./access/blobs.ts";
export {
  Bool,
  Float32,
  Float64,
  Int8,
  Int16,
  Int32,
  Int64,
  UInt8,
  UInt16,
  UInt32,
  UInt64,
  Void,
} from "./access/scalars.ts";

/** The type of a list of `element`. */
export function List<Element extends TypeOf>(element: Element): TypeOf<ListFor<Element>> {
  return listOf(element) as TypeOf as TypeOf<ListFor<Element>>;
}

type ListFor<Element> =
  Element extends TypeOf<infer T>
    ? "$typed" extends keyof Element
      ? Element extends NumberType<infer Typed, T>
        ? NumberList<Typed, T>
        : never
      : [T] extends [Uint8Array | (Accessor & Iterable<unknown>)]
        ? NestedList<T>
        : ListOf<T>
    : never;
