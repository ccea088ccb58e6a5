// What `JSON.stringify` gets for an accessor: its plain data, with what JSON lacks spelled as `fromJson` reads it.

import { own } from "../../descriptor/checks.ts";
import { reshapingOf } from "../../descriptor/representation.ts";
import { hasFields, type RuntimeType } from "../../descriptor/type.ts";
import { SamebytesError, withoutOverflow } from "../../error.ts";
import type { Segment } from "../../message/message.ts";
import { ARRAY_BYTES, beginResult, countResult, MAX_ARRAY_LENGTH } from "../../message/result-size.ts";
import { ABSENT } from "../../wire/constants.ts";

export function jsonOf(segment: Segment, path: string, plainData: () => unknown, root?: RuntimeType): unknown {
  const respelled = (given: unknown, type?: RuntimeType): unknown => {
    const value = (type && reshapingOf(type)?.toStored(given)) ?? given;
    if (typeof value === "bigint" || value === Infinity || value === -Infinity) return String(value);
    if (Object.is(value, -0)) return "-0";
    if (typeof value !== "object" || !value) return value;
    if (value instanceof Uint8Array) {
      if (value.length > MAX_ARRAY_LENGTH) throw new SamebytesError("too-large", "Data is too long for an array", path);
      countResult(segment, ABSENT, path, 8 + value.length, ARRAY_BYTES + value.length * 8);
      const numbers = new Array<number>(value.length);
      for (let index = 0; index < value.length; index++) numbers[index] = value[index] as number;
      return numbers;
    }
    if (value instanceof Date) return value.toJSON();
    const fields = value as Record<string, unknown>;
    if (Array.isArray(value))
      for (let index = 0; index < value.length; index++) value[index] = respelled(value[index], type?.element);
    else if (hasFields(type)) {
      for (const field of type.fields) {
        const isThere = field.discriminant === undefined || field.name === fields.$which;
        const each = isThere ? respelled(own(fields, field.name), field.type) : undefined;
        if (each !== undefined) fields[field.name] = each;
      }
    } else for (const [key, field] of Object.entries(value)) fields[key] = respelled(field);
    return value;
  };
  beginResult(segment.message);
  try {
    return respelled(plainData(), root);
  } catch (error) {
    throw withoutOverflow(error);
  }
}
