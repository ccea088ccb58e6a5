// Takes input of any length through the kernels' fixed memory, which holds their tables, a window of input, and the output.

import { allocateBytes } from "../wire/bytes.ts";
import { Spare } from "../wire/spare.ts";
import { type Kernels, MEMORY_BYTES } from "./kernels.ts";

/** More than a kernel reads or writes for one group. */
const MARGIN = 2080;

const WINDOW_AT = 4096;
/** Small enough that the input is still in the processor's cache when a kernel reads it. */
export const WINDOW_BYTES = 2 ** 15;

const OUTPUT_AT = WINDOW_AT + WINDOW_BYTES + MARGIN;
/** Output that has reached here is set aside. What follows has room for a packed window, at ten bytes for a word. */
const OUTPUT_FULL = MEMORY_BYTES - MARGIN - (WINDOW_BYTES / 8) * 10;

const spareOverflow = /* @__PURE__ */ new Spare<Uint8Array>();

/** One input on its way through. A result that fits in the memory is copied once, and a longer one twice. */
class Passage {
  /** Where the next output goes in the memory. */
  to = OUTPUT_AT;
  /** What to add to a position in the input for its place in the memory. */
  shift = 0;
  /** Where the window ends in the input. */
  windowEnd = 0;
  readonly #memory: Uint8Array;
  readonly #input: Uint8Array;
  #overflow: Uint8Array | undefined;
  #overflowBytes = 0;

  constructor(memory: Uint8Array, input: Uint8Array) {
    this.#memory = memory;
    this.#input = input;
  }

  get outputBytes(): number {
    return this.#overflowBytes + this.to - OUTPUT_AT;
  }

  /** Readies the memory for groups from `at` that do not pass `end`. Gives the position that they must start before. */
  prepare(at: number, end: number): number {
    if (this.to >= OUTPUT_FULL) this.#setAside();
    if (end > this.windowEnd && at + MARGIN >= this.windowEnd) {
      this.windowEnd = Math.min(at + WINDOW_BYTES, this.#input.length);
      this.shift = WINDOW_AT - at;
      this.#memory.set(this.#input.subarray(at, this.windowEnd), WINDOW_AT);
    }
    return end > this.windowEnd ? this.windowEnd - MARGIN : end;
  }

  /** One buffer that doubles fails while the engine still has memory to go on with. Many small ones would take the last. */
  #setAside(): void {
    const { outputBytes } = this;
    let overflow = this.#overflow ?? spareOverflow.take();
    if (!overflow || overflow.length < outputBytes) {
      const larger = allocateBytes(Math.max(2 * outputBytes, this.#input.length), 0);
      if (overflow) larger.set(overflow.subarray(0, this.#overflowBytes));
      overflow = larger;
    }
    overflow.set(this.#memory.subarray(OUTPUT_AT, this.to), this.#overflowBytes);
    this.#overflow = overflow;
    this.#overflowBytes = outputBytes;
    this.to = OUTPUT_AT;
  }

  finish(): Uint8Array<ArrayBuffer> {
    const output = allocateBytes(this.outputBytes, 0);
    output.set(this.#memory.subarray(OUTPUT_AT, this.to), this.#overflowBytes);
    if (this.#overflow) {
      output.set(this.#overflow.subarray(0, this.#overflowBytes));
      spareOverflow.giveBack(this.#overflow, this.#overflow.length);
    }
    return output;
  }
}

/** No run passes the end of a piece. */
export function packWith(kernels: Kernels, input: Uint8Array, pieceEnds: Iterable<number>): Uint8Array<ArrayBuffer> {
  const passage = new Passage(kernels.memory, input);
  let at = 0;
  for (const pieceEnd of pieceEnds) {
    // In shared memory a header may have changed since it was measured.
    const end = Math.min(pieceEnd, input.length);
    while (at < end) {
      const stop = passage.prepare(at, end);
      const { shift, windowEnd, to } = passage;
      at = kernels.pack(at + shift, stop + shift, Math.min(end, windowEnd) + shift, to) - shift;
      passage.to = kernels.written();
    }
  }
  return passage.finish();
}

/** Undefined if the input is cut short, or holds more than `maxBytes`. */
export function unpackWith(kernels: Kernels, input: Uint8Array, maxBytes: number): Uint8Array<ArrayBuffer> | undefined {
  const passage = new Passage(kernels.memory, input);
  const { length } = input;
  for (let at = 0; at < length; ) {
    const stop = passage.prepare(at, length);
    const { shift, to } = passage;
    const full = Math.min(OUTPUT_FULL, to + maxBytes - passage.outputBytes);
    at = kernels.unpack(at + shift, stop + shift, to, full) - shift;
    passage.to = kernels.written();
    if (at > length || passage.outputBytes > maxBytes) return undefined;
  }
  return passage.finish();
}
