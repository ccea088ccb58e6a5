// The one table of scalars. Accessors, lists, plain data, the formats and the emitter all take a scalar's ways from here.

import { badValue, type Key } from "../error.ts";
import { INTERNALS } from "../internals.ts";
import { bigInteger, bool, float32, float64, integer, none } from "./checks.ts";
import type { ScalarRepresentation } from "./representation.ts";
import type { FormatAnnotations, RuntimeType, ScalarKind, TypeOf } from "./type.ts";

/** What a DataView loads and stores. */
export type Raw = number | bigint;

export interface TypedArrayClass {
  new (buffer: ArrayBufferLike, at: number, length: number): ArrayBufferView;
  readonly name: string;
}

export interface ScalarType<Stored extends Raw = Raw> extends RuntimeType {
  readonly $type: ScalarType<Stored>;
  readonly bits: number;
  /** What DataView's methods call it. Bool and Void take no whole byte, and have neither this nor `read` and `write`. */
  readonly method: string | undefined;
  /** Of an integer to 32 bits. */
  readonly range: readonly [min: number, max: number] | undefined;
  /** The array that a list of these can be seen as. */
  readonly Typed: TypedArrayClass | undefined;
  read(view: DataView, at: number): Stored;
  write(view: DataView, at: number, raw: Stored): void;
  /** Takes a value from the caller and gives what to store, or throws rather than lose anything. */
  check(value: unknown, key: Key): Stored;
  /** The reverse, where the value is not what is stored. */
  readonly fromRaw: ((raw: number) => unknown) | undefined;
  readonly representation: ScalarRepresentation | undefined;
  /** Of a timestamp: what it counts since 1970. */
  readonly unit: TimeUnit | undefined;
}

export type TimeUnit = "seconds" | "milliseconds" | "microseconds" | "nanoseconds";

type Ways<Stored extends Raw> = Pick<ScalarType<Stored>, "check"> & Partial<ScalarType<Stored>>;

/** Every scalar gets all the members, so that the code that reads them sees one hidden class. */
export function scalar<Stored extends Raw>(
  kind: RuntimeType["kind"],
  bits: number,
  ways: Ways<Stored>,
): ScalarType<Stored> {
  const { method, range, Typed, read, write, check, fromRaw, representation, unit } = ways;
  const type = {
    $type: undefined as unknown,
    $internals: INTERNALS,
    kind,
    bits,
    method,
    range,
    Typed,
    read,
    write,
    check,
    fromRaw,
    representation,
    unit,
    list: undefined,
  };
  type.$type = type;
  return type as ScalarType<Stored>;
}

type Access<Stored extends Raw> = [read: ScalarType<Stored>["read"], write: ScalarType<Stored>["write"]];

function number<Stored extends Raw>(
  kind: ScalarKind,
  Typed: TypedArrayClass & { BYTES_PER_ELEMENT: number },
  check: Ways<Stored>["check"],
  ...[read, write]: Access<Stored>
): ScalarType<Stored> {
  return scalar(kind, Typed.BYTES_PER_ELEMENT * 8, { method: Typed.name.slice(0, -5), Typed, check, read, write });
}

function smallInteger(
  kind: ScalarKind,
  Typed: Parameters<typeof number>[1],
  ...access: Access<number>
): ScalarType<number> {
  const span = 256 ** Typed.BYTES_PER_ELEMENT;
  const min = kind[0] === "U" ? 0 : -span / 2;
  const max = min + span - 1;
  return Object.assign(
    number(kind, Typed, (value, key) => integer(value, min, max, key), ...access),
    { range: [min, max] },
  );
}

