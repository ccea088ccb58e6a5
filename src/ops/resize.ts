// A list that outgrows its place moves to one twice the size. The spare room is zero and no pointer covers it, so the
// bytes are a plain message throughout.

import { isList } from "../access/accessor.ts";
import { currentList, DETACHED, type ListBase, spanOfList } from "../access/lists/list.ts";
import type { InputOf, ListMethods } from "../access/public-types.ts";
import { integer } from "../descriptor/checks.ts";
import { badValue, within } from "../error.ts";
import { beginDrop } from "../message/drops.ts";
import { stale } from "../message/lease.ts";
import { type Segment, tooDeep } from "../message/message.ts";
import { allocate, allocateSpan, checkLength, needsEdit } from "../message/space.ts";
import { type Extent, link, Span, zeroPastElements } from "../message/span.ts";
import { checkWritable, transact } from "../message/write.ts";
import { collectUnder } from "../walk/collect.ts";
import { copyData } from "../walk/copy.ts";
import { MAX_ELEMENTS, UNSET_LIST } from "../wire/constants.ts";
import { movePointer } from "../wire/pointer.ts";

/** For each list that has been resized, by the slot of its pointer, the space that is set aside for it. */
const reservations = /* @__PURE__ */ new WeakMap<Segment, Map<number, Span>>();

/**
 * Adds an element at the end of a list, which may be unset, in amortised constant time. The list may move. Accessors to it
 * follow it, but those to its structs must then be got again.
 */
export function append<T>(list: ListMethods<T>, value: InputOf<T>): void {
  const base = asList(list);
  const current = resizable(base);
  base.$type.store(current, current.count, value, (put) => setLength(base, current, current.count + 1, put));
  currentList(base);
}

/** Sets a list's length. New elements are defaults, and dropped ones are zeroed. The list may move, as with `append`. */
export function resize(list: ListMethods<unknown>, length: number): void {
  const base = asList(list);
  const current = resizable(base);
  const count = integer(length, 0, MAX_ELEMENTS, `${current.path}.length`);
  transact(current.segment, current.path, () => setLength(base, current, count));
  currentList(base);
}

function asList(list: unknown): ListBase {
  if (isList(list)) return list;
  throw badValue("a list in a message", list);
}

function resizable(list: ListBase): Span {
  const span = spanOfList(list);
  const { segment, slot, depth, path } = span;
  checkWritable(segment, path);
  if (slot === DETACHED) throw stale(path);
  if (slot < 0 || !segment.message.grow) throw needsEdit(path);
  if (depth > segment.message.maxDepth) throw tooDeep(segment.message, path);
  return span;
}

function reshaped(like: Span, { segment, elementSize, at, dataSize, pointers }: Span, count: number): Span {
  return new Span(segment, elementSize, at, count, dataSize, pointers, like.depth, like.path);
}

/** Gives the space that is set aside for the list at its new length. It starts where the list then does. */
function roomFor(list: ListBase, current: Span, count: number, reserved: Span | undefined): Span {
  const { segment } = current;
  checkLength(count);
  if (current.elementSize === UNSET_LIST) return list.$type.allocate(segment, count);
  const room = reserved?.start === current.start ? reserved : current;
  const wanted = reshaped(current, current, count);
  if (wanted.end > room.end && room.end !== segment.end) return moveToLarger(current, count);
  // The padding of a list that was copied in may be anything.
  zeroPastElements(current, current.end);
  if (wanted.end <= room.end) return room;
  allocate(segment, wanted.end - room.end);
  return wanted;
}

function setLength(list: ListBase, current: Span, count: number, fillLast?: (span: Span) => void): void {
  const { segment, slot } = current;
  const reserved = reservations.get(segment) ?? new Map<number, Span>();
  reservations.set(segment, reserved);
  let room: Span;
  let dropped: Extent[];
  try {
    room = roomFor(list, current, count, reserved.get(slot));
    dropped = count < current.count ? tailOf(current, count) : [];
  } catch (error) {
    throw within(error, current.path);
  }
  const span = reshaped(current, room, count);
  // The old place is still whole, because the new element may be read from it.
  fillLast?.(span);

  const drops = beginDrop(segment.message);
  if (current.elementSize !== UNSET_LIST) {
    drops.changeList(current);
    drops.dropObjects(span.start === current.start ? dropped : [current]);
    if (count < current.count) zeroPastElements(span, current.end);
  }
  link(slot, span);
  reserved.set(slot, room);
}

/** The whole words of the elements from `count` on, and all that they point to. */
function tailOf(list: Span, count: number): Extent[] {
  const { segment, elementSize, at, dataSize, pointers, stride, depth, end } = list;
  const tail = new Span(segment, elementSize, at + count * stride, list.count - count, dataSize, pointers, depth);
  return [...collectUnder(tail), { segment, start: reshaped(list, list, count).end, end }];
}

function moveToLarger(current: Span, count: number): Span {
  const { segment, elementSize, at, dataSize, pointers, stride } = current;
  const roomy = Math.min(Math.max(count, current.count * 2), MAX_ELEMENTS);
  let larger: Span;
  try {
    larger = allocateSpan(segment, elementSize, roomy, dataSize, pointers);
  } catch {
    // The caller's buffer may still have room for what was asked.
    larger = allocateSpan(segment, elementSize, count, dataSize, pointers);
  }
  copyData(current, larger);
  zeroPastElements(reshaped(current, larger, current.count), larger.at + current.end - current.at);
  for (let index = 0; pointers && index < current.count; index++) {
    for (let offset = index * stride + dataSize; offset < (index + 1) * stride; offset += 8) {
      movePointer(segment.view, at + offset, segment.view, larger.at + offset, 0);
    }
  }
  return larger;
}
