// Cuts input into the values of another format, and reads each.

import { restated, SamebytesError } from "../../src/error.ts";
import { badUtf16, placeAfter, START, type TextPlace } from "../../src/formats/read/text-input.ts";
import { maxBytesOf } from "../../src/message/limits.ts";
import { type Boundary, DelimitedBoundary, wholeInput } from "./boundaries.ts";
import { Transcoder } from "./transcoder.ts";

interface ValueFormat<Result> {
  readonly boundary: Boundary;
  readonly isText: boolean;
  readonly maxBytes: number | undefined;
  read(value: Uint8Array): Result;
}

export class ValueSplitter<Result> {
  readonly #format: ValueFormat<Result>;
  readonly #transcoder: Transcoder | undefined;
  #held: Uint8Array = new Uint8Array(2 ** 17);
  #start = 0;
  #end = 0;
  /** Of the first byte that is held. Lines are counted only when bytes are dropped, or for an error. */
  #place: TextPlace = START;

  constructor(format: ValueFormat<Result>) {
    this.#format = format;
    this.#transcoder = format.isText ? new Transcoder() : undefined;
  }

  /** What is read from the values that this chunk completes. Undefined is the end of the input. */
  *push(chunk: Uint8Array | undefined): Generator<Result> {
    const { boundary } = this.#format;
    this.#hold(this.#transcoder?.push(chunk) ?? chunk ?? new Uint8Array());
    while (this.#start < this.#end) {
      const length = boundary.find(this.#held.subarray(this.#start, this.#end));
      if (length < 0) break;
      yield this.#read(length);
    }
    if (this.#transcoder?.isBroken) throw badUtf16(this.#placeOf(this.#end));
    const rest = this.#end - this.#start;
    if (rest > maxBytesOf(this.#format)) {
      throw this.#placed(
        new SamebytesError("too-large", `a value is over maxBytes (${maxBytesOf(this.#format)}), or never ends`),
        this.#start,
      );
    }
    if (chunk) return;
    if (rest && boundary instanceof DelimitedBoundary) {
      throw this.#placed(new SamebytesError("truncated", "the input ends inside a message"), this.#start);
    }
    if (boundary === wholeInput || (rest && rest > boundary.lead)) yield this.#read(rest);
  }

  #hold(bytes: Uint8Array): void {
    if (this.#start) {
      // Only whole values are dropped, so a CR is never parted from its LF.
      this.#place = this.#placeOf(this.#start);
      this.#held.copyWithin(0, this.#start, this.#end);
      this.#end -= this.#start;
      this.#start = 0;
    }
    if (this.#end + bytes.length > this.#held.length) {
      const larger = new Uint8Array(Math.max(this.#end + bytes.length, Math.min(this.#end * 2, 2 ** 32 - 1)));
      larger.set(this.#held.subarray(0, this.#end));
      this.#held = larger;
    }
    this.#held.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  #read(length: number): Result {
    const from = this.#start + this.#format.boundary.lead;
    const to = this.#start + length;
    let result: Result;
    try {
      result = this.#format.read(this.#held.subarray(from, to));
    } catch (error) {
      throw error instanceof SamebytesError ? this.#placed(error, from + (error.offset ?? 0)) : error;
    }
    this.#start = to;
    return result;
  }

  #placeOf(at: number): TextPlace {
    if (!this.#transcoder) return { ...START, offset: this.#place.offset + at };
    return placeAfter(this.#held.subarray(0, at), this.#transcoder.encoding, this.#place);
  }

  #placed(error: SamebytesError, at: number): SamebytesError {
    const place = this.#placeOf(at);
    return restated(error, this.#transcoder ? place : { offset: place.offset });
  }
}
