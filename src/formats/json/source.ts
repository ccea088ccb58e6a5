import { integer } from "../../descriptor/checks.ts";
import { SamebytesError, within } from "../../error.ts";
import { noForm } from "../plan/dialect.ts";
import type { Token } from "../plan/names.ts";
import type { BlobShape, HookShape, Layout, OpaqueShape, ScalarShape, ValueKind } from "../plan/shape.ts";
import type { TextSource } from "../read/decode-text.ts";
import { scratch } from "../read/scratch.ts";
import { END, enumerantNamed, keyNamed, mismatch, UNKNOWN } from "../read/source.ts";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  isDigit,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  ZERO,
} from "../values/ascii.ts";
import { Halves, printsAsAnother } from "../values/halves.ts";
import { exactInteger, isDecimal } from "../values/parse-decimal.ts";
import { quoted, Slice } from "../values/slice.ts";
import { parseIso } from "../values/timestamps.ts";
import { ContainerEnds } from "./container-ends.ts";
import { readBase64, readHex } from "./data-strings.ts";
import { JsonScanner } from "./scanner.ts";

const NULL = 0x6e;
const TRUE = 0x74;
const FALSE = 0x66;

/** Such as 20240131, which is more likely a date than a count. */
const COMPACT_DATE = /^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$/;

const isNumber = (byte: number): boolean => isDigit(byte) || byte === MINUS;

export type ReadHook = (
  source: JsonSource,
  shape: HookShape,
  depthLeft: number,
) => { readonly value: unknown } | undefined;

export class JsonSource extends JsonScanner implements TextSource {
  readonly #halves = new Halves();
  readonly #readHook: ReadHook | undefined;
  #key: Slice | undefined;

  constructor(bytes: Uint8Array, maxDepth: number, readHook: ReadHook | undefined) {
    super(bytes, maxDepth);
    this.#readHook = readHook;
  }

  get position(): number {
    return this.at;
  }

  resume(at: number): void {
    this.seek(at);
  }

