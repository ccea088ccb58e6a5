import type { Mapping, RuntimeType, ScalarKind, TypeOf } from "../descriptor/type.ts";
import { badValue, type Key } from "../error.ts";
import { integer } from "./checks.ts";

function scalar<T>(kind: ScalarKind, bits: number): TypeOf<T> {
  return { $type: { kind, bits } };
}

export const Void: TypeOf<null> = /* @__PURE__ */ scalar("Void", 0);
export const Bool: TypeOf<boolean> = /* @__PURE__ */ scalar("Bool", 1);
export const Int8: NumberType<Int8Array> = /* @__PURE__ */ scalar("Int8", 8);
export const Int16: NumberType<Int16Array> = /* @__PURE__ */ scalar("Int16", 16);
export const Int32: NumberType<Int32Array> = /* @__PURE__ */ scalar("Int32", 32);
export const Int64: NumberType<BigInt64Array, bigint> = /* @__PURE__ */ scalar("Int64", 64);
export const UInt8: NumberType<Uint8Array> = /* @__PURE__ */ scalar("UInt8", 8);
export const UInt16: NumberType<Uint16Array> = /* @__PURE__ */ scalar("UInt16", 16);
export const UInt32: NumberType<Uint32Array> = /* @__PURE__ */ scalar("UInt32", 32);
export const UInt64: NumberType<BigUint64Array, bigint> = /* @__PURE__ */ scalar("UInt64", 64);
export const Float32: NumberType<Float32Array> = /* @__PURE__ */ scalar("Float32", 32);
export const Float64: NumberType<Float64Array> = /* @__PURE__ */ scalar("Float64", 64);

/** A number type whose lists can be seen as a `Typed` array. */
export interface NumberType<Typed, T = number> extends TypeOf<T> {
  /** For the type checker only. */
  readonly $typed?: Typed;
}

export interface EnumLayout extends RuntimeType {
  readonly names: readonly string[];
  readonly values: ReadonlyMap<unknown, number>;
  /** Like a field's, by ordinal. */
  readonly mappings: Readonly<Record<number, Mapping>> | undefined;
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
  const values = new Map(names.map((each, value) => [each, value]));
  // A copy, so that sorting the public array cannot change what bytes mean.
  return { names: [...names], $type: { kind: "enum", bits: 16, name, id, names, values, mappings } };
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
