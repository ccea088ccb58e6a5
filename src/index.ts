import * as types from "./types.ts";

export { type AnyPointer, type AnyPointerData, anyPointer } from "./access/any-pointer.ts";
export type { PointerTypeOf } from "./access/blobs.ts";
export type { Filled, ReadOnly } from "./access/derived-types.ts";
export type {
  Accessor,
  DataOf,
  InputOf,
  List,
  MapList,
  NestedList,
  NumberList,
  Struct,
  TimeList,
  Unshared,
} from "./access/public-types.ts";
export type { DecodeOptions, EditOptions, EncodeOptions, StructClass } from "./access/struct-class.ts";
export type { AnnotationInfo, Notes } from "./descriptor/notes.ts";
export { type EnumerantInfo, type FieldInfo, reflect, type TypeInfo } from "./descriptor/reflect.ts";
export type { EnumType, NumberType } from "./descriptor/scalars.ts";
export type { TypeOf } from "./descriptor/type.ts";
export { frame, unframe } from "./encodings/flat.ts";
export { pack } from "./encodings/pack.ts";
export { type SplitOptions, splitMessages, splitMessagesSync } from "./encodings/split.ts";
export { type UnpackOptions, unpack } from "./encodings/unpack.ts";
export { type ErrorCode, SamebytesError } from "./error.ts";
export type { ReadOptions } from "./message/message.ts";
export { Pool } from "./message/pool.ts";
export type { CreateOptions } from "./message/space.ts";
export { compact } from "./ops/compact.ts";
export { equalityTester, equals } from "./ops/equals.ts";
export { append, insert, remove, resize } from "./ops/lists/length.ts";
export { lookup } from "./ops/lists/lookup.ts";
export { type ListMap, mapOf } from "./ops/lists/map-of.ts";
export { sort, swap } from "./ops/lists/order.ts";
export { bytesOf, toObject } from "./ops/plain.ts";
export { reset } from "./ops/reset.ts";
export { type StandardSchema, type StandardSchemaOptions, standardSchema } from "./ops/standard-schema.ts";
export { textBytes } from "./ops/text-bytes.ts";
export { canonicalize, type TracedObject, trace, verify } from "./ops/trace.ts";
export type { ByteSource } from "./wire/bytes.ts";
// React Native's Babel preset refuses `export * as`.
export { types };
