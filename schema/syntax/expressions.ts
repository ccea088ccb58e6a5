// Parses types, values and the annotations that use both.

import { formatLimit, limits } from "../errors/limits.ts";
import { type ByteString, toText } from "./byte-string.ts";
import type { TokenCursor } from "./cursor.ts";
import type { AnnotationUse, Argument, Expression } from "./tree.ts";

/** `what` names the expression in an error: "a type" or "a value". */
export function parseExpression(cursor: TokenCursor, what: string, depth = 1): Expression {
  cursor.checkNesting(depth, "this expression");
  const { start } = cursor.token;
  let base = parseOperand(cursor, what, depth);
  // Each suffix puts what came before it one level further down the tree.
  for (let level = depth; cursor.at(".") || cursor.at("("); level++) {
    cursor.checkNesting(level, "this expression");
    if (cursor.accept(".")) {
      const name = cursor.name();
      base = { kind: "member", base, name, start, end: name.end };
    } else {
      const items = parseArguments(cursor, what, depth);
      base = { kind: "apply", base, items, start, end: cursor.previousEnd };
    }
  }
  return base;
}

function parseOperand(cursor: TokenCursor, what: string, depth: number): Expression {
  const { token } = cursor;
  const { start, end } = token;
  switch (token.kind) {
    case "integer":
      cursor.advance();
      return { kind: "integer", value: token.value, start, end };
    case "float":
      cursor.advance();
      return { kind: "float", value: token.value, start, end };
    case "data":
      cursor.advance();
      return { kind: "data", bytes: token.value, start, end };
    case "string":
      return { kind: "string", bytes: parseStrings(cursor), start, end: cursor.previousEnd };
    case "name":
      return parseWord(cursor);
  }
  if (cursor.accept("-")) return parseNegative(cursor, start);
  if (cursor.accept(".")) return { kind: "absolute", name: cursor.name(), start, end: cursor.previousEnd };
  if (cursor.at("[")) {
    const items = cursor.list("[", "]", () => parseExpression(cursor, what, depth + 1));
    return { kind: "list", items, start, end: cursor.previousEnd };
  }
  if (cursor.at("(")) return tupleOrSingle(parseArguments(cursor, what, depth), start, cursor.previousEnd);
  if (cursor.at("{") && what === "a value") cursor.expected(what, "a struct value looks like `(a = 1, b = 2)`");
  return cursor.expected(what);
}

function parseWord(cursor: TokenCursor): Expression {
  const name = cursor.name();
  const { token } = cursor;
  if ((name.text !== "import" && name.text !== "embed") || token.kind !== "string") {
    return { kind: "name", name, start: name.start, end: name.end };
  }
  if (token.value.length > limits.nameLength) {
    cursor.fail(token, `this path is longer than ${formatLimit(limits.nameLength)} bytes`, "shorten it");
  }
  cursor.advance();
  const path = { text: toText(token.value), start: token.start, end: token.end };
  if (name.text === "import") cursor.imports.push(path);
  return { kind: name.text, path, start: name.start, end: token.end };
}

function parseNegative(cursor: TokenCursor, start: number): Expression {
  const { token } = cursor;
  const { end } = token;
  if (token.kind !== "integer" && token.kind !== "float" && !cursor.at("inf")) cursor.expected("a number after `-`");
  cursor.advance();
  if (token.kind === "integer") return { kind: "integer", value: -token.value, start, end };
  return { kind: "float", value: token.kind === "float" ? -token.value : -Infinity, start, end };
}

/** Strings that follow one another are one. */
function parseStrings(cursor: TokenCursor): ByteString {
  let joined = "";
  for (let { token } = cursor; token.kind === "string"; token = cursor.token) {
    joined += token.value;
    cursor.advance();
  }
  return joined;
}

function parseArguments(cursor: TokenCursor, what: string, depth: number): Argument[] {
  return cursor.list("(", ")", () => {
    const name = cursor.token.kind === "name" && cursor.peek().text === "=" ? cursor.name() : undefined;
    if (name) cursor.advance();
    return { name, value: parseExpression(cursor, name ? "a value" : what, depth + 1) };
  });
}

/** Parentheses around one unnamed item only group it. */
function tupleOrSingle(items: readonly Argument[], start: number, end: number): Expression {
  const [first] = items;
  return first && !first.name && items.length === 1 ? first.value : { kind: "tuple", items, start, end };
}

/** Reads `$name` or `$name(value)`. */
export function parseAnnotation(cursor: TokenCursor): AnnotationUse {
  cursor.expect("$");
  cursor.example = 'an annotation is used like `$name("value")`';
  const whole = parseExpression(cursor, "a name or a value");
  if (whole.kind !== "apply") return { name: whole, value: undefined };
  return { name: whole.base, value: tupleOrSingle(whole.items, whole.base.end, whole.end) };
}

export function parseAnnotations(cursor: TokenCursor): AnnotationUse[] {
  const annotations: AnnotationUse[] = [];
  while (cursor.at("$")) annotations.push(parseAnnotation(cursor));
  return annotations;
}
