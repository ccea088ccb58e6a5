// The tokens of a value in the schema language.

import type { SamebytesError } from "../../error.ts";
import { viewOf } from "../../wire/bytes.ts";
import { badSyntax } from "../read/cursor.ts";
import { scratch } from "../read/scratch.ts";
import { type Hint, NOT_UTF8, unexpected } from "../read/unexpected.ts";
import { BACKSLASH, hexDigit, isDigit, MINUS, POINT, QUOTE, ZERO } from "../values/ascii.ts";
import { Slice } from "../values/slice.ts";
import { sequenceLength } from "../values/utf8.ts";
import { ESCAPE_LETTERS, ESCAPED_BYTES } from "./escapes.ts";

export const BACKTICK = 0x60;
const HASH = 0x23;

const HINTS: readonly Hint[] = [
  [/^[{:]/, "a struct looks like (a = 1, b = 2)"],
  [/^['‘’“”]/, "a string takes straight double quotes"],
  [/^\/[/*]/, "a comment starts with #"],
];

const isSpace = (byte: number): boolean => byte === 32 || (byte >= 9 && byte <= 13);

export function isLetter(byte: number): boolean {
  return (byte | 32) >= 0x61 && (byte | 32) <= 0x7a;
}

export class TextScanner {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  at = 0;
  /** Where the token at hand starts, for errors. */
  start = 0;
  readonly #slice = new Slice();
  /** How much of a string has been made. */
  #length = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }

  #byteAt(at: number): number {
    return at < this.bytes.length ? (this.bytes[at] as number) : -1;
  }

  #lineEnd(from: number): number {
    let at = from;
    while (at < this.bytes.length && this.bytes[at] !== 10 && this.bytes[at] !== 13) at++;
    return at;
  }

  /** The first byte of the next token, which is not taken; -1 at the end. */
  next(): number {
    for (;;) {
      const byte = this.#byteAt(this.at);
      if (byte === HASH) this.at = this.#lineEnd(this.at);
      else if (isSpace(byte)) this.at++;
      else {
        this.start = this.at;
        return byte;
      }
    }
  }

  accept(byte: number): boolean {
    if (this.next() !== byte) return false;
    this.at++;
    return true;
  }

  unexpected(expected: string, at = this.start): SamebytesError {
    this.start = at;
    return unexpected(this.view, at, expected, HINTS);
  }

  /** Takes a name, or a number without its sign. It is empty if neither is next. */
  word(): Slice {
    const isNumber = isDigit(this.next());
    const { start } = this;
    let at = start;
    for (; ; at++) {
      const byte = this.#byteAt(at);
      const isExponentSign = (byte === MINUS || byte === 0x2b) && (this.#byteAt(at - 1) | 32) === 0x65;
      if (!(isLetter(byte) || isDigit(byte) || byte === 0x5f || (isNumber && (byte === POINT || isExponentSign))))
        break;
    }
    this.at = at;
    return this.#slice.set(this.view, start, at - start);
  }

  isHexData(): boolean {
    return this.next() === ZERO && this.#byteAt(this.at + 1) === 0x78 && this.#byteAt(this.at + 2) === QUOTE;
  }

  hexData(): Slice {
    this.#length = 0;
    let at = this.at + 3;
    while (this.#byteAt(at) !== QUOTE) {
      if (isSpace(this.#byteAt(at))) at++;
      else {
        this.#put(this.#hexPair(at));
        at += 2;
      }
    }
    this.at = at + 1;
    return scratch.slice(this.#length);
  }

  /** Strings that follow one another are one. A line that starts with a backtick is taken as it is, with its line end. */
  strings(): Slice {
    const { start } = this;
    this.#length = 0;
    for (let byte = this.next(); byte === QUOTE || byte === BACKTICK; byte = this.next()) {
      this.at++;
      if (byte === QUOTE) this.#quoted();
      else {
        for (const end = this.#lineEnd(this.at); this.at < end; ) this.#character();
        this.#put(10);
      }
    }
    this.start = start;
    return scratch.slice(this.#length);
  }

  #quoted(): void {
    for (let byte = this.#byteAt(this.at); byte !== QUOTE; byte = this.#byteAt(this.at)) {
      if (byte < 0 || byte === 10 || byte === 13) throw this.unexpected("a closing quote", this.at);
      if (byte === BACKSLASH) this.#escape();
      else this.#character();
    }
    this.at++;
  }

  #character(): void {
    const length = this.#byteAt(this.at) < 128 ? 1 : sequenceLength(this.view, this.at, this.bytes.length);
    if (!length) {
      this.start = this.at;
      throw badSyntax(`${NOT_UTF8}, or write the byte as an escape such as \\xe9`);
    }
    for (let left = length; left > 0; left--) this.#put(this.#byteAt(this.at++));
  }

  #escape(): void {
    const first = ++this.at;
    let octal = 0;
    while (this.at < first + 3 && this.#byteAt(this.at) >> 3 === 6) octal = octal * 8 + (this.#byteAt(this.at++) & 7);
    if (octal > 255) throw this.unexpected("an octal escape of at most \\377", first);
    if (this.at > first) this.#put(octal);
    else if (this.#byteAt(first) === 0x78) {
      this.#put(this.#hexPair(first + 1));
      this.at += 3;
    } else {
      const index = ESCAPE_LETTERS.indexOf(String.fromCharCode(this.#byteAt(this.at++)));
      if (index < 0) throw this.unexpected("an escape such as \\n, \\x41 or \\101", first);
      this.#put(ESCAPED_BYTES.charCodeAt(index));
    }
  }

  #hexPair(at: number): number {
    const upper = hexDigit(this.#byteAt(at));
    const lower = hexDigit(this.#byteAt(at + 1));
    if ((upper | lower) < 0) throw this.unexpected("a pair of hex digits", upper < 0 ? at : at + 1);
    return upper * 16 + lower;
  }

  #put(byte: number): void {
    scratch.reserve(this.#length + 1)[this.#length++] = byte;
  }
}
