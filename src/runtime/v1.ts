// What code from 1.0.0 imports. Nothing here may change its meaning.
//
// That code's accessors are the unchecked layer of their type: they serve until a message drops an object, and then give way to
// the general members. They hold a lease where they think that they hold a segment. Their list classes are not used.

import type { StructBase as Accessor } from "../access/accessor.ts";
import { segmentOf } from "../access/accessor.ts";
import * as blobs from "../access/blobs.ts";
import type { ListBase as ListAccessor } from "../access/lists/list.ts";
import * as lists from "../access/lists/list.ts";
import * as structs from "../access/lists/structs.ts";
import * as defaults from "../access/read/defaults.ts";
import * as follow from "../access/read/follow.ts";
import { withStatics } from "../access/struct-class.ts";
import { type Plain, type StructCode, type StructDescriptor, StructType } from "../access/struct-type.ts";
import * as assign from "../access/write/assign.ts";
import * as groups from "../access/write/group.ts";
import * as unions from "../access/write/union.ts";
import type { FieldDescriptor } from "../descriptor/fields.ts";
import * as scalars from "../descriptor/scalars.ts";
import { scalarSlot, storeRaw } from "../descriptor/slots.ts";
import type { FieldType, ListType, PointerType, RuntimeType } from "../descriptor/type.ts";
import type { Key } from "../error.ts";
import { GENERAL, type Lease, leaseOf, MOVED } from "../message/lease.ts";
import type { Segment as CoreSegment } from "../message/message.ts";
import type { Span as CoreSpan } from "../message/span.ts";

export {
  AnyList,
  AnyPointer,
  type AnyPointerData,
  type AnyPointerInput,
  AnyStruct,
  anyPointer,
} from "../access/any-pointer.ts";
export { Data, Text } from "../access/blobs.ts";
export { Capability } from "../access/capability.ts";
export { defineGeneric, fieldType } from "../access/generics.ts";
export { pointerList } from "../access/lists/pointers.ts";
export { scalarList, scalarList as numberList } from "../access/lists/scalars.ts";
export { replaced } from "../access/lists/structs.ts";
export type {
  DataOf,
  Inherited,
  InputOf,
  List,
  NestedList,
  NumberList,
  NumbersInput,
  OneOf,
  Struct,
  Unshared,
} from "../access/public-types.ts";
export { constant, lateConstant } from "../access/read/defaults.ts";
export { nest, type StructClass } from "../access/struct-class.ts";
export type { Plain } from "../access/struct-type.ts";
export { fillGroup } from "../access/write/group.ts";
export { bigInteger, bool, float32, float64, integer, none, own } from "../descriptor/checks.ts";
export { type Notes, notesFor } from "../descriptor/notes.ts";
export { defineEnum, type EnumType, enumValue, nameOf } from "../descriptor/scalars.ts";
export type { ListType, TypeOf } from "../descriptor/type.ts";
export { within } from "../error.ts";
export { Bool, Float32, Float64, Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64, Void } from "../types.ts";
export { setBit } from "../wire/bytes.ts";
export { isNull } from "../wire/pointer.ts";

/** A lease in an accessor, and a segment in the functions to and from plain data. */
export interface Segment extends Omit<CoreSegment, keyof Lease>, Lease {
  view: DataView;
}
export interface Span extends CoreSpan {}
export interface StructBase extends Accessor {
  $segment: Segment;
}
export interface ListBase extends ListAccessor {
  $type: ListType;
  $segment: Segment;
  $known: Span | undefined;
  $span: Span;
}

type AccessorClass = new (segment: Segment, at: number, size: number, pointers: number, depth: number) => object;
type Unset = (path: string) => Segment;

interface StructDefinition extends Pick<StructDescriptor, "name" | "id" | "pointers" | "union" | "mapping"> {
  readonly isPlain?: ((value: Plain | undefined) => boolean) | undefined;
  readonly size: number;
  readonly typeAt?: unknown;
  readonly Accessor: AccessorClass;
  read(segment: Segment, at: number, size: number, pointers: number, depth: number): Plain;
  fill(segment: Segment, at: number, slots: number, value: Plain, depth: number): void;
  fields(): readonly (FieldDescriptor & { readonly tag?: number; readonly fallback?: () => unknown })[];
}

