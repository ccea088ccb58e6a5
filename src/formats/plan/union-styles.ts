// A struct or a group that is only a union need not look like an object.

import type { StructType } from "../../access/struct-type.ts";
import type { FieldType, FormatAnnotations } from "../../descriptor/type.ts";
import { SamebytesError } from "../../error.ts";
import { badAnnotation, type Dialect, hasMapping, unsupported } from "./dialect.ts";
import { asNumber } from "./scalar-shape.ts";
import {
  type BlobShape,
  type Entry,
  type Layout,
  makeShape,
  type OpaqueShape,
  type Shape,
  type ValueKind,
} from "./shape.ts";

export const JSON_VALUE_ID = 0xa3fa7845f919dd83n;

const JSON_VALUE_TAGS = { null: 0, boolean: 1, number: 2, string: 3, array: 4, object: 5, digits: 7 };

const isVoid = ({ type }: FieldType): boolean => type.kind === "Void";

export function styleOf(
  dialect: Dialect,
  { id, name, fields, union }: StructType,
  mapping: FormatAnnotations | undefined,
): Layout["style"] {
  if (dialect.isDocument && id === JSON_VALUE_ID) return "bare";
  // Annotations say more exactly than an option how a union should look.
  const isAnnotated = mapping?.["json.discriminator"] || fields.some((field) => hasMapping(field, "json.flatten"));
  const isOnlyUnion = union && !isAnnotated && fields.every(({ discriminant }) => discriminant !== undefined);
  if (dialect.isDocument && hasMapping({ mapping }, "formats.untagged")) {
    if (isOnlyUnion) return "bare";
    throw badAnnotation(
      "only a union with no field beside it, no discriminator and no flattening can be untagged",
      name,
    );
  }
  if (!isOnlyUnion) return "record";
  if (dialect.nullable && fields.length === 2 && fields.filter(isVoid).length === 1) return "bare";
  return dialect.pairs ? "pair" : "record";
}

/** A member of a bare value, where that is not written as its type would be. */
export function bareMember({ id, fields }: StructType, shape: Shape): Shape {
  const { type, field, offset, form } = shape;
  if (id === JSON_VALUE_ID && field?.name === "call")
    return makeShape<OpaqueShape>({ form: "opaque", type, field, offset });
  if (id === JSON_VALUE_ID && field?.name === "raw") return makeShape<BlobShape>({ form: "json", type, field, offset });
  // Beside other values, a number in a string would read back as Text.
  const hasRivals = fields.filter((each) => !isVoid(each)).length > 1;
  return hasRivals && (form === "float" || form === "int64") ? asNumber(shape) : shape;
}

const KINDS: Partial<Record<Shape["form"], ValueKind>> = {
  void: "null",
  bool: "boolean",
  integer: "number",
  int64: "number",
  float: "number",
  text: "string",
  list: "array",
  map: "object",
};

/** The one kind of value that a member is always written as, if there is one. */
function kindOf(shape: Shape): ValueKind | undefined {
  if (shape.form !== "struct" && shape.form !== "inline") return KINDS[shape.form];
  return ({ record: "object", pair: "array", bare: undefined } as const)[shape.layout.style];
}

function chooserByKind({ type, entries }: Layout): (kind: ValueKind) => number {
  const kinds = entries.map(({ shape }) => kindOf(shape));
  const clash = kinds.findIndex((kind, index) => !kind || kinds.indexOf(kind) < index);
  if (clash >= 0) {
    const reason =
      "in an untagged union, each member must be another of: Void, Bool, a number, Text, a list, an object";
    throw badAnnotation(reason, entries[clash]?.shape.field?.path ?? type.name);
  }
  return (kind) => {
    const found = kind === "digits" ? "number" : kind;
    const discriminant = kinds.indexOf(found);
    if (discriminant < 0) throw new SamebytesError("wrong-type", `expected ${kinds.join(" or ")}, got ${found}`);
    return discriminant;
  };
}

/** Tells the members of a bare value apart, or refuses those that cannot be. */
export function memberChooser(layout: Layout): (kind: ValueKind) => number {
  const { type, entries } = layout;
  if (type.id === JSON_VALUE_ID) return (kind) => JSON_VALUE_TAGS[kind];
  if (entries.length > 2 || type.fields.filter(isVoid).length !== 1) return chooserByKind(layout);
  const none = entries.findIndex(({ shape }) => shape.type.kind === "Void");
  const member = (entries[1 - none] as Entry).shape;
  const shape = member.form === "hook" ? member.inner : member;
  if (
    member.form === "opaque" ||
    ((shape.form === "struct" || shape.form === "inline") && shape.layout.style === "bare")
  ) {
    throw unsupported(
      "in a union written bare, as with `nullable`, this value can itself be null, so null would mean two things",
      shape.field?.path,
    );
  }
  return (kind) => (kind === "null" ? none : 1 - none);
}
