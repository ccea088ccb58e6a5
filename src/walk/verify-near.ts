// The fast path of `verify`, which makes no object for each pointer. It accepts a message of one segment whose pointers are all
// near, in bounds and apart. For all else it says no, and the general walk decides, and says why.

import { type Message, type Segment, sizeOf } from "../message/message.ts";
import { allocateBytes } from "../wire/bytes.ts";
import { BIT_LIST, BYTE_LIST, COMPOSITE_LIST, POINTER_LIST, VOID_LIST } from "../wire/constants.ts";

/** A clear bit for each word of the message. */
export function noClaims(message: Message): Int32Array {
  return new Int32Array(allocateBytes(Math.floor(sizeOf(message) / 256 + 1) * 4).buffer);
}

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

/**
 * Objects that each start where the last one ended cannot overlap, so such a run is claimed as one, when it ends. A message
 * in preorder is a single run, and needs no bitmap. Positions here count words from the segment's start.
 */
export function isSoundAndNear({ view, start, end, message }: Segment): boolean {
  if (message.segments.length > 1 || end >= 2 ** 31) return false;
  const words = (end - start) >> 3;
  // As an integer, which a limit need not be.
  const maxDepth = Math.min(message.maxDepth, 2 ** 30) | 0;
  let zeroSizeLeft = message.maxZeroSize;
  let claimed: Int32Array | undefined;
  let runStart = 0;
  let runEnd = 1;
  // The object at hand: its next pointer, the end of that element's, the end of its last element's, and its elements' sizes.
  let slot = 0;
  let stop = 1;
  let last = 1;
  let data = 0;
  let pointers = 1;
  const outer: number[] = [];
  let depth = 0;
  // No sum of positions here passes 31 bits. Each `| 0` spares a check for that.
  for (;;) {
    if (slot === stop) {
      if (stop < last) {
        slot = (stop + data) | 0;
        stop = (slot + pointers) | 0;
      } else if (depth === 0) return !claimed || claim(claimed, runStart, runEnd);
      else {
        const frame = --depth * 5;
        slot = outer[frame] as number;
        stop = outer[frame + 1] as number;
        last = outer[frame + 2] as number;
        data = outer[frame + 3] as number;
        pointers = outer[frame + 4] as number;
        continue;
      }
    }
    const address = (start + (slot << 3)) | 0;
    const low = view.getInt32(address, true);
    const high = view.getInt32((address + 4) | 0, true);
    slot = (slot + 1) | 0;
    if (!(low | high)) continue;
    const first = (slot + (low >> 2)) | 0;
    let count = high >>> 3;

    // Text that continues the run is the commonest object, and needs the fewest checks.
    if (first === runEnd && (low & 3) === 1 && (high & 7) === BYTE_LIST) {
      runEnd = (runEnd + ((count + 7) >> 3)) | 0;
      if (runEnd > words) return false;
      continue;
    }

    const elementSize = low & 1 ? high & 7 : -1;
    if (low & 2 || first < 0 || (depth >= maxDepth && elementSize !== BYTE_LIST)) return false;
    let at = first;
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
      const tag = view.getInt32(start + (first << 3), true);
      const sizes = view.getInt32(start + (first << 3) + 4, true);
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
    const after = (first + size) | 0;
    if (after > words || zeroSizeLeft < 0) return false;
    if (size === 0) continue;
    if (first !== runEnd) {
      claimed ??= noClaims(message);
      if (!claim(claimed, runStart, runEnd)) return false;
      runStart = first;
    }
    runEnd = after;
    if (childPointers === 0 || count === 0) continue;

    const frame = depth++ * 5;
    outer[frame] = slot;
    outer[frame + 1] = stop;
    outer[frame + 2] = last;
    outer[frame + 3] = data;
    outer[frame + 4] = pointers;
    data = childData;
    pointers = childPointers;
    slot = (at + data) | 0;
    stop = (slot + pointers) | 0;
    last = (at + Math.imul(count, data + pointers)) | 0;
  }
}
