import { SamebytesError } from "../../error.ts";
import type { Segment } from "../../message/message.ts";
import { bytesAt, viewOf } from "../../wire/bytes.ts";
import { asciiOf } from "../../wire/text.ts";
import { unsupported } from "../plan/dialect.ts";
import { Token } from "../plan/names.ts";
import type { BlobShape, Entry, OpaqueShape, ScalarShape } from "../plan/shape.ts";
import { rawInteger } from "../values/halves.ts";
import { copyBlob } from "../values/slice.ts";
import { tooFine } from "../values/timestamps.ts";
import type { Output } from "../write/output.ts";
import { checkUnset } from "../write/places.ts";
import { NUMBER_BYTES, printInteger } from "../write/print-decimal.ts";
import type { Rehearsal } from "../write/rehearsal.ts";
import type { Sink } from "../write/sink.ts";
import {
  ARRAY,
  BINARY,
  BOOLEAN,
  DATE,
  DECIMAL_BIAS,
  DECIMAL128,
  DOCUMENT,
  DOUBLE,
  hasSixteenBytes,
  INT32,
  INT64,
  NULL,
  OBJECT_ID,
  OBJECT_ID_BYTES,
  OLD_BINARY,
  STRING,
} from "./element-types.ts";

export function keyBytes(name: Uint8Array): Uint8Array {
  if (name.includes(0)) throw unsupported("a key in BSON cannot have a zero byte");
  const bytes = new Uint8Array(name.length + 1);
  bytes.set(name);
  return bytes;
}

/** The keys of an array's first elements. */
const INDEXES = /* @__PURE__ */ Array.from({ length: 100 }, (_, index) => new Token(asciiOf(`${index}\0`)));

export class BsonSink implements Sink {
  readonly #output: Output;
  readonly #rehearsal: Rehearsal | undefined;
  readonly #starts: number[] = [];
  // An element's type comes before its key, so the key waits for the value. It is a token, an index or a map's key.
  #token: Token | undefined = undefined;
  #index = -1;
  #mapKey: Uint8Array | undefined = undefined;

  constructor(output: Output, rehearsal: Rehearsal | undefined) {
    this.#output = output;
    this.#rehearsal = rehearsal;
  }

