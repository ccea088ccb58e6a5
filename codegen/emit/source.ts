// Source text. All that comes from a schema, other than a checked name, passes through `quote` or `docComment`.

import { SamebytesError } from "../../src/error.ts";
import { fitted } from "./wrap.ts";

/** Lines of code. A nested array is spliced in, and a falsy entry is left out. */
export type Lines = string | false | undefined | readonly Lines[] | { readonly indented: Lines };

function someLine(lines: Lines, test: (line: string) => boolean): boolean {
  if (typeof lines === "string") return test(lines);
  if (!lines) return false;
  if ("indented" in lines) return someLine(lines.indented, test);
  for (const each of lines) if (someLine(each, test)) return true;
  return false;
}

/** Only the parts in which a line changes are copied. */
export function mapLines(lines: Lines, change: (line: string) => string): Lines {
  if (typeof lines === "string") return change(lines);
  if (!lines) return lines;
  if ("indented" in lines) {
    const inner = mapLines(lines.indented, change);
    return inner === lines.indented ? lines : indent(inner);
  }
  let copy: Lines[] | undefined;
  for (let index = 0; index < lines.length; index++) {
    const changed = mapLines(lines[index], change);
    if (changed === lines[index]) continue;
    copy ??= [...lines];
    copy[index] = changed;
  }
  return copy ?? lines;
}

export function hasLines(lines: Lines): boolean {
  return someLine(lines, () => true);
}

export function indent(lines: Lines): Lines {
  return { indented: lines };
}

export function block(head: string, body: Lines, tail = ""): Lines {
  return hasLines(body) ? [`${head} {`, indent(body), `}${tail}`] : `${head} {}${tail}`;
}

/** The parts, with an empty line between each two. */
export function paragraphs(parts: readonly Lines[]): Lines {
  return parts.filter(hasLines).map((part, index) => (index ? ["", part] : part));
}

const MAX_OUTPUT = 2 ** 28;

export function render(all: Lines): string {
  let text = "";
  const add = (lines: Lines, margin: string): void => {
    if (typeof lines === "string") text += lines ? `${fitted(lines, margin)}\n` : "\n";
    else if (lines && "indented" in lines) add(lines.indented, `${margin}  `);
    else if (lines) for (const each of lines) add(each, margin);
    if (text.length > MAX_OUTPUT)
      throw new SamebytesError("bad-schema", "a generated file would be over 256 MiB: split its schema");
  };
  add(all, "");
  return text;
}

/** Characters that end a line for some tool, or that hide or reorder what a reader sees. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029\ufeff]/gu;

function escapeUnsafe(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A string literal, which is also safe inside a script element. */
export function quote(text: string): string {
  return escapeUnsafe(JSON.stringify(text)).replace(/<(?=[/!])/g, "\\u003c");
}

/** The same for a text of any length, in pieces that lines can be broken between. */
export function quoteLong(text: string): string {
  // Some bundlers overflow their stack on a sum of thousands of terms.
  const length = Math.max(80, Math.ceil(text.length / 200));
  const pieces = text.match(new RegExp(`.{1,${length}}$|.{${length >> 1},${length - 1}}\\s|.{1,${length}}`, "gsu")) ?? [
    "",
  ];
  return pieces.map(quote).join(" + ");
}

export function docComment(doc: string): Lines {
  if (!doc.trim()) return undefined;
  const lines = doc.split("\n").map((line) =>
    escapeUnsafe(line.replaceAll("\t", "  "))
      .replaceAll("*/", "*\\/")
      .replaceAll("</", "<\\/")
      // Compilers and bundlers act on some tags and pragmas, such as @internal, @jsx and #__PURE__.
      .replace(/@(?=[A-Za-z_])(?!deprecated\b|see\b|example\b)|#(?=__|\s*source(Mapping)?URL)/g, "$&\u200d")
      .trimEnd(),
  );
  return lines.length === 1 ? `/** ${lines[0]} */` : ["/**", lines.map((line) => ` * ${line}`.trimEnd()), " */"];
}

export const PURE = "/* @__PURE__ */";

export function plus(base: string, offset: number): string {
  return offset ? `${base} + ${offset}` : base;
}

/** TypeScript refuses a bigint literal below ES2020. */
export function bigintCall(digits: string): string {
  return `${PURE} $.bigint("${digits}")`;
}

export function hex(id: bigint): string {
  return bigintCall(`0x${id.toString(16)}`);
}

const VARIABLE_OR_STRING = /"[^"]*"|(?<![.\w$])[\w$]+(?![\w$:])/g;

/** Whether the code uses a variable of this name. */
export function mentions(lines: Lines, name: string): boolean {
  return someLine(lines, (line) => line.includes(name) && (line.match(VARIABLE_OR_STRING)?.includes(name) ?? false));
}