  /** The error for a value of another kind. If the value is not even JSON, that is the error. */
  mismatch(expected: string): SamebytesError {
    const byte = this.next();
    const { start } = this;
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY)
      return mismatch(expected, byte === OPEN_ARRAY ? "an array" : "an object");
    if (byte === QUOTE) return mismatch(expected, this.string(false).quoted());
    this.skip();
    this.start = start;
    return mismatch(expected, this.token().slice(0, 40));
  }

  beginStruct(): void {
    if (this.next() !== OPEN_OBJECT) throw this.mismatch("an object");
    this.open();
  }

  key(layout: Layout, last: number): number {
    if (this.at < this.end && this.bytes[this.at] === COMMA && !this.isFirst) this.at++;
    else if (!this.more(CLOSE_OBJECT)) return END;
    this.next();
    const likely = layout.nextKey[last + 1] as number;
    if (likely >= 0) {
      const token = layout.keys.tokens[likely] as Token;
      if (token.isAt(this.view, this.at, this.end)) {
        this.at += token.length;
        return likely;
      }
    }
    this.#key = this.name(false);
    const key = keyNamed(layout, last, this.#key);
    if (key === UNKNOWN) this.metUnknown(layout, this.#key);
    return key;
  }

  metUnknown(_layout: Layout, _key: Slice): void {}

  unknownKey(): string {
    return (this.#key as Slice).quoted();
  }

  beginList(): void {
    if (this.next() !== OPEN_ARRAY) throw this.mismatch("an array");
    this.open();
  }

  item(): boolean {
    return this.more(CLOSE_ARRAY);
  }

  beginMap(): void {
    this.beginStruct();
  }

  mapKey(): Slice | undefined {
    return this.more(CLOSE_OBJECT) ? this.name() : undefined;
  }

  skipNull(): boolean {
    if (this.next() !== NULL) return false;
    this.word("null");
    return true;
  }

  takeNull(): number {
    const { start } = this;
    if (this.skipNull()) return this.start;
    this.start = start;
    return -1;
  }

  replayNull(mark: number, read: () => void): void {
    const { at, start } = this;
    this.at = mark;
    read();
    this.at = at;
    this.start = start;
  }

  nothing(): void {
    this.skip();
  }

  bool(): boolean {
    const byte = this.next();
    if (byte !== TRUE && byte !== FALSE) throw this.mismatch("a boolean");
    this.word(byte === TRUE ? "true" : "false");
    return byte === TRUE;
  }

  integer(): number {
    if (isNumber(this.next())) {
      const value = this.number();
      if (this.isSmallInteger) return value;
      this.at = this.start;
    }
    return Number(this.bigInteger());
  }

  int64(): Halves {
    const { bytes, end } = this;
    const isQuoted = this.next() === QUOTE;
    let at = this.at + (isQuoted ? 1 : 0);
    const isNegative = at < end && bytes[at] === MINUS;
    const first = isNegative ? ++at : at;
    let low = 0;
    let nearest = 0;
    for (; at < end && isDigit(bytes[at] as number); at++) {
      const digit = (bytes[at] as number) - ZERO;
      low = (Math.imul(low, 10) + digit) | 0;
      nearest = nearest * 10 + digit;
    }
    const count = at - first;
    const after = at < end ? (bytes[at] as number) : 0;
    const isWhole = isQuoted ? after === QUOTE : after !== 0x2e && (after | 32) !== 0x65;
    if (!isWhole || !count || count > 20 || (count > 1 && bytes[first] === ZERO))
      return this.#halves.setBig(this.bigInteger());
    this.at = at + (isQuoted ? 1 : 0);
    if (isNegative) low = -low | 0;
    // The lower half is exact, and the double is near enough to give the upper.
    return this.#halves.set(low, Math.round(((isNegative ? -nearest : nearest) - (low >>> 0)) / 2 ** 32));
  }

  /** A number or a string, in any spelling that is exactly an integer. */
  bigInteger(): bigint {
    const byte = this.next();
    let text: string;
    if (byte === QUOTE) text = this.string().toString();
    else if (isNumber(byte)) {
      this.number();
      text = this.token();
    } else throw this.mismatch("an integer");
    const [, sign, hex] = /^([+-]?)(0[xX][\da-fA-F]{1,32})$/.exec(text) ?? [];
    const value = hex ? BigInt(hex) * (sign === "-" ? -1n : 1n) : exactInteger(text);
    if (value !== undefined) return value;
    if (!isDecimal(text)) throw mismatch("an integer", quoted(text));
    throw new SamebytesError("out-of-range", `expected an integer that fits, got ${text.slice(0, 40)}`);
  }

  float(): number {
    const byte = this.next();
    if (!isNumber(byte)) return this.#unusualFloat(byte);
    const value = this.number();
    if (Number.isFinite(value)) return value;
    throw tooLarge(this.token());
  }

  #unusualFloat(byte: number): number {
    if (this.skipNull()) return Number.NaN;
    if (byte !== QUOTE) throw this.mismatch("a number");
    const text = this.string().toString();
    if (/^nan$/i.test(text)) return Number.NaN;
    if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
    if (!isDecimal(text) && !/^0[xX][\da-fA-F]+$/.test(text)) throw mismatch("a number", quoted(text));
    if (Number.isFinite(Number(text))) return Number(text);
    throw tooLarge(text);
  }

  enumerant(shape: ScalarShape): number {
    const byte = this.next();
    if (byte === QUOTE) return enumerantNamed(shape, this.string());
    if (isNumber(byte)) return this.integer();
    throw this.mismatch("a name");
  }

  text(): Slice {
    if (this.next() !== QUOTE) throw this.mismatch("a string");
    return this.string();
  }

  data({ spelling }: BlobShape): Slice {
    const byte = this.next();
    if (byte === QUOTE && spelling) return (spelling === "hex" ? readHex : readBase64)(this.string());
    if (byte !== OPEN_ARRAY) throw this.mismatch(spelling ? `a ${spelling} string` : "an array of bytes");
    this.open();
    let length = 0;
    for (; this.item(); length++) {
      try {
        // A string could have escapes, which would need the scratch bytes too.
        if (!isNumber(this.next())) throw this.mismatch("a number");
        scratch.reserve(length + 1)[length] = integer(this.integer(), 0, 255, "");
      } catch (error) {
        throw within(error, length);
      }
    }
    return scratch.slice(length);
  }

  opaque({ type }: OpaqueShape): unknown {
    throw noForm(type, "JSON without a hook");
  }

  timestamp(): bigint | undefined {
    const byte = this.next();
    if (isNumber(byte)) return undefined;
    if (byte !== QUOTE) throw this.mismatch("a time");
    const text = this.string().toString();
    // The reference does not know the annotation, and writes a 64-bit count as a string.
    if (!isDecimal(text) || COMPACT_DATE.test(text)) return parseIso(text);
    this.at = this.start;
    return undefined;
  }

  peek(): ValueKind {
    const byte = this.next();
    if (byte === QUOTE) return "string";
    if (byte === OPEN_OBJECT) return "object";
    if (byte === OPEN_ARRAY) return "array";
    if (byte === NULL) return "null";
    if (byte === TRUE || byte === FALSE) return "boolean";
    if (!isNumber(byte)) throw this.unexpected("a value");
    let last = this.at + 1;
    while (last < this.end && isDigit(this.bytes[last] as number)) last++;
    if (last - this.at < 16) return "number";
    const value = this.number();
    const isChanged = this.at === last && (String(value) !== this.token() || printsAsAnother(value));
    this.at = this.start;
    return isChanged ? "digits" : "number";
  }

  digits(): Slice {
    this.number();
    return new Slice().set(this.view, this.start, this.at - this.start);
  }

  mark(): number {
    this.containerEnds ??= new ContainerEnds();
    return this.at;
  }

  seek(mark: number): void {
    this.at = this.start = mark;
  }

  hook(shape: HookShape, depthLeft: number): { readonly value: unknown } | undefined {
    return this.#readHook?.(this, shape, depthLeft);
  }
}

function tooLarge(text: string): SamebytesError {
  return new SamebytesError("out-of-range", `expected a number that fits Float64, got ${text.slice(0, 40)}`);
}
