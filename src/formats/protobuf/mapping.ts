// How a struct is a protobuf message: field numbers, tags, and what cannot be expressed.

import { type FieldType, hasFields } from "../../descriptor/type.ts";
import { badAnnotation, noForm, unsupported } from "../plan/dialect.ts";
import { Token } from "../plan/names.ts";
import { Planner } from "../plan/planner.ts";
import type { Entry, Layout, Shape } from "../plan/shape.ts";
import { coded, codingOf, isMarked, isNone, isNonZero, isOneof, isPacked, wireTypeOf } from "./coding.ts";

function numberOf(field: FieldType): number {
  const { type, mapping, ordinal } = field;
  const annotated = mapping?.["formats.protobufNumber"] as number | undefined;
  if (annotated !== undefined || type.kind !== "group" || !hasFields(type)) return annotated ?? ordinal + 1;
  return type.fields.reduce((lowest, member) => Math.min(lowest, numberOf(member)), Number.POSITIVE_INFINITY);
}

export const entryNumber = ({ shape }: Entry): number => numberOf(shape.field as FieldType);

/** The member that says that none of a oneof is set has no tag, and takes no bytes. */
export const isSilent = ({ token }: Entry): boolean => token.length === 0;

/** The named union that an entry has been lifted out of. */
export function oneofOf({ type }: Layout, { shape }: Entry): FieldType | undefined {
  return type.fields.find(
    (field) => isOneof(field) && hasFields(field.type) && field.type.fields.includes(shape.field as FieldType),
  );
}

/** Protobuf leaves out zeros, so a field that is not there must be set, wherever the schema's default is not zero. */
function hasDefault(shape: Shape): boolean {
  switch (shape.form) {
    case "timestamp":
      return isNonZero(shape.inner, undefined);
    case "inline":
      return numberingOf(shape.layout).needsZero.includes(true);
    case "text":
    case "data":
    case "list":
      return shape.field?.makeDefault !== undefined;
    case "bool":
    case "integer":
    case "int64":
    case "float":
    case "enum":
      return isNonZero(shape, codingOf(shape).numbers);
    default:
      return false;
  }
}

/** What the reader needs to know of a layout. */
export interface Numbering {
  /** Entries by field number. A sparse array, which the engine keeps as a table if it must. */
  readonly keys: readonly (number | undefined)[];
  /** By entry, whether it must be set when it is absent. For a union's member, that is when all of them are. */
  readonly needsZero: readonly boolean[];
  /** By entry, a bit for each wire type that it takes. A list of numbers takes two. */
  readonly wireTypes: readonly number[];
  /** By entry, the state of its union, or -1. */
  readonly unions: readonly number[];
  /** The entries that must be there. */
  readonly required: readonly number[];
}

function number({ entries }: Layout): Numbering {
  const keys: number[] = [];
  for (const [key, entry] of entries.entries()) if (!isSilent(entry)) keys[entryNumber(entry)] = key;
  const unions = entries.map(({ route }) => route[0]?.state ?? -1);
  const withNone = unions.filter((_, key) => isSilent(entries[key] as Entry));
  const needsZero = entries.map((entry, key) => {
    const { shape } = entry;
    if (withNone.includes(unions[key] as number)) return isSilent(entry);
    return !shape.field?.discriminant && !codingOf(shape).isOptional && hasDefault(shape);
  });
  const wireTypes = entries.map(
    ({ shape }) => (1 << wireTypeOf(shape)) | (shape.form === "list" ? 1 << wireTypeOf(shape.inner) : 0),
  );
  const required = entries.flatMap(({ shape }, key) => (codingOf(shape).isRequired ? key : []));
  return { keys, needsZero, wireTypes, unions, required };
}

export function numberingOf(layout: Layout): Numbering {
  layout.own ??= number(layout);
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

function checkMap({ entries, type }: Layout): void {
  const [key, value] = entries;
  const isKey = ["text", "bool", "integer", "int64"].includes(key?.shape.form ?? "");
  const hasNumbers = String(entries.map(entryNumber)) === "1,2" && !entries.some(({ isMember }) => isMember);
  if (isKey && hasNumbers && value?.shape.form !== "list") return;
  const reason =
    "a protobufMap needs a key of Text, Bool or an integer with the number 1, and one value with the number 2";
  throw badAnnotation(reason, type.name);
}

function tagBytes(number: number, wireType: number): number[] {
  const bytes: number[] = [];
  let rest = number * 8 + wireType;
  for (; rest > 127; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
  return [...bytes, rest];
}

function tagged(entry: Entry, layout: Layout): Entry {
  const shape = coded(entry.shape, layout.type);
  const field = shape.field as FieldType;
  const { isForced, isOptional } = codingOf(shape);
  const wireType = wireTypeOf(shape.form === "list" && !isPacked(shape) ? shape.inner : shape);
  const tag = isNone(field) && oneofOf(layout, entry) ? [] : tagBytes(numberOf(field), wireType);
  // Only a message can be told from its empty value, so any other default has to be written out.
  const omitsUnset = isOptional || !field.makeDefault || shape.form === "struct";
  return { ...entry, shape, token: new Token(tag), optional: entry.optional && omitsUnset && !isForced };
}

export const planner = /* @__PURE__ */ new Planner({
  keyToken: () => [],
  nameToken: () => [],
  hasDates: true,
  skips: (field) => isMarked(field, "Omit"),
  lifts: isOneof,
  adapt(layout) {
    const all = layout.entries.map((entry) => tagged(entry, layout));
    const entries = all
      .filter((entry) => !isSilent(entry) && (entry.isMember || entry.shape.form !== "void"))
      .sort((a, b) => entryNumber(a) - entryNumber(b));
    for (const [index, entry] of entries.entries()) check(entry, entries[index - 1]);
    // A new struct has the first member of each union already.
    layout.entries = [...entries, ...all.filter((entry) => isSilent(entry) && entry.shape.field?.discriminant)];
    if (isMarked(layout.type, "Map")) checkMap(layout);
  },
});
