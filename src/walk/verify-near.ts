// The fast path of `verify`, which makes no object for each pointer. It accepts a message of one segment whose pointers are all
// near, in bounds and apart. For all else it says no, and the general walk decides, and says why.

import type { Segment } from "../message/message.ts";
import { BIT_LIST, BYTE_LIST, COMPOSITE_LIST, POINTER_LIST, VOID_LIST } from "../wire/constants.ts";

/** Sets one bit for each word from `first` to before `last`, and says whether all were clear. */
export function claim(claimed: Int32Array, first: number, last: number): boolean {
  for (let word = first; word < last; ) {
    const bit = word & 31;
    const run = Math.min(32 - bit, last - word);
    const mask = (-1 >>> (32 - run)) << bit;
    // A mapped message can have more words than a shift can take.
    const index = word < 2 ** 31 ? word >> 5 : (word - bit) / 32;
    const before = claimed[index] as number;
    if (before & mask) return false;
    claimed[index] = before | mask;
    word += run;
  }
  return true;
}

/** Positions here count words from the segment's start. */
export function isSoundAndNear({ view, start, end, message }: Segment, claimed: Int32Array): boolean {
  if (message.segments.length > 1 || end >= 2 ** 31) return false;
  const words = (end - start) >> 3;
  const { maxDepth } = message;
  let zeroSizeLeft = message.maxZeroSize;
  // The object at hand: its next pointer, the end of that element's, the end of its last element's, and its elements' sizes.
  let slot = 0;
  let stop = 1;
  let last = 1;
  let data = 0;
  let pointers = 1;
  const outer: number[] = [];
  let depth = 0;
  claimed[0] = 1;
  for (;;) {
    if (slot === stop) {
      if (stop < last) {
        slot = stop + data;
        stop = slot + pointers;
      } else if (depth === 0) return true;
      else {
        const frame = --depth * 5;
        slot = outer[frame] as number;
        stop = outer[frame + 1] as number;
        last = outer[frame + 2] as number;
        data = outer[frame + 3] as number;
        pointers = outer[frame + 4] as number;
      }
      continue;
    }
    const low = view.getInt32(start + slot * 8, true);
    const high = view.getInt32(start + slot * 8 + 4, true);
    slot++;
    if (!(low | high)) continue;
    const elementSize = low & 1 ? high & 7 : -1;
    const first = slot + (low >> 2);
    if (low & 2 || first < 0 || first > words || (depth >= maxDepth && elementSize !== BYTE_LIST)) return false;

    let at = first;
    let count = high >>> 3;
    let childData = 0;
    let childPointers = 0;
    let size = 0;
    if (elementSize < 0) {
      count = 1;
      childData = high & 0xffff;
      childPointers = high >>> 16;
      size = childData + childPointers;
    } else if (elementSize === COMPOSITE_LIST) {
      size = count + 1;
      if (first + size > words) return false;
      const tag = view.getInt32(start + first * 8, true);
      const sizes = view.getInt32(start + first * 8 + 4, true);
      childData = sizes & 0xffff;
      childPointers = sizes >>> 16;
      count = tag >> 2;
      at++;
      if (tag & 3 || count < 0 || count * (childData + childPointers) >= size) return false;
      if (sizes === 0) zeroSizeLeft -= count;
    } else if (elementSize === POINTER_LIST) {
      childPointers = 1;
      size = count;
    } else if (elementSize === VOID_LIST) zeroSizeLeft -= count;
    else {
      // A word holds two to this power of them.
      const shift = elementSize === BIT_LIST ? 6 : 5 - elementSize;
      size = (count + (1 << shift) - 1) >> shift;
    }
    if (first + size > words || zeroSizeLeft < 0 || !claim(claimed, first, first + size)) return false;
    if (childPointers === 0 || count === 0) continue;

    const frame = depth++ * 5;
    outer[frame] = slot;
    outer[frame + 1] = stop;
    outer[frame + 2] = last;
    outer[frame + 3] = data;
    outer[frame + 4] = pointers;
    data = childData;
    pointers = childPointers;
    slot = at + data;
    stop = slot + pointers;
    last = at + count * (data + pointers);
  }
}
