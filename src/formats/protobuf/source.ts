// A field's records can be scattered through its message, and a message's through its parent: a list gathers them, a
// message merges them, and of a scalar the last counts. So each message is indexed first, and then given field by field.

import { SamebytesError, within } from "../../error.ts";
import { allocateBytes } from "../../wire/bytes.ts";
import { Spare } from "../../wire/spare.ts";
import { noForm } from "../plan/dialect.ts";
import type { Entry, Layout, ListShape, OpaqueShape, ScalarShape } from "../plan/shape.ts";
import type { Cursor } from "../read/cursor.ts";
import type { Resumable } from "../read/quick/index.ts";
import { END, mismatch, UNKNOWN } from "../read/source.ts";
import { Halves, joinBig, joinNumber } from "../values/halves.ts";
import { Slice } from "../values/slice.ts";
import { joinSeconds } from "../values/timestamps.ts";
import { codingOf, DELIMITED, VARINT, wireTypeOf } from "./coding.ts";
import { entryNumber, numberingOf } from "./mapping.ts";
import { RecordReader } from "./records.ts";

const NONE = -1;
const WIRE_NAMES = ["a varint", "a 64-bit value", "a length-delimited value", "a group", "", "a 32-bit value"];

// A record takes four numbers in the index, and is named by where they start.
const WIRE_TYPE = 0;
const VALUE_AT = 1;
const VALUE_END = 2;
const NEXT = 3;

const spareIndex = /* @__PURE__ */ new Spare<Int32Array>();

class OpenMessage {
  /** By key, its first and last record. */
  readonly firsts: number[] = [];
  readonly lasts: number[] = [];
  indexLength = 0;
  /** By a union's state, the key of its member. */
  readonly members: number[] = [];
  /** The first field that the schema lacks, until it has been reported. */
  unknownNumber = 0;
  unknownAt = 0;
  /** Of the list that is being read. */
  nextElement = NONE;
  elementWireType = 0;
}

export class ProtobufSource implements Resumable {
  readonly cursor: Cursor;
  readonly #records: RecordReader;
  readonly #refusesWireTypes: boolean;
  readonly #zero = new Halves();
  readonly #halves = new Halves();
  #index: Int32Array;
  readonly #maxIndexBytes: number;
  #indexLength = 0;
  readonly #messages: OpenMessage[] = [];
  #depth = 0;
  // The records of the value at hand, or NONE if it is absent, and so zero. The first record is the whole input.
  #first = 0;
  #last = 0;
  /** The cursor is inside a packed list. */
  #isPacked = false;
  #unknownNumber = 0;

  constructor(cursor: Cursor, maxDepth: number, maxBytes: number, isStrict: boolean) {
    if (cursor.end >= 2 ** 31) throw new SamebytesError("too-large", "a protobuf message cannot reach 2 GiB");
    this.cursor = cursor;
    this.#refusesWireTypes = isStrict;
    this.#records = new RecordReader(cursor, maxDepth);
    this.#maxIndexBytes = Math.min(Math.max(maxBytes, 2 ** 26), 2 ** 32);
    this.#index = spareIndex.take() ?? new Int32Array(1024);
    this.#addRecord(DELIMITED, 0, cursor.end);
  }

  get position(): number {
    return this.cursor.at;
  }

  resume(at: number, end: number): void {
    this.#indexLength = 0;
    this.#first = this.#last = this.#addRecord(DELIMITED, at, end);
  }

  #addRecord(wireType: number, valueAt: number, valueEnd: number): number {
    const record = this.#indexLength;
    if (record === this.#index.length) {
      if (record * 8 > this.#maxIndexBytes)
        throw new SamebytesError("too-large", "a message has too many records to index within maxBytes");
      const larger = new Int32Array(allocateBytes(record * 8).buffer);
      larger.set(this.#index);
      this.#index = larger;
    }
    const index = this.#index;
    index[record + WIRE_TYPE] = wireType;
    index[record + VALUE_AT] = valueAt;
    index[record + VALUE_END] = valueEnd;
    index[record + NEXT] = NONE;
    this.#indexLength = record + 4;
    return record;
  }

  /** Puts the cursor around a record's value. */
  #enter(record: number): void {
    const index = this.#index;
    const cursor = this.cursor;
    cursor.start = cursor.at = index[record + VALUE_AT] as number;
    cursor.end = index[record + VALUE_END] as number;
  }

