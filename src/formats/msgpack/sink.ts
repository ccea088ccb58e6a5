import { SamebytesError } from "../../error.ts";
import type { Segment } from "../../message/message.ts";
import type { Entry, Layout, ListShape, OpaqueShape, ScalarShape } from "../plan/shape.ts";
import { rawInteger } from "../values/halves.ts";
import { splitSeconds } from "../values/timestamps.ts";
import type { Output } from "../write/output.ts";
import { checkUnset } from "../write/places.ts";
import type { Sink } from "../write/sink.ts";

/** Each value takes the shortest encoding of its kind. */
export class MsgpackSink implements Sink {
  readonly #output: Output;

  constructor(output: Output) {
    this.#output = output;
  }

  /** A marker, then a number of `width` bytes. */
  #marked(marker: number, width: 1 | 2 | 4, value: number): void {
    const output = this.#output;
    const at = output.reserve(5);
    output.view.setUint8(at, marker);
    output.view.setInt32(at + 1, value << (32 - width * 8));
    output.at = at + 1 + width;
  }

  /** The markers for 16 and 32 bits follow the one for 8. */
  #sized(marker8: number, size: number): void {
    if (size < 2 ** 8) this.#marked(marker8, 1, size);
    else this.#wide(marker8 + 1, size);
  }

  #wide(marker16: number, size: number): void {
    if (size < 2 ** 16) this.#marked(marker16, 2, size);
    else this.#marked(marker16 + 1, 4, size);
  }

  beginStruct(_layout: Layout, length: number): void {
    this.beginMap(length);
  }

  beginMap(length: number): void {
    if (length < 16) this.#output.byte(0x80 | length);
    else this.#wide(0xde, length);
  }

  key(entry: Entry): void {
    this.#output.token(entry.token);
  }

  mapKey(view: DataView, at: number, length: number): void {
    this.text(view, at, length, 0, length);
  }

  endStruct(): void {}

  beginList(_shape: ListShape | undefined, length: number): void {
    if (length < 16) this.#output.byte(0x90 | length);
    else this.#wide(0xdc, length);
  }

  item(): void {}

  endList(): void {}

  nothing(): void {
    this.#output.byte(0xc0);
  }

  bool(value: boolean): void {
    this.#output.byte(value ? 0xc3 : 0xc2);
  }

  integer(value: number): void {
    if (value >= -32 && value < 128) this.#output.byte(value);
    else if (value > 0) this.#sized(0xcc, value);
    else if (value >= -(2 ** 7)) this.#marked(0xd0, 1, value);
    else if (value >= -(2 ** 15)) this.#marked(0xd1, 2, value);
    else this.#marked(0xd2, 4, value);
  }

  int64(low: number, high: number): void {
    if (high === 0) this.integer(low >>> 0);
    else if (high === -1 && low < 0) this.integer(low);
    else {
      this.#marked(high < 0 ? 0xd3 : 0xcf, 4, high);
      this.#word(low);
    }
  }

  #word(value: number): void {
    const output = this.#output;
    const at = output.reserve(4);
    output.view.setInt32(at, value);
    output.at = at + 4;
  }

  float(value: number, { bits, spelling }: ScalarShape): void {
    if (spelling && (Object.is(value | 0, value) || Object.is(value >>> 0, value))) {
      this.integer(value);
      return;
    }
    const output = this.#output;
    const at = output.reserve(9);
    output.view.setUint8(at, bits === 32 ? 0xca : 0xcb);
    if (bits === 32) output.view.setFloat32(at + 1, value);
    else output.view.setFloat64(at + 1, value);
    output.at = at + 1 + (bits >> 3);
  }

  enumerant(ordinal: number, { names }: ScalarShape): void {
    const token = names?.tokens[ordinal];
    if (token) this.#output.token(token);
    else this.integer(ordinal);
  }

  /** Extension -1, in 32, 64 or 96 bits. */
  timestamp(nanos: bigint): void {
    const [seconds, fraction] = splitSeconds(nanos);
    if (BigInt.asIntN(64, seconds) !== seconds)
      throw new SamebytesError("out-of-range", "the time is past what MessagePack can hold");
    const upper = Number(seconds >> 32n);
    if (upper === 0 && fraction === 0) this.#marked(0xd6, 1, -1);
    else if (upper >= 0 && upper < 4) {
      this.#marked(0xd7, 1, -1);
      this.#word((fraction << 2) | upper);
    } else {
      this.#marked(0xc7, 2, 0x0cff);
      this.#word(fraction);
      this.#word(upper);
    }
    this.#word(Number(BigInt.asIntN(32, seconds)));
  }

  text(view: DataView, at: number, length: number, before: number, total: number): void {
    if (total < 32) this.#output.byte(0xa0 | total);
    else if (before === 0) this.#sized(0xd9, total);
    this.#output.copy(view, at, length);
  }

  data(view: DataView, at: number, length: number, before: number, total: number): void {
    if (before === 0) this.#sized(0xc4, total);
    this.#output.copy(view, at, length);
  }

  json(view: DataView, at: number, length: number): void {
    const { low, high } = rawInteger(view, at, length);
    this.int64(low, high);
  }

  opaque(shape: OpaqueShape, segment: Segment, slot: number): void {
    checkUnset(shape, segment, slot, "MessagePack");
    this.nothing();
  }
}
