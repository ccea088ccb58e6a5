// For `decode` with `defaults`: gives each unset pointer in plain data the value that an accessor would read there.

import { own } from "../../descriptor/checks.ts";
import { plainBytesOf } from "../../descriptor/fields.ts";
import { reshapingOf } from "../../descriptor/representation.ts";
import { type FieldType, hasFields, type RuntimeType, type StructLayout } from "../../descriptor/type.ts";
import { type Segment, sizeOf, tooDeep } from "../../message/message.ts";
import { ARRAY_BYTES, BYTE_ARRAY_BYTES, countResult, FAIR_SHARE } from "../../message/result-size.ts";
import { ABSENT } from "../../wire/constants.ts";
import type { Plain } from "../struct-type.ts";
import { defaultSegment, unsetData } from "./defaults.ts";

/** The struct that has a field, and before it those whose unset fields led to that. */
type Holders = readonly RuntimeType[];

/** The estimated memory of a field's default, without those of its own fields. Text takes none, as it is shared. */
export function defaultBytes(field: FieldType): number {
  const { type, makeDefault } = field;
  const empty = hasFields(type)
    ? plainBytesOf(type)
    : type.element && !type.representation
      ? ARRAY_BYTES
      : BYTE_ARRAY_BYTES;
  return empty + (makeDefault ? defaultSegment(field).end * 4 : 0);
}

/** A struct within one of its own type is left undefined, or there would be no end. */
export function filledDefault(field: FieldType, holders: Holders, first: Segment): unknown {
  const { type, makeDefault, path } = field;
  if (type.kind === "Text") return makeDefault?.() ?? "";
  if (holders.includes(type)) return undefined;
  if (holders.length > first.message.maxDepth) throw tooDeep(first.message, path);
  countResult(first, ABSENT, path, 0, defaultBytes(field));
  return fill(type, unsetData(field), holders, first, true);
}

function fill(type: RuntimeType, value: unknown, outer: Holders, first: Segment, isDefault: boolean): unknown {
  const { element } = type;
  const member = reshapingOf(type)?.member;
  if (member) fill(member.type, value, outer, first, isDefault);
  else if (value instanceof Map) {
    for (const { name, type: inner } of (element as StructLayout).fields)
      for (const each of name === "key" ? value.keys() : value.values()) fill(inner, each, outer, first, isDefault);
  } else if (element && !element.bits)
    for (const each of value as unknown[]) fill(element, each, outer, first, isDefault);
  else if (hasFields(type)) {
    const data = value as Plain;
    const holders = type.kind === "group" ? outer : isDefault ? [...outer, type] : [type];
    for (const field of type.fields) {
      const { type: inner, name } = field;
      if (inner.bits !== undefined || (field.discriminant !== undefined && name !== data.$which)) continue;
      const given = own(data, name);
      if (given !== undefined) fill(inner, given, holders, first, isDefault);
      else data[name] = inner.kind === "group" ? undefined : filledDefault(field, holders, first);
    }
  }
  return value;
}

/** What is made counts against the limits of the message whose first segment this is. */
export function fillDefaults(type: RuntimeType, data: unknown, first: Segment): unknown {
  first.message.expansion = -sizeOf(first.message) * FAIR_SHARE;
  return fill(type, data, [], first, false);
}