  /** Says whether there is a value for the cursor to read. */
  #hasValue(): boolean {
    if (this.#isPacked) this.cursor.start = this.cursor.at;
    else if (this.#last === NONE) return false;
    else this.#enter(this.#last);
    return true;
  }

  #after(record: number): number {
    return record === this.#last ? NONE : (this.#index[record + NEXT] as number);
  }

  beginStruct(layout: Layout): void {
    const { keys, wireTypes, unions, required } = numberingOf(layout);
    const { entries } = layout;
    const cursor = this.cursor;
    const records = this.#records;
    if (this.#depth === this.#messages.length) this.#messages.push(new OpenMessage());
    const message = this.#messages[this.#depth++] as OpenMessage;
    const { firsts, lasts, members } = message;
    for (let key = 0; key < entries.length; key++) firsts[key] = lasts[key] = NONE;
    message.indexLength = this.#indexLength;
    for (let union = 0; union < layout.stateCount; union++) members[union] = NONE;
    message.unknownNumber = 0;
    for (let part = this.#first; part !== NONE; part = this.#after(part)) {
      for (this.#enter(part); cursor.at < cursor.end; ) {
        records.next();
        const key = keys[records.number];
        if (key === undefined) {
          if (!message.unknownNumber) message.unknownAt = cursor.start;
          message.unknownNumber ||= records.number;
          continue;
        }
        // As in protoc, a value of another wire type is of some other field.
        if (!((wireTypes[key] as number) & (1 << records.wireType))) {
          if (!this.#refusesWireTypes) continue;
          cursor.start = records.valueAt;
          const { shape, path } = entries[key] as Entry;
          const expected = wireTypeOf(shape.form === "list" ? shape.inner : shape);
          throw within(mismatch(WIRE_NAMES[expected] as string, WIRE_NAMES[records.wireType] as string), path);
        }
        const union = unions[key] as number;
        if (union !== NONE && key !== members[union]) {
          const member = members[union] as number;
          if (member !== NONE) firsts[member] = lasts[member] = NONE;
          members[union] = key;
        }
        const record = this.#addRecord(records.wireType, records.valueAt, cursor.at);
        if (firsts[key] === NONE) firsts[key] = record;
        else this.#index[(lasts[key] as number) + NEXT] = record;
        lasts[key] = record;
      }
    }
    if (required.length && this.#first !== NONE) this.#require(entries, required, firsts);
  }

  #require(entries: readonly Entry[], required: readonly number[], firsts: readonly number[]): void {
    const key = required.find((each) => firsts[each] === NONE);
    if (key === undefined) return;
    const entry = entries[key] as Entry;
    this.cursor.start = this.#index[this.#first + VALUE_AT] as number;
    throw within(mismatch(`the required field number ${entryNumber(entry)}`, "a message without it"), entry.path);
  }

  key(layout: Layout, last: number): number {
    const message = this.#messages[this.#depth - 1] as OpenMessage;
    const cursor = this.cursor;
    if (message.unknownNumber) {
      this.#unknownNumber = message.unknownNumber;
      cursor.start = message.unknownAt;
      message.unknownNumber = 0;
      return UNKNOWN;
    }
    const { entries } = layout;
    const { needsZero, unions } = numberingOf(layout);
    for (let key = last + 1; key < entries.length; key++) {
      this.#first = message.firsts[key] as number;
      this.#last = message.lasts[key] as number;
      if (this.#first !== NONE) cursor.start = this.#index[this.#first + VALUE_AT] as number;
      else if (!needsZero[key] || (unions[key] !== NONE && message.members[unions[key] as number] !== NONE)) continue;
      return key;
    }
    this.#indexLength = message.indexLength;
    if (--this.#depth === 0) {
      cursor.at = cursor.view.byteLength;
      spareIndex.giveBack(this.#index, this.#index.byteLength);
    }
    return END;
  }

  unknownKey(): string {
    return `number ${this.#unknownNumber}`;
  }

  beginList(shape: ListShape | undefined): void {
    const message = this.#messages[this.#depth - 1];
    if (!message) throw mismatch("a list", "a message, which is all that protobuf has at the root");
    message.nextElement = this.#first;
    message.elementWireType = wireTypeOf((shape as ListShape).inner);
  }

  /** Numbers may come packed, one by one, or both. */
  item(): boolean {
    const message = this.#messages[this.#depth - 1] as OpenMessage;
    const cursor = this.cursor;
    while (!this.#isPacked || cursor.at === cursor.end) {
      const record = message.nextElement;
      this.#isPacked = false;
      if (record === NONE) return false;
      message.nextElement = this.#index[record + NEXT] as number;
      this.#first = this.#last = record;
      if (message.elementWireType === DELIMITED || this.#index[record + WIRE_TYPE] !== DELIMITED) return true;
      this.#enter(record);
      this.#isPacked = true;
    }
    return true;
  }

  /** Indexing has passed over it already. */
  skip(): void {}

  skipNull(): boolean {
    return false;
  }

  nothing(): void {}

  bool(): boolean {
    const { low, high } = this.#varint();
    return (low | high) !== 0;
  }

  #varint(): Halves {
    return this.#hasValue() ? this.#records.varint() : this.#zero;
  }

  #zigzag(): Halves {
    const { low, high } = this.#varint();
    const sign = -(low & 1);
    return this.#halves.set(((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign);
  }

  #fixed({ bits }: ScalarShape): Halves {
    if (!this.#hasValue()) return this.#zero;
    const { view } = this.cursor;
    const at = this.cursor.take(bits === 64 ? 8 : 4);
    return this.#halves.set(view.getInt32(at, true), bits === 64 ? view.getInt32(at + 4, true) : 0);
  }

  /** Some writers leave out the upper half of a negative int32. */
  integer(shape: ScalarShape): number {
    const { isFixed, isZigzag } = codingOf(shape);
    const { low, high } = isFixed ? this.#fixed(shape) : isZigzag ? this.#zigzag() : this.#varint();
    return shape.signed && high === 0 && !isZigzag ? low : joinNumber(low, high);
  }

  enumerant(shape: ScalarShape): number {
    const { numbers } = codingOf(shape);
    if (!numbers) return this.integer(shape);
    const { low, high } = this.#varint();
    return numbers.ordinalOf(high === 0 ? low : joinNumber(low, high));
  }

  int64(shape: ScalarShape): Halves {
    const { isFixed, isZigzag } = codingOf(shape);
    const halves = isFixed ? this.#fixed(shape) : isZigzag ? this.#zigzag() : this.#varint();
    return shape.signed ? halves : halves.set(halves.low, halves.high >>> 0);
  }

  float({ bits }: ScalarShape): number {
    const cursor = this.cursor;
    if (!this.#hasValue()) return 0;
    return bits === 32 ? cursor.view.getFloat32(cursor.take(4), true) : cursor.view.getFloat64(cursor.take(8), true);
  }

  text(): Slice {
    return this.#hasValue() ? this.cursor.slice(this.cursor.end - this.cursor.at) : new Slice();
  }

  data(): Slice {
    return this.text();
  }

  timestamp(): bigint {
    const cursor = this.cursor;
    const records = this.#records;
    let seconds = 0n;
    let fraction = 0;
    for (let part = this.#first; part !== NONE; part = this.#after(part)) {
      for (this.#enter(part); cursor.at < cursor.end; ) {
        records.next();
        if (records.number > 2) continue;
        if (records.wireType !== VARINT) {
          if (!this.#refusesWireTypes) continue;
          throw mismatch("a varint in a Timestamp", WIRE_NAMES[records.wireType] as string);
        }
        cursor.at = records.valueAt;
        const { low, high } = records.varint();
        if (records.number === 1) seconds = joinBig(low, high);
        else fraction = joinNumber(low, high);
      }
    }
    return joinSeconds(seconds, fraction);
  }

  opaque({ type }: OpaqueShape): never {
    throw noForm(type, "protobuf");
  }
}
