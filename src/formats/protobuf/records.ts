// Protobuf's wire grammar: a message is a run of records, each a field number, a wire type and a value.

import { SamebytesError } from "../../error.ts";
import { badSyntax, type Cursor } from "../read/cursor.ts";
import { Halves } from "../values/halves.ts";
import { DELIMITED, END_GROUP, FIXED32, FIXED64, START_GROUP, VARINT } from "./coding.ts";

export class RecordReader {
  readonly #cursor: Cursor;
  readonly #maxDepth: number;
  readonly #halves = new Halves();
  // The last record. Its value ends where the cursor is.
  number = 0;
  wireType = 0;
  valueAt = 0;

  constructor(cursor: Cursor, maxDepth: number) {
    this.#cursor = cursor;
    this.#maxDepth = maxDepth;
  }

  /** `high` is signed. */
  varint(): Halves {
    const cursor = this.#cursor;
    let low = 0;
    let high = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = cursor.byte();
      if (shift === 63 && byte > 1) throw badSyntax("a varint has more than 64 bits");
      if (shift < 32) low |= (byte & 127) << shift;
      if (shift >= 28) high |= shift === 28 ? (byte & 127) >> 4 : (byte & 127) << (shift - 32);
      if (byte < 128) return this.#halves.set(low, high);
    }
  }

  /** Passes over one record. An old-style group counts as one. */
  next(): void {
    this.#single();
    const { number, wireType, valueAt } = this;
    if (wireType === END_GROUP) throw badSyntax(`group ${number} ends, but has not begun`);
    if (wireType !== START_GROUP) return;
    for (const open = [number]; open.length; ) {
      this.#single();
      if (this.wireType === START_GROUP) open.push(this.number);
      else if (this.wireType === END_GROUP && open.pop() !== this.number)
        throw badSyntax(`group ${this.number} ends, but another is open`);
      if (open.length > this.#maxDepth)
        throw new SamebytesError("too-deep", `nested past maxDepth (${this.#maxDepth})`);
    }
    Object.assign(this, { number, wireType, valueAt });
  }

  #single(): void {
    const cursor = this.#cursor;
    cursor.start = cursor.at;
    const tag = this.varint();
    const wireType = tag.low & 7;
    this.wireType = wireType;
    this.number = tag.low >>> 3;
    if (tag.high || !this.number || wireType > FIXED32) throw badSyntax("this is not the tag of a protobuf field");
    this.valueAt = cursor.at;
    if (wireType === VARINT) this.varint();
    else if (wireType === FIXED64) cursor.take(8);
    else if (wireType === FIXED32) cursor.take(4);
    else if (wireType === DELIMITED) {
      const { low, high } = this.varint();
      this.valueAt = cursor.take((high >>> 0) * 2 ** 32 + (low >>> 0));
    }
  }
}
