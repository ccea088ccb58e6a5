import type { SamebytesError } from "../../error.ts";
import { noForm } from "../plan/dialect.ts";
import type { Token } from "../plan/names.ts";
import type { Layout, OpaqueShape, ScalarShape, Shape, ValueKind } from "../plan/shape.ts";
import { badSyntax, type Cursor } from "../read/cursor.ts";
import type { Resumable } from "../read/quick/index.ts";
import { END, enumerantNamed, keyNamed, mismatch, UNKNOWN } from "../read/source.ts";
import { Halves, joinBig, joinNumber, needsDigits } from "../values/halves.ts";
import { Slice } from "../values/slice.ts";
import { isoOf, joinSeconds } from "../values/timestamps.ts";
import { childCount, FAMILIES, type Family, payloadBytes, takeSize } from "./markers.ts";

const TIMESTAMP = -1;

export class MsgpackSource implements Resumable {
  readonly cursor: Cursor;
  readonly #halves = new Halves();
  /** Entries or elements left in the innermost container, and in those around it. */
  #left = 0;
  readonly #outer: number[] = [];
  #key: Slice | undefined;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
  }

  get position(): number {
    return this.cursor.at;
  }

  resume(at: number): void {
    this.cursor.at = at;
  }

  /** The marker of the next value, which is not taken. */
  #next(): number {
    const cursor = this.cursor;
    cursor.start = cursor.at;
    const marker = cursor.byte();
    cursor.at--;
    return marker;
  }

  #family(): Family {
    return FAMILIES[this.#next()] as Family;
  }

  /** Undefined if no extension is next. */
  #extensionType(): number | undefined {
    if (this.#family() !== "extension") return undefined;
    const cursor = this.cursor;
    takeSize(cursor);
    const type = cursor.view.getInt8(cursor.take(1));
    cursor.at = cursor.start;
    return type;
  }

  #mismatch(expected: string): SamebytesError {
    const family = this.#family();
    childCount(family, 0);
    const type = this.#extensionType();
    if (type === TIMESTAMP)
      return mismatch(expected, "a timestamp, for which the field needs the timestamp annotation");
    return mismatch(expected, type === undefined ? `a MessagePack ${family}` : `MessagePack extension ${type}`);
  }

  #sizeOf(family: Family, expected: string): number {
    if (this.#family() !== family) throw this.#mismatch(expected);
    return takeSize(this.cursor);
  }

  #begin(count: number): void {
    this.#outer.push(this.#left);
    this.#left = count;
  }

  beginStruct(): void {
    this.#begin(this.#sizeOf("map", "a map"));
  }

  beginMap(): void {
    this.beginStruct();
  }

  beginList(): void {
    this.#begin(this.#sizeOf("array", "an array"));
  }

  item(): boolean {
    if (this.#left-- > 0) return true;
    this.#left = this.#outer.pop() as number;
    return false;
  }

  key(layout: Layout, last: number): number {
    if (!this.item()) return END;
    const cursor = this.cursor;
    const likely = layout.nextKey[last + 1] as number;
    cursor.start = cursor.at;
    if (likely >= 0) {
      const token = layout.keys.tokens[likely] as Token;
      if (token.isAt(cursor.view, cursor.at, cursor.end)) {
        cursor.at += token.length;
        return likely;
      }
    }
    this.#key = this.#family() === "string" ? cursor.slice(takeSize(cursor)) : undefined;
    if (this.#key) return keyNamed(layout, last, this.#key);
    this.skip();
    return UNKNOWN;
  }

  unknownKey(): string {
    return this.#key?.quoted() ?? "for a key that is not a string";
  }

  mapKey({ form }: Shape): Slice | undefined {
    if (!this.item()) return undefined;
    if (form !== "text" && this.#family() === "number") return this.digits();
    return this.cursor.slice(this.#sizeOf("string", `a string${form === "text" ? "" : " or an integer"} as a key`));
  }

  skip(): void {
    const cursor = this.cursor;
    for (let left = 1; left > 0; left--) {
      const family = this.#family();
      const size = takeSize(cursor);
      left += childCount(family, size);
      cursor.take(payloadBytes(family, size));
    }
  }

  /** msgpackr writes `undefined` as an extension 0 of one zero byte. */
  #isNull(): boolean {
    const marker = this.#next();
    const { view, at, end } = this.cursor;
    return marker === 0xc0 || (marker === 0xd4 && at + 3 <= end && view.getUint16(at + 1) === 0);
  }

  skipNull(): boolean {
    if (!this.#isNull()) return false;
    this.skip();
    return true;
  }

  takeNull(): number {
    const cursor = this.cursor;
    const { start } = cursor;
    if (this.skipNull()) return cursor.start;
    cursor.start = start;
    return -1;
  }

  replayNull(mark: number, read: () => void): void {
    const cursor = this.cursor;
    const { at, start } = cursor;
    cursor.at = mark;
    read();
    cursor.at = at;
    cursor.start = start;
  }

  nothing(): void {
    this.skip();
  }

  bool(): boolean {
    if (this.#family() !== "boolean") throw this.#mismatch("a boolean");
    return this.cursor.byte() === 0xc3;
  }

  integer(): number {
    return this.float();
  }

  #isWide(): boolean {
    const marker = this.#next();
    return marker === 0xcf || marker === 0xd3;
  }

  int64(): Halves {
    if (!this.#isWide()) return this.#halves.setNumber(this.float());
    const { view } = this.cursor;
    const at = this.cursor.take(9);
    return this.#halves.set(
      view.getInt32(at + 5),
      view.getUint8(at) === 0xcf ? view.getUint32(at + 1) : view.getInt32(at + 1),
    );
  }

  float(): number {
    const cursor = this.cursor;
    const { view } = cursor;
    const marker = this.#next();
    if (marker < 0x80 || marker >= 0xe0) return view.getInt8(cursor.take(1));
    switch (marker) {
      case 0xca:
        return view.getFloat32(cursor.take(5) + 1);
      case 0xcb:
        return view.getFloat64(cursor.take(9) + 1);
      case 0xcc:
        return view.getUint8(cursor.take(2) + 1);
      case 0xcd:
        return view.getUint16(cursor.take(3) + 1);
      case 0xce:
        return view.getUint32(cursor.take(5) + 1);
      case 0xd0:
        return view.getInt8(cursor.take(2) + 1);
      case 0xd1:
        return view.getInt16(cursor.take(3) + 1);
      case 0xd2:
        return view.getInt32(cursor.take(5) + 1);
    }
    if (!this.#isWide()) throw this.#mismatch("a number");
    const { low, high } = this.int64();
    return joinNumber(low, high);
  }

  enumerant(shape: ScalarShape): number {
    if (this.#family() === "number") return this.float();
    return enumerantNamed(shape, this.cursor.slice(this.#sizeOf("string", "a name")));
  }

  text(): Slice {
    const nanos = this.timestamp();
    return nanos === undefined
      ? this.cursor.slice(this.#sizeOf("string", "a string"))
      : new Slice().setText(isoOf(nanos));
  }

  /** Before MessagePack had a binary type, bytes were written as strings. */
  data(): Slice {
    return this.cursor.slice(this.#sizeOf(this.#family() === "string" ? "string" : "binary", "binary"));
  }

  opaque({ type }: OpaqueShape): never {
    throw noForm(type, "MessagePack");
  }

  timestamp(): bigint | undefined {
    if (this.#extensionType() !== TIMESTAMP) return undefined;
    const cursor = this.cursor;
    const { view } = cursor;
    const size = takeSize(cursor);
    const at = cursor.take(size + 1) + 1;
    if (size === 4) return joinSeconds(BigInt(view.getUint32(at)), 0);
    if (size === 8) return joinSeconds(BigInt.asUintN(34, view.getBigUint64(at)), view.getUint32(at) >>> 2);
    if (size === 12) return joinSeconds(view.getBigInt64(at + 4), view.getUint32(at));
    throw badSyntax(`a timestamp has 4, 8 or 12 bytes, not ${size}`);
  }

  peek(): ValueKind {
    if (this.#isNull()) return "null";
    if (this.#isWide()) {
      const kind = needsDigits(this.int64()) ? "digits" : "number";
      this.cursor.at = this.cursor.start;
      return kind;
    }
    const family = this.#family();
    if (family === "boolean" || family === "number" || family === "string" || family === "array") return family;
    if (family === "map") return "object";
    if (this.#extensionType() === TIMESTAMP) return "string";
    throw this.#mismatch("a value that JSON has");
  }

  digits(): Slice {
    const { low, high } = this.int64();
    return new Slice().setText(String(joinBig(low, high)));
  }
}
