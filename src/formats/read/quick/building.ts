// What quick readers call to build a message in the workspace. They lay it out as `Builder` does, so the bytes never depend on
// which code has read them. The stack of elements lies in the workspace's upper half, and one set of addresses serves both.

import { staging } from "../../../quick/memory.ts";
import { unusual } from "../../../quick/pace.ts";
import { workspace } from "../../../quick/workspace.ts";
import { BYTE_LIST, COMPOSITE_LIST, POINTER_LIST } from "../../../wire/constants.ts";

const input = staging;
const work = workspace;
const { memory, segment } = workspace;

const state = {
  inputEnd: 0,
  /** The end of the room for the stack. */
  ceiling: 0,
  maxDepth: 0,
  openGroups: 0,
  isStrict: false,
};

export const building = state;

/** Where a function leaves a number, or the halves of one, that it has read. A returned double would be allocated. */
export const found = /* @__PURE__ */ new Float64Array(2);

/** Thrown when the workspace is too small. The reading starts again in a larger one. */
export const FULL = /* @__PURE__ */ Symbol("full");

export function full(): never {
  throw FULL;
}

export function take(bytes: number): number {
  const at = segment.end;
  if (at + bytes > segment.capacity) full();
  segment.end = at + bytes;
  return at;
}

export function linkList(slot: number, at: number, elementSize: number, length: number): void {
  memory.Int32[slot >> 2] = ((at - slot - 8) >> 1) | 1;
  memory.Int32[(slot >> 2) + 1] = (length << 3) | elementSize;
}

/** Past this, a native copy is the quicker. */
const LOOP_BYTES = 160;

/** Makes Data of bytes of the input, or Text if one byte of `padding` is added for its NUL. Gives where they end. */
export function putBlob(slot: number, from: number, length: number, padding: number): number {
  const end = from + length;
  if (length < 0 || end > state.inputEnd) unusual();
  const at = take((length + padding + 7) & -8);
  if (length > LOOP_BYTES) memory.Uint8.set(input.Uint8.subarray(from, end), at);
  else {
    const { Int32 } = memory;
    let to = at >> 2;
    for (; from + 4 <= end; from += 4) Int32[to++] = input.view.getInt32(from, true);
    if (from < end) Int32[to] = input.view.getInt32(from, true) & ~(-1 << (length << 3));
  }
  linkList(slot, at, BYTE_LIST, length + padding);
  return end;
}

/** Moves the `count` elements above `base` from the stack into the message. `sizes` is a tag's, or -1 for a list of pointers. */
export function settle(slot: number, base: number, count: number, sizes: number): void {
  const { Int32 } = memory;
  const length = work.stackEnd - base;
  const start = take(sizes < 0 ? length : length + 8);
  let to = start >> 2;
  if (sizes < 0) linkList(slot, start, POINTER_LIST, count);
  else {
    linkList(slot, start, COMPOSITE_LIST, length >> 3);
    Int32[to++] = count << 2;
    Int32[to++] = sizes;
  }
  const dataWords = sizes < 0 ? 0 : sizes & 0xffff;
  const pointers = sizes < 0 ? 1 : sizes >> 16;
  let from = base >> 2;
  const shift = (from - to) << 1;
  for (const end = work.stackEnd >> 2; from < end; ) {
    for (let left = dataWords * 2; left > 0; left--) {
      Int32[to++] = Int32[from] as number;
      Int32[from++] = 0;
    }
    for (let left = pointers; left > 0; left--, from += 2, to += 2) {
      const low = Int32[from] as number;
      const high = Int32[from + 1] as number;
      // A null pointer, an empty struct's and a capability have no offset to change.
      Int32[to] = (low & 3) === 1 || ((low & 3) === 0 && high !== 0) ? low + shift : low;
      Int32[to + 1] = high;
      Int32[from] = Int32[from + 1] = 0;
    }
  }
  work.stackEnd = base;
}
