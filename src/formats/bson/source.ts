import { SamebytesError } from "../../error.ts";
import { noForm } from "../plan/dialect.ts";
import type { Token } from "../plan/names.ts";
import type { BlobShape, Layout, OpaqueShape, ScalarShape, ValueKind } from "../plan/shape.ts";
import { badSyntax, type Cursor } from "../read/cursor.ts";
import type { Resumable } from "../read/quick/index.ts";
import { END, enumerantNamed, keyNamed, mismatch } from "../read/source.ts";
import { Halves, joinBig, joinNumber, needsDigits } from "../values/halves.ts";
import { exactInteger } from "../values/parse-decimal.ts";
import { Slice } from "../values/slice.ts";
import { isoOf } from "../values/timestamps.ts";
import {
  ARRAY,
  BINARY,
  BOOLEAN,
  CODE_WITH_SCOPE,
  DATE,
  DB_POINTER,
  DECIMAL_BIAS,
  DECIMAL128,
  DOCUMENT,
  DOUBLE,
  ELEMENT_TYPES,
  INT32,
  INT64,
  NULL,
  OBJECT_ID,
  OBJECT_ID_BYTES,
  OLD_BINARY,
  REGEX,
  STRING,
  SYMBOL,
  UNDEFINED,
} from "./element-types.ts";

