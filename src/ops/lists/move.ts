// Moving a list's elements. Their pointers go with them, and what those point to stays.

import type { Span } from "../../message/span.ts";
import { bytesAt, copyBytes, copyOf, setBit, viewOf, zero } from "../../wire/bytes.ts";
import { BIT_LIST } from "../../wire/constants.ts";
import { movePointer } from "../../wire/pointer.ts";

/** Puts right the pointers of elements that now start at `at`, and lay `distance` bytes earlier. */
export function repoint(list: Span, at: number, count: number, distance: number): void {
  const { segment, dataSize, pointers, stride } = list;
  const { view } = segment;
  if (!pointers) return;
  for (let element = at; element < at + count * stride; element += stride)
    for (let slot = element + dataSize; slot < element + stride; slot += 8)
      movePointer(view, slot, view, slot, -distance);
}

export function bitAt(view: DataView, at: number, index: number): number {
  return (view.getUint8(at + (index >>> 3)) >> (index & 7)) & 1;
}

export function putBit({ segment, at }: Span, index: number, bit: number): void {
  setBit(segment.view, at + (index >>> 3), index & 7, bit);
}

function moveBytes(view: DataView, from: number, to: number, length: number): void {
  if (length <= Math.abs(to - from)) copyBytes(view, from, view, to, length);
  else bytesAt(view, 0, Math.max(from, to) + length).copyWithin(to, from, from + length);
}

/** Moves `count` elements within a list. Where they were is left as it is. */
export function moveElements(list: Span, from: number, to: number, count: number): void {
  if (from === to || !count) return;
  const { segment, elementSize, at, stride } = list;
  if (elementSize !== BIT_LIST) {
    moveBytes(segment.view, at + from * stride, at + to * stride, count * stride);
    repoint(list, at + to * stride, count, (to - from) * stride);
    return;
  }
  for (let done = 0; done < count; done++) {
    const index = to < from ? done : count - 1 - done;
    putBit(list, to + index, bitAt(segment.view, at, from + index));
  }
}

export function clearElements(list: Span, from: number, to: number): void {
  const { segment, elementSize, at, stride } = list;
  if (elementSize !== BIT_LIST) zero(segment.view, at + from * stride, at + to * stride);
  else for (let index = from; index < to; index++) putBit(list, index, 0);
}

/** Moves all the elements of `old` to `list`, which may overlap it, and whose elements may be wider. It leaves zeros behind. */
export function relocate(old: Span, list: Span): void {
  const { view } = list.segment;
  const length = old.end - old.at;
  if (old.stride === list.stride) {
    moveBytes(view, old.at, list.at, length);
    repoint(list, list.at, old.count, list.at - old.at);
    if (old.start < list.at) zero(view, old.start, Math.min(old.end, list.at));
    if (old.end > list.at + length) zero(view, Math.max(old.start, list.at + length), old.end);
    return;
  }
  const source = viewOf(copyOf(view, old.at, length));
  zero(view, old.start, old.end);
  for (let index = 0; index < old.count; index++) {
    const from = index * old.stride;
    const to = list.at + index * list.stride;
    copyBytes(source, from, view, to, old.dataSize);
    for (let offset = 0; offset < old.pointers * 8; offset += 8)
      movePointer(source, from + old.dataSize + offset, view, to + list.dataSize + offset, old.at);
  }
}
