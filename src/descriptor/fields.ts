// From what generated code says of a field to what the runtime works with.

import type { ScalarType } from "./scalars.ts";
import { scalarSlot } from "./slots.ts";
import { type FieldType, type FormatAnnotations, hasFields, type RuntimeType, type TypeOf, typeOf } from "./type.ts";

export interface FieldDescriptor {
  readonly name: string;
  /** Only where the name had to be escaped. */
  readonly property?: string | undefined;
  /** Its index among the fields, if left out. */
  readonly ordinal?: number | undefined;
  readonly type: TypeOf;
  /** In bits, or the index of a pointer. Zero if left out. */
  readonly offset?: number | undefined;
  readonly discriminant?: number | undefined;
  readonly makeDefault?: (() => unknown) | undefined;
  readonly mapping?: FormatAnnotations | undefined;
}

export function fieldOf(owner: string, descriptor: FieldDescriptor, index: number): FieldType {
  const { name, property = name, ordinal = index, offset = 0, discriminant, makeDefault, mapping } = descriptor;
  const type = typeOf(descriptor.type);
  const { maskLow, maskHigh } = scalarSlot(type, offset, type.bits ? makeDefault?.() : undefined);
  return {
    name,
    property,
    path: `${owner}.${name}`,
    ordinal,
    type,
    offset,
    maskLow,
    maskHigh,
    discriminant,
    makeDefault,
    mapping,
  };
}

export function helperName(verb: "init" | "has", field: string): string {
  return `$${verb}${field.charAt(0).toUpperCase()}${field.slice(1)}`;
}

/** The estimated memory of a value's plain data, with its place in an array or an object. What pointers lead to is counted apart. */
export function plainBytesOf(type: RuntimeType): number {
  if (!hasFields(type))
    return (type as ScalarType).representation?.bytes ?? (type.bits === 64 && type.kind !== "Float64" ? 32 : 8);
  let always = 32;
  let member = 0;
  for (const field of type.fields) {
    const bytes = field.type.kind === "struct" ? 8 : plainBytesOf(field.type);
    if (field.discriminant === undefined) always += bytes;
    else member = Math.max(member, bytes + 8);
  }
  return always + member;
}

/** What more the floats of a struct take, which the engine keeps apart from their object unless they are whole numbers. */
export function boxedBytesOf(type: RuntimeType): number {
  if (!hasFields(type)) return 0;
  const boxed = ({ type: inner }: FieldType): number =>
    inner.kind === "group" ? boxedBytesOf(inner) : inner.kind.startsWith("Float") ? 16 : 0;
  return type.fields.reduce((sum, field) => sum + boxed(field), 0);
}