// Each DataView method is named in a function of its own, because the engine inlines only a call that it can see.
export const Void = /* @__PURE__ */ scalar("Void", 0, { check: none, fromRaw: () => null });
export const Bool = /* @__PURE__ */ scalar("Bool", 1, { check: bool, fromRaw: (raw) => raw !== 0 });
export const Int8 = /* @__PURE__ */ smallInteger(
  "Int8",
  Int8Array,
  (view, at) => view.getInt8(at),
  (view, at, raw) => view.setInt8(at, raw),
);
export const Int16 = /* @__PURE__ */ smallInteger(
  "Int16",
  Int16Array,
  (view, at) => view.getInt16(at, true),
  (view, at, raw) => view.setInt16(at, raw, true),
);
export const Int32 = /* @__PURE__ */ smallInteger(
  "Int32",
  Int32Array,
  (view, at) => view.getInt32(at, true),
  (view, at, raw) => view.setInt32(at, raw, true),
);
export const UInt8 = /* @__PURE__ */ smallInteger(
  "UInt8",
  Uint8Array,
  (view, at) => view.getUint8(at),
  (view, at, raw) => view.setUint8(at, raw),
);
export const UInt16 = /* @__PURE__ */ smallInteger(
  "UInt16",
  Uint16Array,
  (view, at) => view.getUint16(at, true),
  (view, at, raw) => view.setUint16(at, raw, true),
);
export const UInt32 = /* @__PURE__ */ smallInteger(
  "UInt32",
  Uint32Array,
  (view, at) => view.getUint32(at, true),
  (view, at, raw) => view.setUint32(at, raw, true),
);
export const Int64 = /* @__PURE__ */ number(
  "Int64",
  BigInt64Array,
  (value, key) => bigInteger(value, true, key),
  (view, at) => view.getBigInt64(at, true),
  (view, at, raw) => view.setBigInt64(at, raw, true),
);
export const UInt64 = /* @__PURE__ */ number(
  "UInt64",
  BigUint64Array,
  (value, key) => bigInteger(value, false, key),
  (view, at) => view.getBigUint64(at, true),
  (view, at, raw) => view.setBigUint64(at, raw, true),
);
export const Float32 = /* @__PURE__ */ number(
  "Float32",
  Float32Array,
  float32,
  (view, at) => view.getFloat32(at, true),
  (view, at, raw) => view.setFloat32(at, raw, true),
);
export const Float64 = /* @__PURE__ */ number(
  "Float64",
  Float64Array,
  float64,
  (view, at) => view.getFloat64(at, true),
  (view, at, raw) => view.setFloat64(at, raw, true),
);

export const SCALARS: Readonly<Record<ScalarKind, ScalarType>> = {
  Void,
  Bool,
  Int8,
  Int16,
  Int32,
  Int64,
  UInt8,
  UInt16,
  UInt32,
  UInt64,
  Float32,
  Float64,
};

/** A number type whose lists can be seen as a `Typed` array. */
export interface NumberType<Typed, T = number> extends TypeOf<T> {
  /** For the type checker only. */
  readonly $typed?: Typed;
}

export interface EnumLayout extends ScalarType<number> {
  readonly names: readonly string[];
  readonly values: ReadonlyMap<unknown, number>;
  readonly fromRaw: (raw: number) => string | number;
  /** Like a field's, by ordinal. */
  readonly mappings: Readonly<Record<number, FormatAnnotations>> | undefined;
}

/** A generated enum. Its values read as names, or as numbers where the schema has no name for them. */
export interface EnumType<Name extends string = string> extends TypeOf<Name | number> {
  readonly $type: EnumLayout & { readonly reads?: Name | number };
  /** The names, by ordinal. */
  readonly names: readonly Name[];
}

export function defineEnum<Name extends string>(
  name: string,
  id: bigint,
  names: readonly Name[],
  mappings?: EnumLayout["mappings"],
): EnumType<Name> {
  const { method, range, read, write } = UInt16;
  const check = (value: unknown, key: Key): number => enumValue(type, value, key);
  const stored = scalar("enum", 16, { method, range, read, write, check, fromRaw: (raw) => nameOf(names, raw) });
  const values = new Map(names.map((each, value) => [each, value]));
  const type: EnumLayout = Object.assign(stored, { name, id, names, values, mappings }) as never;
  // A copy, so that sorting the public array cannot change what bytes mean.
  return { names: [...names], $type: type };
}

export function nameOf(names: readonly string[], value: number): string | number {
  return value >= 0 && value < names.length ? (names[value] as string) : value;
}

export function enumValue({ names, values }: EnumLayout, value: unknown, key: Key): number {
  if (typeof value === "number") return integer(value, 0, 65535, key);
  // Comparing a few names is quicker than hashing one.
  for (let index = 0; index < names.length && index < 8; index++) if (names[index] === value) return index;
  const known = values.get(value);
  if (known !== undefined) return known;
  throw badValue(`one of ${names.join(", ")}`, value, key, typeof value === "string" ? "unknown-name" : "wrong-type");
}
