import { givenFields } from "../../src/model/nodes.ts";
import type { Type, Value } from "../../src/model/schema.ts";
import { quote } from "./source.ts";
import { type Place, runtimeType } from "./type-names.ts";

export function numberLiteral(value: number | bigint): string {
  if (typeof value === "bigint") return `${value}n`;
  return Object.is(value, -0) ? "-0" : String(value);
}

/**
 * A value as plain data. With no `place`, it names no type, so that it needs no import: that is for annotations, which
 * are only read.
 */
export function literal(value: Value, type: Type, place?: Place): string {
  if (value === null || typeof value === "boolean") return String(value);
  if (typeof value === "number" || typeof value === "bigint") return numberLiteral(value);
  if (typeof value === "string") return quote(value);
  if (value instanceof Uint8Array) return `new Uint8Array([${value.join(", ")}])`;
  if (!("kind" in value)) {
    const element = type.kind === "List" ? type.element : type;
    return `[${value.map((each) => literal(each, element, place)).join(", ")}]`;
  }
  switch (value.kind) {
    case "typed": {
      const inner = literal(value.value, value.type, place);
      return place ? `$.anyPointer(${runtimeType(place, value.type)}, ${inner})` : inner;
    }
    case "embedded": {
      const bytes = literal(value.bytes, type);
      return place && type.kind === "struct" ? `${runtimeType(place, type)}.open(${bytes})` : `{ $bytes: ${bytes} }`;
    }
    case "struct": {
      const entries = givenFields(value, type).map(
        (each) => `${each.field.name}: ${literal(each.value, each.type, place)}`,
      );
      return entries.length ? `{ ${entries.join(", ")} }` : "{}";
    }
  }
}
