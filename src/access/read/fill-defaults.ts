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

/** The struct that has a field, and before it those around it that are defaults themselves. */
type Holders = readonly RuntimeType[];

/** A struct within one of its own type is left undefined, or there would be no end. */
export function filledDefault(field: FieldType, holders: Holders, first: Segment): unknown {
  const { type, makeDefault, path } = field;
  if (type.kind === "Text" && !makeDefault) return "";
  if (holders.includes(type)) return undefined;
  if (holders.length > first.message.maxDepth) throw tooDeep(first.message, path);
  const empty = type.element ? ARRAY_BYTES : hasFields(type) ? plainBytesOf(type) : BYTE_ARRAY_BYTES;
  countResult(first, ABSENT, path, 0, empty + (makeDefault ? defaultSegment(field).end * 4 : 0));
  return fill(type, unsetData(field), holders, first, true);
}

function fill(type: RuntimeType, value: unknown, outer: Holders, first: Segment, isDefault: boolean): unknown {
  const { element } = type;
  const member = reshapingOf(type)?.member;
  if (value === undefined || member) return value && fill((member as FieldType).type, value, outer, first, isDefault);
  if (element && element.bits === undefined) {
    const isMap = value instanceof Map;
    const inner = isMap ? (element as StructLayout).fields.find(({ name }) => name === "value")?.type : element;
    for (const each of (value as unknown[]).values()) fill(inner as RuntimeType, each, outer, first, isDefault);
  } else if (hasFields(type)) {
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
