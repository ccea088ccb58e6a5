import { SamebytesError } from "../../error.ts";
import { bytesAt } from "../../wire/bytes.ts";
import { noForm, unsupported } from "../plan/dialect.ts";
import type { Token } from "../plan/names.ts";
import type { Entry, ListShape, OpaqueShape, ScalarShape } from "../plan/shape.ts";
import { splitSeconds } from "../values/timestamps.ts";
import type { Output } from "../write/output.ts";
import type { Rehearsal } from "../write/rehearsal.ts";
import type { Sink } from "../write/sink.ts";
import { codingOf, isPacked } from "./coding.ts";

/** Gives the position after it. */
export function putVarint(view: DataView, at: number, low: number, high: number): number {
  while (high || low >>> 7) {
    view.setUint8(at++, low | 128);
    low = (low >>> 7) | (high << 25);
    high >>>= 7;
  }
  view.setUint8(at, low);
  return at + 1;
}

export class ProtobufSink implements Sink {
  readonly #output: Output;
  readonly #rehearsal: Rehearsal | undefined;
  /** Where each open message or packed list starts; -1 for the root, which has no length. */
  readonly #starts: number[] = [];
  /** For each open list, the tag that its elements repeat. A packed list has none. */
  readonly #lists: (Token | undefined)[] = [];
  /** The tag of the next value. */
  #token: Token | undefined = undefined;
  /** The next value is written even if it is zero, as an element or a member of a oneof is. */
  #isForced = false;

  constructor(output: Output, rehearsal: Rehearsal | undefined) {
    this.#output = output;
    this.#rehearsal = rehearsal;
  }

  #tag(): void {
    if (this.#token) this.#output.token(this.#token);
  }

  #varint(low: number, high: number): void {
    const output = this.#output;
    const at = output.reserve(10);
    output.at = putVarint(output.view, at, low, high);
  }

  /** One byte is kept for a length that is not known yet. */
  #open(): void {
    this.#tag();
    this.#varint(this.#rehearsal?.begin() ?? 0, 0);
    this.#starts.push(this.#output.position);
  }

  #close(): void {
    const output = this.#output;
    const start = this.#starts.pop() as number;
    if (start < 0) return;
    const size = output.position - start;
    if (size >= 2 ** 31) throw new SamebytesError("too-large", "a protobuf message cannot reach 2 GiB");
    const added = size < 128 ? 0 : Math.floor((31 - Math.clz32(size)) / 7);
    if (this.#rehearsal?.end(size, size) === false) {
      if (this.#rehearsal.isRehearsal) output.passed += added;
      return;
    }
    const at = start - output.passed;
    if (added) {
      output.at = output.reserve(added) + added;
      bytesAt(output.view, 0, output.at).copyWithin(at + added, at, at + size);
    }
    putVarint(output.view, at - 1, size, 0);
  }

  beginStruct(): void {
    if (this.#starts.length) this.#open();
    else this.#starts.push(-1);
  }

  key(entry: Entry): void {
    this.#token = entry.token;
    this.#isForced = entry.isMember || codingOf(entry.shape).isForced;
  }

  endStruct(): void {
    this.#close();
  }

  beginList(shape: ListShape | undefined, length: number): void {
    if (!this.#starts.length) throw unsupported("only a struct can be the root of protobuf");
    const isOneRecord = length > 0 && isPacked(shape as ListShape);
    this.#lists.push(isOneRecord ? undefined : this.#token);
    if (isOneRecord) this.#open();
  }

  item(): void {
    this.#token = this.#lists[this.#lists.length - 1];
    this.#isForced = true;
  }

  endList(): void {
    if (!this.#lists.pop()) this.#close();
  }

  /** An empty message, or with no tag the member that says that none of a oneof is set. */
  nothing(): void {
    if (this.#token?.length === 0) return;
    this.#tag();
    this.#output.byte(0);
  }

  bool(value: boolean, shape: ScalarShape): void {
    this.int64(value ? 1 : 0, 0, shape);
  }

  integer(value: number, shape: ScalarShape): void {
    this.int64(value | 0, value < 0 ? -1 : 0, shape);
  }

  enumerant(ordinal: number, shape: ScalarShape): void {
    this.integer(codingOf(shape).numbers?.numberOf(ordinal) ?? ordinal, shape);
  }

  int64(low: number, high: number, shape: ScalarShape): void {
    if (!(low | high) && !this.#isForced) return;
    this.#tag();
    const { isFixed, isZigzag } = codingOf(shape);
    if (isFixed) this.#fixed(low, high, shape);
    else if (isZigzag) this.#varint((low << 1) ^ (high >> 31), ((high << 1) | (low >>> 31)) ^ (high >> 31));
    else this.#varint(low, high | 0);
  }

  #fixed(low: number, high: number, { bits }: ScalarShape): void {
    const output = this.#output;
    const at = output.reserve(8);
    output.view.setInt32(at, low, true);
    if (bits === 64) output.view.setInt32(at + 4, high, true);
    output.at = at + (bits === 64 ? 8 : 4);
  }

  float(value: number, { bits }: ScalarShape): void {
    if (Object.is(value, 0) && !this.#isForced) return;
    this.#tag();
    const output = this.#output;
    const at = output.reserve(8);
    if (bits === 32) output.view.setFloat32(at, value, true);
    else output.view.setFloat64(at, value, true);
    output.at = at + (bits >> 3);
  }

  /** A google.protobuf.Timestamp. */
  timestamp(nanos: bigint): void {
    const [seconds, fraction] = splitSeconds(nanos);
    if (BigInt.asIntN(64, seconds) !== seconds)
      throw new SamebytesError("out-of-range", "the time is past what protobuf can hold");
    this.#open();
    if (seconds) {
      this.#output.byte(1 << 3);
      this.#varint(Number(BigInt.asIntN(32, seconds)), Number(seconds >> 32n));
    }
    if (fraction) {
      this.#output.byte(2 << 3);
      this.#varint(fraction, 0);
    }
    this.#close();
  }

  text(view: DataView, at: number, length: number, before: number, total: number): void {
    if (before === 0) {
      this.#tag();
      this.#varint(total, 0);
    }
    this.#output.copy(view, at, length);
  }

  data(view: DataView, at: number, length: number, before: number, total: number): void {
    this.text(view, at, length, before, total);
  }

  opaque({ type }: OpaqueShape): never {
    throw noForm(type, "protobuf");
  }
}
