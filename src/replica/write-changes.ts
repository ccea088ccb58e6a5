// Writes the `changes` of a patch, which docs/replicas.md describes.

import { SCAN_WORDS, scannerFor, type Words } from "./scan.ts";

/** No word takes more than this, counting the words that are skipped to reach it. */
export const MOST_BYTES_PER_WORD = 11;
/** No word that changed takes less. */
export const LEAST_BYTES_PER_WORD = 3;

/** A 1 in each byte that is not zero. */
function flagsOf(half: number): number {
  return ((((half & 0x7f7f7f7f) + 0x7f7f7f7f) | half) >>> 7) & 0x01010101;
}

const maskOf = (flags: number): number => Math.imul(flags, 0x01020408) >>> 24;
const sumOf = (flags: number): number => Math.imul(flags, 0x01010101) >>> 24;

/** Moves the bytes that are not zero to the low end. After a small change to a number, they are there already. */
function gather(half: number, mask: number): number {
  if (!(mask & (mask + 1))) return half;
  if (!(mask & 4)) half = (half & 0xffff) | ((half >>> 24) << 16);
  if (!(mask & 2)) half = (half & 0xff) | ((half >>> 16) << 8);
  return mask & 1 ? half : half >>> 8;
}

export class ChangeWriter {
  readonly view: DataView;
  /** Where the next byte goes. */
  at = 0;
  /** How many more words are not zero than before. */
  filled = 0;
  /** The word after the last that was written. */
  #next = 0;
  /** Where the count lies of the run that the next word could join, or else 0. */
  #runAt = 0;

  constructor(view: DataView) {
    this.view = view;
  }

  /** Writes at `at` what turns the first `words` of `shadow` into those of `state`, and does so to `shadow`. */
  write(state: Words, shadow: Words, words: number, at: number): void {
    this.at = at;
    this.filled = this.#next = this.#runAt = 0;
    const scanner = scannerFor(words);
    for (let start = 0; start < words; start += SCAN_WORDS) {
      const count = scanner.scan(state, shadow, start, Math.min(start + SCAN_WORDS, words));
      this.#writeFound(state.view, shadow.view, scanner.found, count);
    }
  }

  #writeFound(state: DataView, shadow: DataView, found: Int32Array, count: number): void {
    const { view } = this;
    let { at, filled } = this;
    let next = this.#next;
    let runAt = this.#runAt;
    for (let index = 0; index < count; index++) {
      const word = found[index] as number;
      const place = word << 3;
      // Each is read once, so the shadow and the patch agree even while another thread writes.
      const newLow = state.getInt32(place, true);
      const newHigh = state.getInt32(place + 4, true);
      const oldLow = shadow.getInt32(place, true);
      const oldHigh = shadow.getInt32(place + 4, true);
      const low = newLow ^ oldLow;
      const high = newHigh ^ oldHigh;
      if (!(low | high)) continue;
      shadow.setInt32(place, newLow, true);
      shadow.setInt32(place + 4, newHigh, true);
      if (!(oldLow | oldHigh)) filled++;
      else if (!(newLow | newHigh)) filled--;

      const lowFlags = flagsOf(low);
      const highFlags = flagsOf(high);
      let skip = word - next;
      next = word + 1;
      if (runAt && !skip && sumOf(lowFlags + highFlags) >= 6 && view.getUint8(runAt) < 255) {
        view.setUint8(runAt, view.getUint8(runAt) + 1);
        view.setInt32(at, low, true);
        view.setInt32(at + 4, high, true);
        at += 8;
        continue;
      }
      for (; skip > 127; skip >>= 7) view.setUint8(at++, skip | 128);
      const lowMask = maskOf(lowFlags);
      const highMask = maskOf(highFlags);
      view.setUint16(at, skip | (lowMask << 8) | (highMask << 12), true);
      view.setInt32(at + 2, gather(low, lowMask), true);
      at += 2 + sumOf(lowFlags);
      view.setInt32(at, gather(high, highMask), true);
      at += sumOf(highFlags);
      runAt = (lowMask & highMask) === 15 ? at : 0;
      if (runAt) view.setUint8(at++, 0);
    }
    this.at = at;
    this.filled = filled;
    this.#next = next;
    this.#runAt = runAt;
  }
}
