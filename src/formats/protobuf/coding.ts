// What annotations say of how one field is written in protobuf.

import type { StructType } from "../../access/struct-type.ts";
import type { EnumLayout } from "../../descriptor/scalars.ts";
import { type FieldType, hasFields } from "../../descriptor/type.ts";
import { badAnnotation, hasMapping } from "../plan/dialect.ts";
import { makeShape, type ScalarShape, type Shape } from "../plan/shape.ts";
import { type EnumNumbers, enumNumbersOf } from "./enum-numbers.ts";

export const VARINT = 0;
export const FIXED64 = 1;
export const DELIMITED = 2;
export const START_GROUP = 3;
export const END_GROUP = 4;
export const FIXED32 = 5;

/** A list shares it with its elements. */
export interface Coding {
  readonly isZigzag: boolean;
  readonly isFixed: boolean;
  readonly isUnpacked: boolean;
  readonly isRequired: boolean;
  /** If it is absent it keeps the schema's default, where any other field becomes zero. */
  readonly isOptional: boolean;
  /** It is written even if it is zero or unset. */
  readonly isForced: boolean;
  readonly numbers: EnumNumbers | undefined;
}

export const codingOf = (shape: Shape): Coding => shape.own as Coding;

export const isMarked = (annotated: FieldType | StructType, name: string): boolean =>
  hasMapping(annotated, `formats.protobuf${name}`);

export function wireTypeOf(shape: Shape): number {
  const { form } = shape;
  if (form === "bool" || form === "enum") return VARINT;
  if (form !== "float" && form !== "integer" && form !== "int64") return DELIMITED;
  if (form !== "float" && !codingOf(shape).isFixed) return VARINT;
  return shape.bits === 64 ? FIXED64 : FIXED32;
}

export const isPacked = (shape: Shape): boolean =>
  shape.form === "list" && wireTypeOf(shape.inner) !== DELIMITED && !codingOf(shape).isUnpacked;

/** Whether the schema's default is not protobuf's zero. */
export function isNonZero({ maskLow, maskHigh }: ScalarShape, numbers: EnumNumbers | undefined): boolean {
  return numbers ? numbers.numberOf(maskLow) !== 0 : (maskLow | maskHigh) !== 0;
}

/** Whether it is a union whose members are fields of the message around it. */
export function isOneof(field: FieldType): boolean {
  const { type, path } = field;
  if (type.kind !== "group" || !hasFields(type)) return false;
  const isOptional = isMarked(field, "Optional");
  if (!isOptional && !isMarked(field, "Oneof")) return false;
  if (field.discriminant !== undefined) throw badAnnotation("a oneof cannot be a member of a union", path);
  if (isMarked(field, "Number")) throw badAnnotation("a oneof has no protobufNumber: give each member one", path);
  const members = type.fields.filter((member) => !isMarked(member, "Omit"));
  const nones = members.filter(isNone).length;
  if (isOptional && (nones !== 1 || members.length !== 2))
    throw badAnnotation("a union marked protobufOptional must have one Void member and one other", path);
  if (nones > 1) throw badAnnotation("only one Void member of a oneof can be without a protobufNumber", path);
  return true;
}

/** Of a oneof's member: whether it means that none is set. */
export const isNone = (member: FieldType): boolean => member.type.kind === "Void" && !isMarked(member, "Number");

function checkMarks(field: FieldType, shape: Shape, value: Shape): void {
  const isInteger = value.form === "integer" || value.form === "int64";
  const isNumber = isInteger || value.form === "float" || value.form === "bool" || value.form === "enum";
  const isSingle = shape === value && field.discriminant === undefined && value.form !== "void";
  const rules: [mark: string, isAllowed: boolean, what: string][] = [
    ["Sint", isInteger && value.signed && !isMarked(field, "Fixed"), "a signed integer that is no timestamp or fixed"],
    ["Fixed", isInteger, "an integer that is no timestamp"],
    ["Timestamp", value.form === "timestamp", "a field that is marked timestamp"],
    ["Unpacked", shape !== value && isNumber, "a list of numbers, Bools or enums"],
    ["Required", isSingle && !isMarked(field, "Optional"), "a field that is not a list, Void, optional or in a union"],
    ["Optional", isSingle, "a field that is not a list, Void or in a union"],
  ];
  for (const [mark, isAllowed, what] of rules)
    if (!isAllowed && isMarked(field, mark)) throw badAnnotation(`protobuf${mark} is only for ${what}`, field.path);
}

function asCount(shape: Shape): Shape {
  if (shape.form === "list") return makeShape<Shape>({ ...shape, inner: asCount(shape.inner) });
  return shape.form === "timestamp" ? shape.inner : shape;
}

/** The shape of a field of `owner`, with its coding. */
export function coded(planned: Shape, owner: StructType): Shape {
  const field = planned.field as FieldType;
  // Giving a unit to a number that a peer sends must not make it a message, which that peer would skip.
  const shape = isMarked(owner, "Imported") && !isMarked(field, "Timestamp") ? asCount(planned) : planned;
  const value = shape.form === "list" ? shape.inner : shape;
  checkMarks(field, shape, value);
  const numbers = value.form === "enum" ? enumNumbersOf(value.type as EnumLayout) : undefined;
  const isRequired = isMarked(field, "Required");
  // An enum with no zero has nothing else to be when it is absent.
  const isOptional = isMarked(field, "Optional") || (shape === value && numbers?.list.includes(0) === false);
  // A reader would take the absence of such a zero for the default.
  const hidesZero = isOptional && shape.type.bits !== undefined && isNonZero(shape as ScalarShape, numbers);
  const own: Coding = {
    isZigzag: isMarked(field, "Sint"),
    isFixed: isMarked(field, "Fixed"),
    isUnpacked: isMarked(field, "Unpacked"),
    isRequired,
    isOptional,
    isForced: isRequired || hidesZero || isMarked(owner, "Map"),
    numbers,
  };
  const withCoding = (each: Shape): Shape => makeShape<Shape>({ ...each, own });
  return withCoding(shape.form === "list" ? { ...shape, inner: withCoding(value) } : shape);
}
