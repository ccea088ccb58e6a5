import { SamebytesError } from "../../error.ts";
import { noForm } from "../plan/dialect.ts";
import type { Layout, OpaqueShape, ScalarShape } from "../plan/shape.ts";
import type { TextSource } from "../read/decode-text.ts";
import { END, enumerantNamed, keyNamed, mismatch } from "../read/source.ts";
import { CLOSE_ARRAY, CLOSE_PAREN, COMMA, isDigit, MINUS, OPEN_ARRAY, OPEN_PAREN, QUOTE } from "../values/ascii.ts";
import { Halves } from "../values/halves.ts";
import { isDecimal } from "../values/parse-decimal.ts";
import { quoted, type Slice } from "../values/slice.ts";
import { BACKTICK, isLetter, TextScanner } from "./scanner.ts";

const EQUALS = 0x3d;

/** Decimal, hex, or octal after a 0. Undefined for anything else. */
function integerLiteral(text: string): number | bigint | undefined {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  if (/^([1-9]\d{0,400}|0x[\da-fA-F]{1,400})$/.test(text)) return BigInt(text);
  return /^0[0-7]{0,400}$/.test(text) ? BigInt(`0o${text}`) : undefined;
}

export class CapnpTextSource extends TextScanner implements TextSource {
  readonly isStrict = true;
  readonly #halves = new Halves();
  /** For each open struct. Any other value may stand for a struct whose first field has that value. */
  readonly #structs: ("written" | "implied" | "implied and read")[] = [];
  #isFirst = false;
  #key: Slice | undefined;
  #isNegative = false;

  #mismatch(expected: string): SamebytesError {
    const byte = this.next();
    if (byte === OPEN_PAREN || byte === OPEN_ARRAY)
      return mismatch(expected, byte === OPEN_ARRAY ? "a list" : "a struct");
    if (byte === QUOTE || byte === BACKTICK) return mismatch(expected, "a string");
    if (byte === MINUS || isDigit(byte)) return mismatch(expected, this.isHexData() ? "Data" : "a number");
    return isLetter(byte) ? mismatch(expected, this.word().quoted()) : this.unexpected(expected);
  }

  #more(close: number): boolean {
    const isFirst = this.#isFirst;
    this.#isFirst = false;
    if (this.accept(close)) return false;
    if (isFirst) return true;
    if (!this.accept(COMMA)) throw this.unexpected(`"," or "${String.fromCharCode(close)}"`);
    return !this.accept(close);
  }

  beginStruct({ entries: [first] }: Layout): void {
    this.#isFirst = this.accept(OPEN_PAREN);
    const mayImply =
      this.#structs.length > 0 && first && first.shape.form !== "struct" && first.shape.form !== "inline";
    if (!this.#isFirst && !mayImply) throw this.#mismatch("a struct in parentheses");
    this.#structs.push(this.#isFirst ? "written" : "implied");
  }

  key(layout: Layout, last: number): number {
    const top = this.#structs.length - 1;
    const state = this.#structs[top];
    if (state === "implied") {
      this.#structs[top] = "implied and read";
      return 0;
    }
    if (state !== "written" || !this.#more(CLOSE_PAREN)) {
      this.#structs.pop();
      return END;
    }
    if (!isLetter(this.next())) throw this.unexpected("a field's name");
    const { start } = this;
    this.#key = this.word();
    if (!this.accept(EQUALS)) throw this.unexpected('"="');
    this.start = start;
    return keyNamed(layout, last, this.#key);
  }

  unknownKey(): string {
    return (this.#key as Slice).quoted();
  }

  beginList(): void {
    if (!this.accept(OPEN_ARRAY)) throw this.#mismatch("a list");
    this.#isFirst = true;
  }

  item(): boolean {
    return this.#more(CLOSE_ARRAY);
  }

  /** Unknown fields are refused, so nothing is ever skipped. */
  skip(): never {
    throw this.unexpected("a known field");
  }

  skipNull(): boolean {
    return false;
  }

  #keyword(expected: string, ...choices: string[]): string {
    const word = isLetter(this.next()) ? this.word().toString() : "";
    if (choices.includes(word)) return word;
    this.at = this.start;
    throw this.#mismatch(expected);
  }

  nothing(): void {
    this.#keyword("void", "void");
  }

  bool(): boolean {
    return this.#keyword("true or false", "true", "false") === "true";
  }

  /** The text of a number, without its sign. */
  #unsigned(expected: string): string {
    this.#isNegative = this.accept(MINUS);
    const { start } = this;
    const byte = this.next();
    if (!isDigit(byte) && !isLetter(byte)) throw this.#mismatch(expected);
    const text = this.word().toString();
    this.start = start;
    return text;
  }

  #wholeNumber(): number | bigint {
    const text = this.#unsigned("an integer");
    const value = integerLiteral(text);
    if (value === undefined) throw mismatch("an integer", quoted(text));
    return this.#isNegative ? -value : value;
  }

  integer(): number {
    return Number(this.#wholeNumber());
  }

  int64(): Halves {
    const value = this.#wholeNumber();
    return typeof value === "bigint" ? this.#halves.setBig(value) : this.#halves.setNumber(value);
  }

  float(): number {
    const text = this.#unsigned("a number");
    if (text === "nan") return Number.NaN;
    let size = Infinity;
    if (text !== "inf") {
      const value = integerLiteral(text) ?? (isDecimal(text) && !/^0\d+$/.test(text) ? text : undefined);
      if (value === undefined) throw mismatch("a number", quoted(text));
      size = Number(value);
      if (size === Infinity)
        throw new SamebytesError("out-of-range", `expected a number that fits Float64, got ${quoted(text)}`);
    }
    return this.#isNegative ? -size : size;
  }

  /** One that the schema has no name for is printed as its number, in parentheses. */
  enumerant(shape: ScalarShape): number {
    if (isLetter(this.next())) return enumerantNamed(shape, this.word());
    if (!this.accept(OPEN_PAREN)) throw this.#mismatch("an enumerant");
    const ordinal = this.integer();
    if (!this.accept(CLOSE_PAREN)) throw this.unexpected('")"');
    return ordinal;
  }

  text(): Slice {
    const byte = this.next();
    if (byte !== QUOTE && byte !== BACKTICK) throw this.#mismatch("a string");
    return this.strings();
  }

  data(): Slice {
    return this.isHexData() ? this.hexData() : this.text();
  }

  opaque({ type }: OpaqueShape): never {
    this.next();
    throw noForm(type, "text that can be read");
  }

  expectEnd(): void {
    if (this.next() >= 0) throw this.unexpected("the end of the input");
  }
}
