import { allocateBytes, viewOf } from "../../wire/bytes.ts";
import { Slice } from "../values/slice.ts";

/** Bytes that a reader has to make, such as a string without its escapes. */
class Scratch {
  bytes: Uint8Array = new Uint8Array(0);
  #view: DataView | undefined;
  readonly #slice = new Slice();

  /** Makes `bytes` at least this long, and keeps what it held. */
  reserve(length: number): Uint8Array {
    if (length > this.bytes.length) {
      const larger = allocateBytes(Math.max(length, this.bytes.length * 2, 256));
      larger.set(this.bytes);
      this.bytes = larger;
      this.#view = undefined;
    }
    return this.bytes;
  }

  slice(length: number): Slice {
    this.#view ??= viewOf(this.bytes);
    return this.#slice.set(this.#view, 0, length);
  }

  /** Lets go of memory that is too much to keep between messages. */
  trim(): void {
    if (this.bytes.length <= 2 ** 16) return;
    this.bytes = new Uint8Array(0);
    this.#view = undefined;
    this.slice(0);
  }
}

/** What it holds is used before the next value is read, so all readers can share it. */
export const scratch = /* @__PURE__ */ new Scratch();