export interface GroupClass extends AccessorClass {
  readonly $type: StructType;
}

function typeFrom(Type: typeof StructType, kind: "struct" | "group", definition: StructDefinition): StructType {
  const type = new Type(kind, {
    ...definition,
    dataSize: definition.size,
    fields: () =>
      definition.fields().map((field) => ({ ...field, discriminant: field.tag, makeDefault: field.fallback })),
    code: () => definition as unknown as StructCode,
  });
  Object.setPrototypeOf(definition.Accessor.prototype, type.prototype);
  Object.defineProperty(type.prototype, "constructor", { value: definition.Accessor, writable: true });
  const { guard } = type;
  type.guard = (level) => {
    // Its accessors are made with no word to the type, except those of a generic struct.
    if (!type.bindings) type.prepare();
    guard.call(type, level === MOVED ? MOVED : GENERAL);
  };
  return type;
}

export function defineStruct<Class>(definition: StructDefinition): Class {
  return withStatics(definition.Accessor as never, typeFrom(StructType, "struct", definition)) as Class;
}

export function defineGroup(definition: StructDefinition): GroupClass {
  return Object.assign(definition.Accessor, { $type: typeFrom(groups.GroupType, "group", definition) });
}

export class Union extends unions.Union {
  choose(value: Plain): number {
    return Math.max(0, this.memberIn(value));
  }

  among(value: Plain, given: number, which: unknown): number {
    return Math.max(0, this.memberAmong(value, given, which));
  }
}

interface StructHandle {
  readonly $type: StructType;
}

interface Elements<_Element extends RuntimeType = RuntimeType> {
  readonly List: unknown;
  canFill(values: readonly unknown[]): boolean;
  fillAt(segment: Segment, at: number, count: number, values: ArrayLike<unknown>, depth: number): void;
  readAt(segment: Segment, at: number, count: number, size: number, pointers: number, depth: number): unknown[];
}

export const structList: ({ $type }: StructHandle) => ListType = structs.structList;
export const defineList: ({ $type }: StructHandle, SpanList: new (type: ListType, span: Span) => object) => ListType =
  structList;
export const defineStructList: (
  { $type }: StructHandle,
  definition: Required<Pick<Elements, "List" | "canFill" | "fillAt" | "readAt">>,
) => ListType = structList;
export const badIndex = ({ count, path }: Span, index: unknown): Error => lists.badIndex(count, path, index);

// The descriptor and the record of drops now tell what these two did.
export const childTypes = (): ((span: Span, at: number, pointer: number) => RuntimeType | undefined) | undefined =>
  undefined;
export const inUnion: (value: unknown, holder: StructBase, tag?: number) => unknown = (value) => value;

/** It is a call so that V8 can see that it has never run, and compile the getter with no branch. */
export const absent = <T>(fallback: T): T => fallback;

/** Paths outlive their schemas here, so the cache starts again when it is this large. */
const MAX_UNSET = 1024;
const unsetSegments = /* @__PURE__ */ new Map<string, Segment>();

export function unset(path: string): Segment {
  let lease = unsetSegments.get(path);
  if (!lease) {
    if (unsetSegments.size === MAX_UNSET) unsetSegments.clear();
    lease = leaseOf(defaults.unsetSegment({ dataSize: 0 }, defaults.unsetAdvice(path, true))) as Segment;
    unsetSegments.set(path, lease);
  }
  // Following one of its pointers has left ABSENT here.
  lease.segment.foundAt = 0;
  return lease;
}

export function followStruct(segment: Segment, slot: number, depth: number, path: string, unset?: Unset): Segment {
  const found = follow.followStruct(segment.segmentAt(slot, path), slot, depth, path);
  return found.foundAt < 0 && unset ? unset(path) : (leaseOf(found) as Segment);
}

