// What follows from the representations in a model. `resolve/representations.ts` puts them there.

import { Int64Number, UInt64Number } from "../../src/descriptor/numbers.ts";
import type { RepresentationName } from "../../src/descriptor/representation.ts";
import type { ScalarType } from "../../src/descriptor/scalars.ts";
import { timestamp } from "../../src/descriptor/timestamps.ts";
import { badValue, checkedOptions } from "../../src/error.ts";
import { bind, givenFields, named, scalarOf } from "./nodes.ts";
import type { BuiltInType, Field, GroupField, SlotField, StructReference, Type, Value } from "./schema.ts";

/** The id of js.capnp. */
export const JS_FILE: bigint = 0xd5a1f0c39b7e6248n;

/** How the values of a whole schema look, where no annotation says. */
export interface ValueOptions {
  /** What a 64-bit integer reads as. Default "bigint". A "number" that would lose digits throws. */
  readonly int64?: "bigint" | "number" | undefined;
  /** What a timestamp reads as. Default "count", the number that is stored. */
  readonly timestamps?: "count" | "date" | undefined;
}

export function valueOptionsOf(options: ValueOptions): ValueOptions {
  const { int64 = "bigint", timestamps = "count" } = checkedOptions(options);
  if (int64 !== "bigint" && int64 !== "number") throw badValue('"bigint" or "number"', int64, "int64");
  if (timestamps !== "count" && timestamps !== "date") throw badValue('"count" or "date"', timestamps, "timestamps");
  return { int64, timestamps };
}

export function representationOf(part: Type | GroupField): RepresentationName | undefined {
  return "representation" in part ? part.representation : undefined;
}

/** Whether a scalar has a run-time type of its own. */
export function isRepresented(type: Type): type is BuiltInType & ({ representation: string } | { unit: string }) {
  return type.kind !== "List" && Boolean(representationOf(type) ?? (type as BuiltInType).unit);
}

/** That type. `runtimeType` in the emitter gives the same as source text. */
export function representedScalar(type: BuiltInType): ScalarType {
  const { kind, representation, unit } = type;
  const numbers = kind === "Int64" ? Int64Number : UInt64Number;
  const stored = representation === "number" ? numbers : (scalarOf(type) as ScalarType);
  return unit ? timestamp(stored, unit, representation === "date" ? "date" : undefined) : stored;
}

export const isVoid = (field: Field): boolean => field.kind === "slot" && field.type.kind === "Void";

/** The two members of a union that is an optional property. Undefined for any other field. */
export function optionalOf(field: Field): { readonly none: Field; readonly member: Field } | undefined {
  if (field.kind !== "group" || !field.representation) return undefined;
  const [first, second] = field.group.fields as [Field, Field];
  return isVoid(first) ? { none: first, member: second } : { none: second, member: first };
}

/** The types of a map's keys and values. */
export function entryTypes(entry: Type): [key: Type, value: Type] {
  const struct = entry as StructReference;
  const typeOf = (name: string): Type => bind((named(struct.node.fields, name).member as SlotField).type, struct);
  return [typeOf("key"), typeOf("value")];
}

const NO_FIELDS = { kind: "struct", fields: new Map<string, Value>() } as const;

/** What a field reads as while its bytes are zero. */
function zeroOf(field: Field, { kind }: Type): Value {
  if (field.kind === "slot" && field.defaultValue !== undefined) return field.defaultValue;
  if (kind === "enum" || /Int|Float/.test(kind)) return 0;
  const empty: Partial<Record<Type["kind"], Value>> = {
    Bool: false,
    Text: "",
    Data: new Uint8Array(),
    List: [],
    struct: NO_FIELDS,
  };
  return empty[kind] ?? null;
}

/** `givenFields` as plain data has them. An optional property is its value, or null. */
export function plainFields(value: Parameters<typeof givenFields>[0], type: Type): ReturnType<typeof givenFields> {
  // Where the value is a union's first member, leaving it out means its default in a schema, but none in plain data.
  const implied = (type.kind === "struct" ? type.node.fields : []).filter(
    (field) => optionalOf(field)?.member.discriminant === 0 && !value.fields.has(field.name),
  );
  const fields = new Map([...value.fields, ...implied.map(({ name }) => [name, NO_FIELDS] as const)]);
  return givenFields({ fields }, type).map((given) => {
    const { member } = optionalOf(given.field) ?? {};
    if (!member) return given;
    const [chosen] = givenFields(given.value as typeof NO_FIELDS, given.type);
    if (chosen || member.discriminant) return { ...(chosen ?? { type: given.type, value: null }), field: given.field };
    const [first] = givenFields({ fields: new Map([[member.name, null]]) }, given.type) as [typeof given];
    return { field: given.field, type: first.type, value: zeroOf(member, first.type) };
  });
}