  /** Writes an element's type and key, and gives where the `size` bytes of its value go. */
  #element(type: number, size: number): number {
    const token = this.#token;
    return token ? this.#output.tokenAfter(type, token, size) : this.#otherElement(type, size);
  }

  #otherElement(type: number, size: number): number {
    const output = this.#output;
    const index = this.#index;
    if (index >= 0) {
      const start = output.reserve(NUMBER_BYTES + size);
      const end = printInteger(output.view, start + 1, index);
      output.view.setUint8(start, type);
      output.view.setUint8(end, 0);
      output.at = end + 1;
    } else if (this.#mapKey) {
      output.byte(type);
      output.copy(viewOf(this.#mapKey), 0, this.#mapKey.length);
    } else if (type !== DOCUMENT) throw unsupported("only a struct can be the root of BSON");
    const at = output.reserve(size);
    output.at = at + size;
    return at;
  }

  #open(type: number): void {
    const at = this.#element(type, 4);
    this.#output.view.setInt32(at, this.#rehearsal?.begin() ?? 0, true);
    this.#starts.push(this.#output.passed + at);
  }

  #close(): void {
    const output = this.#output;
    output.byte(0);
    const start = this.#starts.pop() as number;
    const size = output.position - start;
    if (size >= 2 ** 31) throw new SamebytesError("too-large", "a BSON document cannot reach 2 GiB");
    if (this.#rehearsal?.end(size, size) !== false) output.view.setInt32(start - output.passed, size, true);
  }

  beginStruct(): void {
    this.#open(DOCUMENT);
  }

  beginMap(): void {
    this.#open(DOCUMENT);
  }

  key(entry: Entry): void {
    this.#token = entry.token;
  }

  mapKey(view: DataView, at: number, length: number): void {
    this.#token = undefined;
    this.#index = -1;
    this.#mapKey = keyBytes(bytesAt(view, at, length));
  }

  endStruct(): void {
    this.#close();
  }

  beginList(): void {
    this.#open(ARRAY);
  }

  item(index: number): void {
    this.#token = index < INDEXES.length ? INDEXES[index] : undefined;
    this.#index = index;
  }

  endList(): void {
    this.#close();
  }

  nothing(): void {
    this.#element(NULL, 0);
  }

  bool(value: boolean): void {
    const at = this.#element(BOOLEAN, 1);
    this.#output.view.setUint8(at, value ? 1 : 0);
  }

  integer(value: number): void {
    if (value >= 2 ** 31) this.int64(value | 0, 0);
    else {
      const at = this.#element(INT32, 4);
      this.#output.view.setInt32(at, value, true);
    }
  }

  /** BSON's integers are signed, and only a decimal holds the upper half of a UInt64 exactly. */
  int64(low: number, high: number): void {
    const isDecimal = high >= 2 ** 31;
    const at = isDecimal ? this.#element(DECIMAL128, 16) : this.#element(INT64, 8);
    const { view } = this.#output;
    view.setInt32(at, low, true);
    view.setInt32(at + 4, high, true);
    if (isDecimal) view.setBigUint64(at + 8, BigInt(DECIMAL_BIAS) << 49n, true);
  }

  float(value: number, { spelling }: ScalarShape): void {
    if (spelling && Object.is(value | 0, value)) this.integer(value);
    else {
      const at = this.#element(DOUBLE, 8);
      this.#output.view.setFloat64(at, value, true);
    }
  }

  enumerant(ordinal: number, { names }: ScalarShape): void {
    const token = names?.tokens[ordinal];
    if (token) {
      const at = this.#element(STRING, 4);
      this.#output.view.setInt32(at, token.length, true);
      this.#output.token(token);
    } else this.integer(ordinal);
  }

  timestamp(nanos: bigint): void {
    if (nanos % 1_000_000n) throw tooFine("BSON's milliseconds");
    const milliseconds = nanos / 1_000_000n;
    if (BigInt.asIntN(64, milliseconds) !== milliseconds)
      throw new SamebytesError("out-of-range", "the time is past what BSON can hold");
    const at = this.#element(DATE, 8);
    this.#output.view.setBigInt64(at, milliseconds, true);
  }

  text(view: DataView, start: number, length: number, before: number, total: number): void {
    const output = this.#output;
    const isLast = before + length === total;
    const size = isLast ? length + 1 : length;
    const at = before ? output.reserve(size) : this.#element(STRING, 4 + size) + 4;
    if (!before) output.view.setInt32(at - 4, total + 1, true);
    copyBlob(view, start, output.view, at, length);
    if (isLast) output.view.setUint8(at + length, 0);
    output.at = at + size;
  }

  data(
    view: DataView,
    start: number,
    length: number,
    before: number,
    total: number,
    { spelling, subtype }: BlobShape,
  ): void {
    const output = this.#output;
    if (spelling && total) {
      if (total !== OBJECT_ID_BYTES) throw new SamebytesError("out-of-range", `an ObjectId has 12 bytes, not ${total}`);
      this.#element(OBJECT_ID, 0);
    } else if (before === 0) this.#beginBinary(total, total || !hasSixteenBytes(subtype) ? subtype : 0);
    output.copy(view, start, length);
  }

  #beginBinary(length: number, subtype: number): void {
    if (hasSixteenBytes(subtype) && length !== 16)
      throw new SamebytesError("out-of-range", `binary of subtype ${subtype} has 16 bytes, not ${length}`);
    const repeat = subtype === OLD_BINARY ? 4 : 0;
    const at = this.#element(BINARY, 5 + repeat);
    const { view } = this.#output;
    view.setInt32(at, length + repeat, true);
    view.setUint8(at + 4, subtype);
    if (repeat) view.setInt32(at + 5, length, true);
  }

  json(view: DataView, at: number, length: number): void {
    const { low, high } = rawInteger(view, at, length);
    this.int64(low, high);
  }

  opaque(shape: OpaqueShape, segment: Segment, slot: number): void {
    checkUnset(shape, segment, slot, "BSON");
    this.nothing();
  }
}