export class BsonSource implements Resumable {
  readonly cursor: Cursor;
  readonly #halves = new Halves();
  /** Where the containers around the innermost end. The cursor stops short of a document's final zero. */
  readonly #ends: number[] = [];
  /** Of the value that is next. */
  #type = DOCUMENT;
  #key: Slice | undefined;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
  }

  get position(): number {
    return this.cursor.at;
  }

  resume(at: number, type: number): void {
    this.cursor.at = at;
    this.#type = type;
  }

  #described(): readonly [name: string, size?: number] {
    const description = ELEMENT_TYPES.get(this.#type);
    if (!description) throw badSyntax(`BSON has no element of type ${this.#type}`);
    return description;
  }

  #mismatch(expected: string): SamebytesError {
    return mismatch(expected, this.#described()[0]);
  }

  #length(least: number): number {
    const cursor = this.cursor;
    const length = cursor.view.getInt32(cursor.take(4), true);
    if (length < least) throw badSyntax(`a length cannot be ${length}`);
    return length;
  }

  #cstring(): Slice {
    const cursor = this.cursor;
    let { at } = cursor;
    while (at < cursor.end && cursor.view.getUint8(at)) at++;
    const name = cursor.slice(at - cursor.at);
    cursor.take(1);
    return name;
  }

  #begin(type: number, expected: string): void {
    if (this.#type !== type) throw this.#mismatch(expected);
    const cursor = this.cursor;
    const at = cursor.take(this.#length(5) - 4);
    this.#ends.push(cursor.end);
    cursor.end = cursor.at - 1;
    cursor.at = at;
  }

  /** Takes an element's type, or the end of its document. */
  #more(): boolean {
    const cursor = this.cursor;
    const { at } = cursor;
    this.#type = cursor.view.getUint8(at);
    cursor.start = at;
    cursor.at = at + 1;
    if (at < cursor.end) return true;
    if (this.#type) throw badSyntax("a document does not end in a zero byte");
    cursor.end = this.#ends.pop() as number;
    return false;
  }

  beginStruct(): void {
    this.#begin(DOCUMENT, "a document");
  }

  beginMap(): void {
    this.beginStruct();
  }

  key(layout: Layout, last: number): number {
    if (!this.#more()) return END;
    const cursor = this.cursor;
    const likely = layout.nextKey[last + 1] as number;
    if (likely >= 0) {
      const token = layout.keys.tokens[likely] as Token;
      if (token.isAt(cursor.view, cursor.at, cursor.end)) {
        cursor.at += token.length;
        return likely;
      }
    }
    this.#key = this.#cstring();
    return keyNamed(layout, last, this.#key);
  }

  unknownKey(): string {
    return (this.#key as Slice).quoted();
  }

  mapKey(): Slice | undefined {
    return this.#more() ? this.#cstring() : undefined;
  }

  beginList(): void {
    this.#begin(ARRAY, "an array");
  }

  item(): boolean {
    return this.mapKey() !== undefined;
  }

  skip(): void {
    const cursor = this.cursor;
    const type = this.#type;
    const [, size] = this.#described();
    if (size !== undefined) cursor.take(size);
    else if (type === DOCUMENT || type === ARRAY || type === CODE_WITH_SCOPE) cursor.take(this.#length(5) - 4);
    else if (type === BINARY) cursor.take(this.#length(0) + 1);
    else if (type !== REGEX) cursor.take(this.#length(1) + (type === DB_POINTER ? OBJECT_ID_BYTES : 0));
    else {
      this.#cstring();
      this.#cstring();
    }
  }

  skipNull(): boolean {
    return this.#type === NULL || this.#type === UNDEFINED;
  }

  takeNull(): number {
    return this.skipNull() ? this.cursor.start : -1;
  }

  replayNull(mark: number, read: () => void): void {
    const { start } = this.cursor;
    this.cursor.start = mark;
    this.#type = NULL;
    read();
    this.cursor.start = start;
  }

  nothing(): void {
    this.skip();
  }

  bool(): boolean {
    if (this.#type !== BOOLEAN) throw this.#mismatch("a boolean");
    const byte = this.cursor.byte();
    if (byte > 1) throw badSyntax(`a boolean cannot be ${byte}`);
    return byte === 1;
  }

  integer(): number {
    if (this.#type !== DECIMAL128) return this.float();
    const { low, high } = this.int64();
    return joinNumber(low, high);
  }

  int64(): Halves {
    const type = this.#type;
    if (type === DECIMAL128) {
      const text = this.#decimal();
      const value = exactInteger(text);
      if (value === undefined) throw new SamebytesError("out-of-range", `expected an integer that fits, got ${text}`);
      return this.#halves.setBig(value);
    }
    if (type !== INT64) return this.#halves.setNumber(this.float());
    const { view } = this.cursor;
    const at = this.cursor.take(8);
    return this.#halves.set(view.getInt32(at, true), view.getInt32(at + 4, true));
  }

  float(): number {
    const cursor = this.cursor;
    const type = this.#type;
    if (type === DOUBLE) return cursor.view.getFloat64(cursor.take(8), true);
    if (type === INT32) return cursor.view.getInt32(cursor.take(4), true);
    if (type === INT64) {
      const { low, high } = this.int64();
      return joinNumber(low, high);
    }
    if (type !== DECIMAL128) throw this.#mismatch("a number");
    const text = this.#decimal();
    const value = Number(text);
    if (Number.isFinite(value) || !text.includes("e")) return value;
    throw new SamebytesError("out-of-range", `expected a number that fits Float64, got ${text}`);
  }

  /** IEEE 754's binary integer decimal, as text that `Number` takes. */
  #decimal(): string {
    const { view } = this.cursor;
    const at = this.cursor.take(16);
    const top = view.getUint16(at + 14, true);
    const sign = top >> 15 ? "-" : "";
    if ((top & 0x7800) === 0x7800) return top & 0x400 ? "NaN" : `${sign}Infinity`;
    const coefficient = (BigInt.asUintN(49, view.getBigUint64(at + 8, true)) << 64n) | view.getBigUint64(at, true);
    // A coefficient past 34 digits is not canonical, and stands for zero.
    if ((top & 0x6000) === 0x6000 || coefficient >= 10n ** 34n) return `${sign}0`;
    return `${sign}${coefficient}e${((top & 0x7fff) >> 1) - DECIMAL_BIAS}`;
  }

  enumerant(shape: ScalarShape): number {
    return this.#type === STRING || this.#type === SYMBOL ? enumerantNamed(shape, this.text()) : this.integer();
  }

  text(): Slice {
    if (this.#type === DATE) return new Slice().setText(isoOf(this.timestamp() as bigint));
    if (this.#type !== STRING && this.#type !== SYMBOL) throw this.#mismatch("a string");
    const text = this.cursor.slice(this.#length(1) - 1);
    if (this.cursor.byte()) throw badSyntax("a string does not end in a zero byte");
    return text;
  }

  data({ subtype }: BlobShape): Slice {
    const cursor = this.cursor;
    if (this.#type === OBJECT_ID) return cursor.slice(OBJECT_ID_BYTES);
    if (this.#type !== BINARY) throw this.#mismatch("binary or an ObjectId");
    const length = this.#length(0);
    const found = cursor.byte();
    // Subtype 0 says nothing, and is what the field was written as before it had the annotation.
    if (subtype && found && found !== subtype) throw mismatch(`binary of subtype ${subtype}`, `subtype ${found}`);
    if (found !== OLD_BINARY) return cursor.slice(length);
    if (this.#length(0) !== length - 4) throw badSyntax("the two lengths of a binary disagree");
    return cursor.slice(length - 4);
  }

  opaque({ type }: OpaqueShape): never {
    throw noForm(type, "BSON");
  }

  timestamp(): bigint | undefined {
    return this.#type === DATE ? this.cursor.view.getBigInt64(this.cursor.take(8), true) * 1_000_000n : undefined;
  }

  peek(): ValueKind {
    const type = this.#type;
    if (this.skipNull()) return "null";
    if (type === STRING || type === SYMBOL || type === DATE) return "string";
    if (type === DOUBLE || type === INT32) return "number";
    if (type === BOOLEAN) return "boolean";
    if (type === ARRAY) return "array";
    if (type === DOCUMENT) return "object";
    if (type !== INT64 && type !== DECIMAL128) throw this.#mismatch("a value that JSON has");
    const { at } = this.cursor;
    const kind = type === DECIMAL128 || needsDigits(this.int64()) ? "digits" : "number";
    this.cursor.at = at;
    return kind;
  }

  digits(): Slice {
    if (this.#type === INT64) {
      const { low, high } = this.int64();
      return new Slice().setText(String(joinBig(low, high)));
    }
    const text = this.#decimal();
    if (!/\d/.test(text)) throw mismatch("a value that JSON has", text);
    return new Slice().setText(text.replace(/e0$/, ""));
  }
}
