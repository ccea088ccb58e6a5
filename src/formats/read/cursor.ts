import { SamebytesError } from "../../error.ts";
import { viewOf } from "../../wire/bytes.ts";
import { Slice } from "../values/slice.ts";

/** A position in binary input. It is one class for all formats, so that its methods see one shape. */
export class Cursor {
  readonly view: DataView;
  at = 0;
  /** Of the input, or of the container that is being read. */
  end: number;
  /** Where the value at hand starts, for errors. */
  start = 0;
  readonly #slice = new Slice();

  constructor(bytes: Uint8Array) {
    this.view = viewOf(bytes);
    this.end = bytes.length;
  }

  /** Passes over bytes, and gives where they start. */
  take(length: number): number {
    const { at } = this;
    if (length > this.end - at) throw this.#overrun(length);
    this.at = at + length;
    return at;
  }

  byte(): number {
    return this.view.getUint8(this.take(1));
  }

  slice(length: number): Slice {
    return this.#slice.set(this.view, this.take(length), length);
  }

  #overrun(length: number): SamebytesError {
    const shortfall = `${length} bytes are needed, and ${this.end - this.at} are left`;
    return this.end === this.view.byteLength
      ? new SamebytesError("truncated", this.end ? `the input ends inside a value: ${shortfall}` : "the input is empty")
      : badSyntax(`a value runs past the end of its container: ${shortfall}`);
  }

  expectEnd(): void {
    if (this.at === this.view.byteLength) return;
    this.start = this.at;
    throw badSyntax(`${this.view.byteLength - this.at} bytes follow the value`);
  }
}

export function badSyntax(reason: string): SamebytesError {
  return new SamebytesError("bad-syntax", reason);
}
