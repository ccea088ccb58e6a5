// Finds the words in which two states differ. When little has changed, this is most of a commit.

import { instantiate } from "../encodings/instantiate.ts";
import { scanBinary } from "./scan-binary.ts";

/** How many words one scan takes. Two such windows stay in the processor's first cache. */
export const SCAN_WORDS = 2048;
const WINDOW_BYTES = SCAN_WORDS * 8;

/** For fewer words, the copies cost more than the kernel saves. */
const MIN_KERNEL_WORDS = 256;
/** Starting the kernel takes about as long as JavaScript does over this many. */
const START_AFTER_WORDS = 2 ** 19;

/** Memory that starts at a multiple of 4 bytes, seen both ways. */
export interface Words {
  readonly view: DataView;
  readonly halves: Int32Array;
  /** Its whole windows, as far as they have been needed. Making one costs as much as copying a good part of it. */
  readonly windows: Int32Array[];
}

export function wordsOf(buffer: ArrayBufferLike, at: number, bytes: number): Words {
  return { view: new DataView(buffer, at, bytes), halves: new Int32Array(buffer, at, bytes >>> 2), windows: [] };
}

export interface Scanner {
  readonly found: Int32Array;
  /** Lists in `found` the words that differ, from `start`, a multiple of SCAN_WORDS, to `end`. Gives their number. */
  scan(a: Words, b: Words, start: number, end: number): number;
}

/** The mask shows the engine that the sums cannot overflow. */
function skipEqualBlocks(a: Int32Array, b: Int32Array, word: number, end: number): number {
  for (; word + 4 <= end; word += 4) {
    const at = (word << 1) & 0xfffffff;
    if (a[at] !== b[at] || a[at + 1] !== b[at + 1] || a[at + 2] !== b[at + 2] || a[at + 3] !== b[at + 3]) break;
    if (a[at + 4] !== b[at + 4] || a[at + 5] !== b[at + 5] || a[at + 6] !== b[at + 6] || a[at + 7] !== b[at + 7]) break;
  }
  return word;
}

class PlainScanner implements Scanner {
  readonly found = new Int32Array(SCAN_WORDS);

  scan({ halves: a }: Words, { halves: b }: Words, start: number, end: number): number {
    const { found } = this;
    let count = 0;
    for (let word = start; word < end; ) {
      word = skipEqualBlocks(a, b, word, end);
      for (const stop = Math.min(word + 4, end); word < stop; word++) {
        const at = word << 1;
        if (a[at] !== b[at] || a[at + 1] !== b[at + 1]) found[count++] = word;
      }
    }
    return count;
  }
}

/** scan.wat says what this does. */
interface Kernel {
  readonly memory: Uint8Array;
  scan(first: number, bytes: number): number;
}

function windowOf({ halves, windows }: Words, start: number, end: number): Int32Array {
  if (end - start < SCAN_WORDS) return halves.subarray(start * 2, end * 2);
  const index = start / SCAN_WORDS;
  windows[index] ??= halves.subarray(start * 2, end * 2);
  return windows[index];
}

/** JavaScript checks the bounds of every four bytes that it loads, which costs more than copying them for SIMD to compare. */
class KernelScanner implements Scanner {
  readonly found: Int32Array;
  readonly #halves: Int32Array;
  readonly #kernel: Kernel;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    this.#halves = new Int32Array(kernel.memory.buffer);
    this.found = new Int32Array(kernel.memory.buffer, WINDOW_BYTES * 2, SCAN_WORDS);
  }

  scan(a: Words, b: Words, start: number, end: number): number {
    this.#halves.set(windowOf(a, start, end));
    this.#halves.set(windowOf(b, start, end), WINDOW_BYTES / 4);
    return this.#kernel.scan(start, (end - start) * 8);
  }
}

const plainScanner = /* @__PURE__ */ new PlainScanner();
/** Null if it cannot be had. */
let kernelScanner: Scanner | null | undefined;
let wordsSeen = 0;

/** The quickest scanner for a state of this size. */
export function scannerFor(words: number): Scanner {
  if (words < MIN_KERNEL_WORDS) return plainScanner;
  if (kernelScanner === undefined) {
    wordsSeen += words;
    if (wordsSeen < START_AFTER_WORDS) return plainScanner;
    const kernel = instantiate<Omit<Kernel, "memory">>(scanBinary, 2 ** 16);
    kernelScanner = kernel && new KernelScanner(kernel);
  }
  return kernelScanner ?? plainScanner;
}
