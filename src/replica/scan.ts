// Finds the words in which two states differ. When little has changed, this is most of a commit.

/** How many words one scan takes. */
export const SCAN_WORDS = 2048;

/** Memory that starts at a multiple of 4 bytes, seen both ways. */
export interface Words {
  readonly view: DataView;
  readonly halves: Int32Array;
}

export function wordsOf(buffer: ArrayBufferLike, at: number, bytes: number): Words {
  return { view: new DataView(buffer, at, bytes), halves: new Int32Array(buffer, at, bytes >>> 2) };
}

/** Lists in `found` the words from `start` to `end` that differ, and gives their number. */
export function scan(a: Int32Array, b: Int32Array, start: number, end: number, found: Int32Array): number {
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

/** The mask shows the engine that the sums cannot overflow. */
function skipEqualBlocks(a: Int32Array, b: Int32Array, word: number, end: number): number {
  for (; word + 4 <= end; word += 4) {
    const at = (word << 1) & 0xfffffff;
    if (a[at] !== b[at] || a[at + 1] !== b[at + 1] || a[at + 2] !== b[at + 2] || a[at + 3] !== b[at + 3]) break;
    if (a[at + 4] !== b[at + 4] || a[at + 5] !== b[at + 5] || a[at + 6] !== b[at + 6] || a[at + 7] !== b[at + 7]) break;
  }
  return word;
}
