import { type Diagnostics, quote } from "../errors/diagnostics.ts";
import { formatLimit, limits } from "../errors/limits.ts";
import {
  blockTextLiteral,
  dataLiteral,
  type Literal,
  type LiteralFault,
  numberLiteral,
  stringLiteral,
} from "./literals.ts";
import type { SchemaText } from "./source.ts";
import type { Name } from "./tree.ts";

/** An "invalid" token has been reported already. */
export type Token = Name & (Literal | { readonly kind: "name" | "symbol" | "invalid" | "end" });

const whitespace = /[ \t\n\r\f\v\ufeff]*/y;
const word = /[A-Za-z_]\w*/y;
/** Takes in whatever clings to a number, so that `1.5.x` or `12ab` is one fault. */
const numberLike = /0x[\w.]*|\d[\d.]*(?:[eE][+-])?[\w.]*/y;
const operator = /[!$%&*+\-./:<=>?@^|~]+/y;
const foreign = /[^\t-\r -~\ufeff]+|'[^'\n]*'|./sy;
const docStart = /[ \t\r\f\v]*\n?/y;
const docLine = /[ \t\r\f\v]*# ?([^\n]*)\n?/y;

/** Other compilers read these as one unknown operator, so a schema that has them would not be portable. */
const clingingPairs = new Set(["=-", "=.", ":.", "$.", "!:"]);

/** Splits a source into tokens, one at a time. */
export class Lexer {
  position = 0;
  readonly #source: SchemaText;
  readonly #text: string;
  readonly #diagnostics: Diagnostics;

  constructor(source: SchemaText, diagnostics: Diagnostics) {
    this.#source = source;
    this.#text = source.text;
    this.#diagnostics = diagnostics;
  }

  next(): Token {
    this.#skipBlanks();
    const start = this.position;
    const first = this.#text[start];
    if (first === undefined) return this.#take("end", start);
    if ("(){}[],;".includes(first)) return this.#take("symbol", start + 1);
    if (first === '"') return this.#string();
    if (first === "`") return this.#literal(this.#lineEnd(start), blockTextLiteral);
    if (this.#text.startsWith('0x"', start)) return this.#data();
    if (first >= "0" && first <= "9") return this.#literal(this.#endOf(numberLike), numberLiteral);
    const wordEnd = this.#endOf(word);
    if (wordEnd > start) return this.#name(wordEnd);
    const operatorEnd = this.#endOf(operator);
    return operatorEnd > start ? this.#operator(operatorEnd) : this.#stray();
  }

  /** The comment lines that start on the line of `offset` or the next, up to the first line without one. */
  docAfter(offset: number): string {
    const lines: string[] = [];
    docLine.lastIndex = this.#endOf(docStart, offset);
    for (let match = docLine.exec(this.#text); match; match = docLine.exec(this.#text)) lines.push(match[1] ?? "");
    return lines.join("\n");
  }

  #skipBlanks(): void {
    for (;;) {
      const start = this.#endOf(whitespace);
      this.position = start;
      if (this.#text[start] === "#") {
        this.position = this.#lineEnd(start);
      } else if (this.#text.startsWith("//", start)) {
        this.#skipForeignComment(this.#lineEnd(start));
      } else if (this.#text.startsWith("/*", start)) {
        const close = this.#text.indexOf("*/", start + 2);
        this.#skipForeignComment(close < 0 ? this.#text.length : close + 2);
      } else return;
    }
  }

  #skipForeignComment(end: number): void {
    this.#report(
      this.position,
      this.position + 2,
      "this is not how a comment starts",
      "start each line of it with `#`",
    );
    this.position = end;
  }

  #name(end: number): Token {
    if (end - this.position <= limits.nameLength) return this.#take("name", end);
    return this.#invalid(end, `this name is longer than ${formatLimit(limits.nameLength)} characters`, "shorten it");
  }

  #operator(end: number): Token {
    const run = this.#text.slice(this.position, end);
    if (!clingingPairs.has(run)) return this.#take("symbol", end);
    this.#report(this.position, end, `${quote(run)} needs a space in it`, `write \`${run[0]} ${run[1]}\``);
    return this.#take("symbol", end - 1);
  }

  #string(): Token {
    const text = this.#text;
    for (let at = this.position + 1; at < text.length && text[at] !== "\n"; at++) {
      if (text[at] === '"') return this.#literal(at + 1, stringLiteral);
      if (text[at] === "\\" && text[at + 1] !== "\n") at++;
    }
    const hint = 'end it with `"` on the same line; strings that follow one another are joined';
    return this.#invalid(this.#lineEnd(this.position), "this string is not closed", hint);
  }

  #data(): Token {
    const close = this.#text.indexOf('"', this.position + 3);
    if (close >= 0) return this.#literal(close + 1, dataLiteral);
    return this.#invalid(this.#lineEnd(this.position), "this data literal is not closed", 'end it with `"`');
  }

  #literal(end: number, read: (text: string) => Literal | LiteralFault): Token {
    const start = this.position;
    const text = this.#text.slice(start, end);
    if (this.#source.lossy && text.includes("\ufffd")) return this.#undecodable(end);
    const literal = read(text);
    if (literal.kind === "fault") {
      const at = start + (literal.at ?? 0);
      this.#report(at, at + (literal.length ?? text.length), literal.message, literal.hint);
      return this.#take("invalid", end);
    }
    this.position = end;
    return { kind: literal.kind, text, start, end, value: literal.value } as Token;
  }

  #stray(): Token {
    const end = this.#endOf(foreign);
    const text = this.#text.slice(this.position, end);
    if (this.#source.lossy && text.includes("\ufffd")) return this.#undecodable(end);
    if (/^['‘’“”]/.test(text)) return this.#invalid(end, "this is not a string", 'put text between plain `"` quotes');
    const code = (text.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    const hint = "outside comments and strings, a schema has only ASCII letters, digits and punctuation";
    return this.#invalid(end, `unexpected character U+${code}`, hint);
  }

  #undecodable(end: number): Token {
    return this.#invalid(end, "there are bytes here that are not valid UTF-8", "save the file as UTF-8");
  }

  #invalid(end: number, message: string, hint: string): Token {
    this.#report(this.position, end, message, hint);
    return this.#take("invalid", end);
  }

  #take(kind: "name" | "symbol" | "invalid" | "end", end: number): Token {
    const start = this.position;
    this.position = end;
    return { kind, text: this.#text.slice(start, end), start, end };
  }

  #endOf(pattern: RegExp, from = this.position): number {
    pattern.lastIndex = from;
    return pattern.test(this.#text) ? pattern.lastIndex : from;
  }

  #lineEnd(from: number): number {
    const end = this.#text.indexOf("\n", from);
    return end < 0 ? this.#text.length : end;
  }

  #report(start: number, end: number, message: string, hint: string): void {
    this.#diagnostics.report({ source: this.#source, span: { start, end } }, message, hint);
  }
}
