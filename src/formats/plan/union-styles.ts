// A struct or a group that is only a union need not look like an object.

import type { StructType } from "../../access/struct-type.ts";
import type { FieldType, Mapping } from "../../model/type.ts";
import { type Dialect, hasMapping, unsupported } from "./dialect.ts";
import {
  type BlobShape,
  type Entry,
  type Layout,
  makeShape,
  type OpaqueShape,
  type ScalarShape,
  type Shape,
  type ValueKind,
} from "./shape.ts";

export const JSON_VALUE_ID = 0xa3fa7845f919dd83n;

const JSON_VALUE_TAGS = { null: 0, boolean: 1, number: 2, string: 3, array: 4, object: 5, digits: 7 };

const isVoid = ({ type }: FieldType): boolean => type.kind === "Void";

export function styleOf(
  dialect: Dialect,
  { id, fields, union }: StructType,
  mapping: Mapping | undefined,
): Layout["style"] {
  if (dialect.isDocument && id === JSON_VALUE_ID) return "bare";
  // Annotations say more exactly than an option how a union should look.
  const isAnnotated = mapping?.["json.discriminator"] || fields.some((field) => hasMapping(field, "json.flatten"));
  if (!union || isAnnotated || fields.some(({ tag }) => tag === undefined)) return "record";
  if (dialect.nullable && fields.length === 2 && fields.filter(isVoid).length === 1) return "bare";
  return dialect.pairs ? "pair" : "record";
}

/** The members of `Json.Value` that are not written as their types would be. */
export function jsonValueMember(shape: Shape): Shape {
  const { type, field, offset } = shape;
  if (field?.name === "call") return makeShape<OpaqueShape>({ form: "opaque", type, field, offset });
  if (field?.name === "raw") return makeShape<BlobShape>({ form: "json", type, field, offset });
  return shape.form === "float" ? makeShape<ScalarShape>({ ...shape, spelling: "shortest" }) : shape;
}

/** Tells the members of a bare value apart, or refuses those that cannot be. */
export function memberChooser({ type, entries }: Layout): (kind: ValueKind) => number {
  if (type.id === JSON_VALUE_ID) return (kind) => JSON_VALUE_TAGS[kind];
  const none = entries.findIndex(({ shape }) => shape.type.kind === "Void");
  const member = (entries[1 - none] as Entry).shape;
  const shape = member.form === "hook" ? member.inner : member;
  if (
    member.form === "opaque" ||
    ((shape.form === "struct" || shape.form === "inline") && shape.layout.style === "bare")
  ) {
    throw unsupported(
      "with `nullable`, this value can itself be null, so null would mean two things",
      shape.field?.path,
    );
  }
  return (kind) => (kind === "null" ? none : 1 - none);
}
