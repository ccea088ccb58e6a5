// Source text. All that comes from a schema, other than a checked name, passes through `quote` or `docComment`.

/** Lines of code. A nested array is spliced in, and a falsy entry is left out. */
export type Lines = string | false | undefined | readonly Lines[];

function flatten(lines: Lines, into: string[] = []): string[] {
  if (typeof lines === "string") into.push(lines);
  else if (lines) for (const line of lines) flatten(line, into);
  return into;
}

export function indent(lines: Lines): string[] {
  return flatten(lines).map((line) => line && `  ${line}`);
}

export function block(head: string, body: Lines, tail = ""): Lines {
  const inner = indent(body);
  return inner.length ? [`${head} {`.trimStart(), inner, `}${tail}`] : `${head} {}${tail}`.trimStart();
}

/** The parts, with an empty line between each two. */
export function paragraphs(parts: readonly Lines[]): Lines {
  return parts
    .map((part) => flatten(part))
    .filter((part) => part.length > 0)
    .map((part, index) => (index ? ["", part] : part));
}

export function render(lines: Lines): string {
  return `${flatten(lines).join("\n")}\n`;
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

export function hex(id: bigint): string {
  return `0x${id.toString(16)}n`;
}

/** Whether the code uses a variable of this name. */
export function mentions(lines: Lines, name: string): boolean {
  const variable = new RegExp(`(?<![.\\w$])${name}(?![\\w$:])`);
  return flatten(lines).some((line) => variable.test(line) && variable.test(line.replace(/"[^"]*"/g, "")));
}
