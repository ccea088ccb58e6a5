import { bytesAt, copyBytes, wordAligned } from "./bytes.ts";
import { amount } from "./message.ts";

/**
 * Lets `encode` put many messages in one ArrayBuffer, since making a buffer costs more than writing a small message.
 * A result is never overwritten, and keeps its whole slab alive. Do not transfer one: its neighbours would go with it.
 */
export class Pool {
  readonly #capacity: number;
  #slab = new Uint8Array();
  #buffer = this.#slab.buffer;
  #view = new DataView(this.#buffer);
  #used = 0;

  /** `capacity` is the size of each slab, 64 KiB by default. A message over a quarter of that gets its own buffer. */
  constructor(options?: { readonly capacity?: number | undefined }) {
    this.#capacity = Math.min(amount(options?.capacity, 65536, "capacity"), 2 ** 30);
  }

  /** @internal */
  $keep(message: DataView, length: number): Uint8Array<ArrayBuffer> {
    // Another format's output can have any length, and the message after it must still be aligned.
    const taken = wordAligned(length);
    if (taken * 4 > this.#capacity) return bytesAt(message, 0, length).slice();
    // A detached slab has no length, so it is replaced like a full one.
    if (this.#used + taken > this.#slab.length) {
      this.#slab = new Uint8Array(this.#capacity);
      this.#buffer = this.#slab.buffer;
      this.#view = new DataView(this.#buffer);
      this.#used = 0;
    }
    const at = this.#used;
    this.#used += taken;
    copyBytes(message, 0, this.#view, at, taken);
    return new Uint8Array(this.#buffer, at, length);
  }
}
