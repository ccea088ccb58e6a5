import { plainFields } from "../../schema/model/representations.ts";
import type { Type, Value } from "../../schema/model/schema.ts";
import { bigintCall, type Lines, mapLines, quoteLong } from "./source.ts";
import { type Context, runtimeType } from "./type-names.ts";

export function numberLiteral(value: number | bigint): string {
  if (typeof value === "bigint") return `${value}n`;
  return Object.is(value, -0) ? "-0" : String(value);
}

const MAY_HAVE_BIGINT = /[\da-f]n\b/;
const COMMENT_STRING_OR_BIGINT = /^(?:\/\/|\/\*\*| \*).*|"(?:[^"\\]+|\\.)*"|(?<![\w$])(0x[\da-f]+|-?\d+)n\b/g;

/**
 * The same code with no bigint literal, for a file that is compiled for ES2017. Each becomes a constant, declared first,
 * so that a getter makes no call for it.
 */
export function withBigintsNamed(code: Lines): [declarations: Lines, code: Lines] {
  const declarations = new Set<string>();
  const named = (token: string, digits: string | undefined): string => {
    if (!digits) return token;
    const name = `$${token.replace("-", "_")}`;
    declarations.add(`const ${name} = ${bigintCall(digits)};`);
    return name;
  };
  const changed = mapLines(code, (line) =>
    MAY_HAVE_BIGINT.test(line) ? line.replace(COMMENT_STRING_OR_BIGINT, named) : line,
  );
  return [[...declarations], changed];
}

/**
 * A value as plain data. With no `context`, it names no type, so that it needs no import: that is for annotations, which
 * are only read.
 */
export function literal(value: Value, type: Type, context?: Context): string {
  if (value === null || typeof value === "boolean") return String(value);
  if (typeof value === "number") return numberLiteral(value);
  if (typeof value === "bigint") return bigintCall(String(value));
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
      const entries = plainFields(value, type).map(
        (each) => `${each.field.name}: ${literal(each.value, each.type, context)}`,
      );
      return entries.length ? `{ ${entries.join(", ")} }` : "{}";
    }
  }
}
