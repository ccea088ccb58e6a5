// Types as the running program sees them. Generated code describes each struct in these terms, and everything that is
// not on a hot path works from that description.

import { badValue, type Key } from "../error.ts";
import type { Segment } from "../message/message.ts";
import type { Span } from "../message/span.ts";

export type ScalarKind =
  | "Void"
  | "Bool"
  | "Int8"
  | "Int16"
  | "Int32"
  | "Int64"
  | "UInt8"
  | "UInt16"
  | "UInt32"
  | "UInt64"
  | "Float32"
  | "Float64";

/** Stands for a schema type whose values read as `T`: a generated struct or enum, or a member of `types`. */
export interface TypeOf<T = unknown> {
  readonly $type: RuntimeType & { readonly reads?: T };
}

export interface RuntimeType {
  readonly kind:
    | ScalarKind
    | "enum"
    | "Text"
    | "Data"
    | "List"
    | "struct"
    | "group"
    | "AnyPointer"
    | "AnyStruct"
    | "AnyList"
    | "Capability";
  /** The width in the data section. Undefined for pointers and groups. */
  readonly bits?: number | undefined;
  readonly id?: bigint | undefined;
  readonly name?: string | undefined;
  /** Of a list. */
  readonly element?: RuntimeType | undefined;
  /** Reserves a copy of `source` that is wide enough for this type, if the two are of one kind. */
  widen?(source: Span, segment: Segment): Span | undefined;
  /** The type of a pointer in the struct or element at `at` of an object of this type, if it can lead to a struct. */
  readonly typeAt?: ((span: Span, at: number, pointer: number) => RuntimeType | undefined) | undefined;
  /** Whether a type of the same kind and id also has the same elements or bindings. */
  matches?: ((other: RuntimeType) => boolean) | undefined;
  /** The type of a list of these, once it has been made. */
  list?: ListType | undefined;
}

/** Gives the segment for the accessor of a null pointer. It is passed in, so that a bundle without one can drop it. */
export type Unset = (path: string) => Segment;

/** `slot` is where the pointer lies, and `depth` is that of the object that holds it. */
export interface PointerType extends RuntimeType {
  /** What an accessor gives. A null pointer gives the type's empty value. */
  get(segment: Segment, slot: number, depth: number, path: string, unset?: Unset): unknown;
  /** The same as plain data. */
  read(segment: Segment, slot: number, depth: number, path: string): unknown;
  /** Builds the value, and only then writes the pointer: the value may be read from what the pointer led to before. */
  write(segment: Segment, slot: number, value: unknown, depth: number, key: Key): void;
  /** Reserves a value at its defaults, for a type that can be filled in afterwards. */
  allocate?(segment: Segment, count: number): Span;
}

export interface ListType extends PointerType {
  readonly $type: ListType;
  readonly element: RuntimeType;
  /** The wire's code for its elements. */
  readonly shape: number;
  allocate(segment: Segment, count: number): Span;
  /** The class of its accessors, and the fast path to what that takes. `ListOf` explains both. */
  readonly List: new (
    type: ListType,
    segment: Segment,
    at: number,
    count: number,
    size: number,
    pointers: number,
    depth: number,
    slot: number,
    path: string,
  ) => object;
  find(segment: Segment, slot: number, depth: number): number;
  /** Follows a pointer, and checks that its elements can be read as this type's. */
  follow(segment: Segment, slot: number, depth: number, path: string): Span;
  set(span: Span, index: number, value: unknown): void;
  readAll(span: Span): unknown[];
}

export interface FieldType {
  readonly name: string;
  /** The accessor's property, where the name had to be escaped. */
  readonly property: string | undefined;
  readonly path: string;
  readonly ordinal: number;
  readonly type: RuntimeType;
  /** In bits, or the index of a pointer. */
  readonly offset: number;
  /** The union's tag value when this member is active. */
  readonly tag: number | undefined;
  /** Makes the schema's default, as plain data. */
  readonly fallback: (() => unknown) | undefined;
  /** The annotations that decide how other formats spell the field, by names such as `json.name`. */
  readonly mapping: Mapping | undefined;
}

export type Mapping = Readonly<Record<string, unknown>>;

export interface StructLayout extends RuntimeType {
  /** Bytes of data. A group has the sizes of the struct that holds it. */
  readonly size: number;
  readonly pointers: number;
  /** `tagAt` is in bytes. */
  readonly union: { readonly tagAt: number } | undefined;
  readonly fields: readonly FieldType[];
}

export function hasFields(type: RuntimeType | undefined): type is StructLayout {
  return type?.kind === "struct" || type?.kind === "group";
}

export function isPointer(type: RuntimeType): type is PointerType {
  return type.bits === undefined && type.kind !== "group";
}

/** By id, so that a type matches its older and newer versions. */
export function sameType(a: RuntimeType, b: RuntimeType): boolean {
  return a.kind === b.kind && a.id === b.id && a.matches?.(b) !== false;
}

/** The type behind what a caller passed for one. */
export function typeOf(handle: TypeOf): RuntimeType {
  if (handle?.$type?.kind) return handle.$type;
  throw badValue("a generated struct or enum, or one of `types`", handle);
}

/** What the path of an error starts with. */
export function rootName(type: RuntimeType): string {
  return type.name ?? "List";
}
