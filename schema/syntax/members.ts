// Parses the members that end in a semicolon: fields, enumerants and methods.

import type { TokenCursor } from "./cursor.ts";
import { parseAnnotations, parseExpression } from "./expressions.ts";
import type { EnumerantSyntax, Expression, FieldSyntax, MethodSyntax, Name, Ordinal, ParameterList } from "./tree.ts";

export const maxOrdinal = 65535;

/** Reads the final semicolon, and gives the doc comment after it. */
export function endStatement(cursor: TokenCursor): string {
  if (cursor.accept(";")) return cursor.doc();
  const nextStatement = cursor.atLineStart() && (cursor.token.kind === "name" || cursor.at("@"));
  if (!nextStatement && !cursor.at("}") && !cursor.atEnd()) cursor.expected("`;`");
  cursor.report(cursor.spanFrom(cursor.previousEnd), "a `;` is missing", "end the statement with `;`");
  return "";
}

export function parseOrdinal(cursor: TokenCursor): Ordinal {
  const { start } = cursor.token;
  if (!cursor.accept("@")) cursor.expected("an ordinal such as `@0`");
  const { token } = cursor;
  if (token.kind !== "integer") return cursor.expected("a whole number after `@`");
  if (token.value > maxOrdinal) cursor.fail(token, `an ordinal cannot be above ${maxOrdinal}`, "count up from @0");
  cursor.advance();
  return { value: Number(token.value), start, end: token.end };
}

export function parseType(cursor: TokenCursor): Expression {
  if (!cursor.accept(":")) cursor.expected("`:` and a type");
  return parseExpression(cursor, "a type");
}

function parseDefault(cursor: TokenCursor): Expression | undefined {
  return cursor.accept("=") ? parseExpression(cursor, "a value") : undefined;
}

/** Reads what follows a field's type. */
export function finishField(cursor: TokenCursor, name: Name, ordinal: Ordinal, type: Expression): FieldSyntax {
  const defaultValue = parseDefault(cursor);
  const annotations = parseAnnotations(cursor);
  return { kind: "field", name, ordinal, type, defaultValue, annotations, doc: endStatement(cursor) };
}

export function parseEnumerant(cursor: TokenCursor): EnumerantSyntax {
  cursor.example = "an enumerant looks like `name @0;`";
  const name = cursor.name("an enumerant");
  const ordinal = parseOrdinal(cursor);
  const annotations = parseAnnotations(cursor);
  return { kind: "enumerant", name, ordinal, annotations, doc: endStatement(cursor) };
}

const noFields: ParameterList = { kind: "fields", fields: [] };

export function parseMethod(cursor: TokenCursor): MethodSyntax {
  cursor.example = "a method looks like `name @0 (a :Text) -> (b :Text);`";
  cursor.countDeclaration();
  const name = cursor.name("a method");
  const ordinal = parseOrdinal(cursor);
  const parameters = cursor.at("[") ? cursor.list("[", "]", () => cursor.name()) : [];
  if (cursor.at("stream")) {
    cursor.fail(cursor.token, "`stream` can only stand for a method's results", "write `(…) -> stream`");
  }
  const params = parseParameterList(cursor);
  const results = cursor.accept("->") ? parseParameterList(cursor) : noFields;
  const annotations = parseAnnotations(cursor);
  return { kind: "method", name, ordinal, parameters, params, results, annotations, doc: endStatement(cursor) };
}

function parseParameterList(cursor: TokenCursor): ParameterList {
  if (cursor.at("stream")) return { kind: "type", type: parseStream(cursor) };
  if (!cursor.at("(")) return { kind: "type", type: parseExpression(cursor, "a parameter list or a struct type") };
  const fields = cursor.list("(", ")", (index): FieldSyntax => {
    const name = cursor.name("a parameter");
    const type = parseType(cursor);
    const defaultValue = parseDefault(cursor);
    const ordinal = { value: index, start: name.start, end: name.end };
    return { kind: "field", name, ordinal, type, defaultValue, annotations: parseAnnotations(cursor), doc: "" };
  });
  return { kind: "fields", fields };
}

/** `stream` is short for `import "/capnp/stream.capnp".StreamResult`. */
function parseStream(cursor: TokenCursor): Expression {
  const { start, end } = cursor.advance();
  const path = { text: "/capnp/stream.capnp", start, end };
  cursor.imports.push(path);
  const base: Expression = { kind: "import", path, start, end };
  return { kind: "member", base, name: { text: "StreamResult", start, end }, start, end };
}