export const getText: (segment: Segment, slot: number, _depth: number, path: string) => string = blobs.getText;

const fieldAt = ({ $type }: StructBase, index: number): FieldType => $type.fields[index] as FieldType;

export const defaultOf = (accessor: StructBase, index: number): unknown => defaults.defaultOf(fieldAt(accessor, index));
export const isLive: (segment: Segment, at: number) => boolean = (segment) => segment.writable !== undefined;

/** It stores the value itself, since switching a union can end the lease whose view the caller would write through. */
export function prepareScalar(accessor: StructBase, index: number, raw: number | bigint): boolean {
  const field = fieldAt(accessor, index);
  // A float's -0 and NaN are falsy, but not its default.
  if (!assign.prepareScalar(accessor, field, Object.is(raw, 0) || raw === 0n)) return false;
  // `raw` is masked already, so for a float with a default it is the bits.
  const isBits = field.type.kind.startsWith("Float") && (field.maskLow | field.maskHigh) !== 0;
  const type = isBits ? (field.type.bits === 32 ? scalars.Int32 : scalars.UInt64) : field.type;
  storeRaw(scalarSlot(type, field.offset), segmentOf(accessor).view, accessor.$at, raw);
  return false;
}

export const setBlob: (accessor: StructBase, index: number, value: unknown) => void = assign.setField;
export const setGroup: typeof setBlob = assign.setField;
export const setPointer: (
  accessor: StructBase,
  index: number,
  value: unknown,
  write?: (type: PointerType, segment: Segment, slot: number, length: unknown, depth: number, key: Key) => void,
) => void = assign.setField;
export const initGroup = (accessor: StructBase, index: number): void => assign.setField(accessor, index, {});
export const initPointer: (accessor: StructBase, index: number, length?: number) => unknown = assign.initField;

export const assignBlob: (
  type: PointerType,
  segment: Segment,
  at: number,
  slot: number,
  value: unknown,
  path: string,
) => void = (type, segment, _at, slot, value, path) => assign.assignBlob(type, segment, slot, value, path);

// These two say whether they have done the write, which they now always have.

export const assignUnset: (
  type: PointerType,
  segment: Segment,
  at: number,
  slot: number,
  depth: number,
  value: unknown,
  path: string,
  write?: (type: PointerType, segment: Segment, slot: number, length: unknown, depth: number, key: Key) => void,
) => boolean = (type, segment, _at, slot, depth, value, path) => {
  assign.assignPointer(type, segment, slot, value, depth, path);
  return true;
};

export const initUnsetList: (
  type: PointerType,
  segment: Segment,
  at: number,
  slot: number,
  depth: number,
  length: unknown,
  path: string,
) => boolean = (type, segment, _at, slot, depth, length, path) => {
  assign.initPointer(type, segment, slot, length, depth, path);
  return true;
};

/** It is not told the field's path, so it leaves the write to `initPointer`, whose errors name it. */
export const initUnset: (type: StructType, segment: Segment, at: number, slot: number, depth: number) => boolean = () =>
  false;

// A float with a default is stored XORed with it, so it passes through its bits. Every NaN gets the same ones.
const cast = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

export function float32ToBits(value: number): number {
  cast.setFloat32(0, Number.isNaN(value) ? Number.NaN : value);
  return cast.getInt32(0);
}

export function float32FromBits(bits: number): number {
  cast.setInt32(0, bits);
  return cast.getFloat32(0);
}

export function float64ToBits(value: number): bigint {
  cast.setFloat64(0, Number.isNaN(value) ? Number.NaN : value);
  return cast.getBigUint64(0);
}

export function float64FromBits(bits: bigint): number {
  cast.setBigUint64(0, bits);
  return cast.getFloat64(0);
}

/**
 * Node's `require` marks a module with `__esModule` only if it has a default export. Without the mark, code that Babel or SWC has
 * compiled to CommonJS copies these exports, and keeps a stale `setBit`. Babel refuses an export of that name.
 */
export default null;
