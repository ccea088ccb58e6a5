import { givenFields } from "../../schema/model/nodes.ts";
import type { Type, Value } from "../../schema/model/schema.ts";
import { quoteLong } from "./source.ts";
import { type Context, runtimeType } from "./type-names.ts";

export function numberLiteral(value: number | bigint): string {
  if (typeof value === "bigint") return `${value}n`;
  return Object.is(value, -0) ? "-0" : String(value);
}

/**
 * A value as plain data. With no `context`, it names no type, so that it needs no import: that is for annotations, which
 * are only read.
 */
export function literal(value: Value, type: Type, context?: Context): string {
  if (value === null || typeof value === "boolean") return String(value);
  if (typeof value === "number" || typeof value === "bigint") return numberLiteral(value);
  if (typeof value === "string") return quoteLong(value);
  if (value instanceof Uint8Array) return `new Uint8Array([${value.join(", ")}])`;
  if (!("kind" in value)) {
    const element = type.kind === "List" ? type.element : type;
    return `[${value.map((each) => literal(each, element, context)).join(", ")}]`;
  }
  switch (value.kind) {
    case "typed": {
      const inner = literal(value.value, value.type, context);
      return context ? `$.anyPointer(${runtimeType(context, value.type)}, ${inner})` : inner;
    }
    case "embedded": {
      const bytes = literal(value.bytes, type);
      return context && type.kind === "struct"
        ? `${runtimeType(context, type)}.open(${bytes})`
        : `{ $bytes: ${bytes} }`;
    }
    case "struct": {
      const entries = givenFields(value, type).map(
        (each) => `${each.field.name}: ${literal(each.value, each.type, context)}`,
      );
      return entries.length ? `{ ${entries.join(", ")} }` : "{}";
    }
  }
}
