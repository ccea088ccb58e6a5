// The words of pointers.

import { COMPOSITE_LIST } from "./constants.ts";

export function isNull(view: DataView, slot: number): boolean {
  return slot < 0 || !(view.getInt32(slot, true) | view.getInt32(slot + 4, true));
}

export function putPointer(view: DataView, slot: number, low: number, high: number): void {
  view.setInt32(slot, low, true);
  view.setInt32(slot + 4, high, true);
}

export function linkStruct(view: DataView, slot: number, at: number, dataSize: number, pointers: number): void {
  const high = (dataSize >> 3) | (pointers << 16);
  // An empty struct gets the offset -1, or its pointer would be null.
  putPointer(view, slot, high ? (at - slot - 8) / 2 : -4, high);
}

export function linkList(view: DataView, slot: number, start: number, elementSize: number, length: number): void {
  putPointer(view, slot, (start - slot - 8) / 2 + 1, (length << 3) | elementSize);
}

/** Writes the tag at `start` too. */
export function linkStructs(
  view: DataView,
  slot: number,
  start: number,
  count: number,
  dataSize: number,
  pointers: number,
): void {
  putPointer(view, start, count * 4, (dataSize >> 3) | (pointers << 16));
  linkList(view, slot, start, COMPOSITE_LIST, count * (dataSize / 8 + pointers));
}

/** Writes a near pointer, read at `from`, at `to`, for an object that has itself moved by `shift` bytes. */
export function movePointer(source: DataView, from: number, view: DataView, to: number, shift: number): void {
  const low = source.getInt32(from, true);
  const high = source.getInt32(from + 4, true);
  const hasOffset = (low & 3) === 1 || ((low & 3) === 0 && high !== 0);
  putPointer(view, to, hasOffset ? low + (from + shift - to) / 2 : low, high);
}

/** The wire's code for elements of this width. */
export function elementSizeOf(bits: number): number {
  return bits < 8 ? bits : 30 - Math.clz32(bits);
}
