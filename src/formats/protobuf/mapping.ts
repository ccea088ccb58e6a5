// How a struct is a protobuf message: field numbers, wire types, and what cannot be expressed.

import { type FieldType, hasFields } from "../../descriptor/type.ts";
import { noForm, unsupported } from "../plan/dialect.ts";
import { Planner } from "../plan/planner.ts";
import type { Entry, Layout, Shape } from "../plan/shape.ts";

export const VARINT = 0;
export const FIXED64 = 1;
export const DELIMITED = 2;
export const START_GROUP = 3;
export const END_GROUP = 4;
export const FIXED32 = 5;

function numberOf(field: FieldType): number {
  const { type, mapping, ordinal } = field;
  const annotated = mapping?.["formats.protobufNumber"] as number | undefined;
  if (annotated !== undefined || type.kind !== "group" || !hasFields(type)) return annotated ?? ordinal + 1;
  return type.fields.reduce((lowest, member) => Math.min(lowest, numberOf(member)), Number.POSITIVE_INFINITY);
}

export const entryNumber = ({ shape }: Entry): number => numberOf(shape.field as FieldType);

export function wireTypeOf(shape: Shape): number {
  const { form } = shape;
  if (form === "float") return shape.bits === 32 ? FIXED32 : FIXED64;
  return form === "integer" || form === "int64" || form === "bool" || form === "enum" ? VARINT : DELIMITED;
}

/** Protobuf leaves out zeros, so a field that is not there must be set, wherever the schema's default is not zero. */
function hasDefault(shape: Shape): boolean {
  switch (shape.form) {
    case "timestamp":
      return hasDefault(shape.inner);
    case "inline":
      return shape.layout.entries.some((entry) => !entry.shape.field?.discriminant && hasDefault(entry.shape));
    case "text":
    case "data":
    case "list":
      return shape.field?.makeDefault !== undefined;
    case "bool":
    case "integer":
    case "int64":
    case "float":
    case "enum":
      return (shape.maskLow | shape.maskHigh) !== 0;
    default:
      return false;
  }
}

/** What the reader needs to know of a layout. */
export interface Numbering {
  /** Entries by field number. A sparse array, which the engine keeps as a table if it must. */
  readonly keys: readonly (number | undefined)[];
  /** By entry. */
  readonly needsZero: readonly boolean[];
  /** By entry, a bit for each wire type that it takes. A list of numbers takes two. */
  readonly wireTypes: readonly number[];
}

export function numberingOf(layout: Layout): Numbering {
  if (!layout.own) {
    const keys: number[] = [];
    for (const [key, entry] of layout.entries.entries()) keys[entryNumber(entry)] = key;
    const needsZero = layout.entries.map(({ shape }) => !shape.field?.discriminant && hasDefault(shape));
    const wireTypes = layout.entries.map(
      ({ shape }) => (1 << wireTypeOf(shape)) | (shape.form === "list" ? 1 << wireTypeOf(shape.inner) : 0),
    );
    layout.own = { keys, needsZero, wireTypes } satisfies Numbering;
  }
  return layout.own as Numbering;
}

function check(entry: Entry, previous: Entry | undefined): void {
  const { shape, isMember } = entry;
  const path = shape.field?.path;
  const number = entryNumber(entry);
  const value = shape.form === "list" ? shape.inner : shape;
  if (value.form === "opaque") throw noForm(value.type, "protobuf", path);
  if (value.form === "list") throw unsupported("protobuf has no list of lists: put the inner list in a struct", path);
  if (value !== shape && isMember)
    throw unsupported("protobuf has no list in a oneof: put it in a group or a struct", path);
  if (number < 1 || number >= 2 ** 29 || (number >= 19_000 && number < 20_000)) {
    throw unsupported(`protobuf has no field number ${number}: give it another with protobufNumber`, path);
  }
  if (previous && entryNumber(previous) === number)
    throw unsupported(`${previous.name} also has the protobuf number ${number}`, path);
}

function tagBytes(number: number, wireType: number): number[] {
  const bytes: number[] = [];
  let rest = number * 8 + wireType;
  for (; rest > 127; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
  return [...bytes, rest];
}

export const planner = /* @__PURE__ */ new Planner({
  keyToken: (_name, shape) => tagBytes(numberOf(shape.field as FieldType), wireTypeOf(shape)),
  nameToken: () => [],
  hasDates: true,
  // Only a message can be told from its empty value, so any other default has to be written out.
  omitsUnset: ({ discriminant, makeDefault, type }) =>
    discriminant === undefined && (!makeDefault || type.kind === "struct"),
  adapt(layout) {
    const entries = layout.entries
      .filter(({ shape, isMember }) => isMember || shape.form !== "void")
      .sort((a, b) => entryNumber(a) - entryNumber(b));
    for (const [index, entry] of entries.entries()) check(entry, entries[index - 1]);
    layout.entries = entries;
  },
});
