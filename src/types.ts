// The schema language's own types, for binding a generic struct and for reading an unbound pointer.

import { listOf } from "./access/lists/list-of.ts";
import type { Accessor, List as ListOf, NestedList, NumberList } from "./access/public-types.ts";
import type { NumberType } from "./descriptor/scalars.ts";
import * as scalars from "./descriptor/scalars.ts";
import type { TypeOf } from "./descriptor/type.ts";

export { AnyList, AnyPointer, AnyStruct } from "./access/any-pointer.ts";
export { Data, Text } from "./access/blobs.ts";
export { Capability } from "./access/capability.ts";

export const Void: TypeOf<null> = scalars.Void;
export const Bool: TypeOf<boolean> = scalars.Bool;
export const Int8: NumberType<Int8Array> = scalars.Int8;
export const Int16: NumberType<Int16Array> = scalars.Int16;
export const Int32: NumberType<Int32Array> = scalars.Int32;
export const Int64: NumberType<BigInt64Array, bigint> = scalars.Int64;
export const UInt8: NumberType<Uint8Array> = scalars.UInt8;
export const UInt16: NumberType<Uint16Array> = scalars.UInt16;
export const UInt32: NumberType<Uint32Array> = scalars.UInt32;
export const UInt64: NumberType<BigUint64Array, bigint> = scalars.UInt64;
export const Float32: NumberType<Float32Array> = scalars.Float32;
export const Float64: NumberType<Float64Array> = scalars.Float64;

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
