// A list that outgrows its place moves to one twice the size. The spare room is zero and no pointer covers it, so the
// bytes are a plain message throughout.

import { checkWritable, stale } from "../access/accessor.ts";
import { atomically } from "../access/assign.ts";
import { integer } from "../access/checks.ts";
import { ListBase } from "../access/lists/list.ts";
import type { InputOf, ListMethods } from "../access/public-types.ts";
import { badValue, within } from "../error.ts";
import { type Segment, tooDeep } from "../message/message.ts";
import { allocate, allocateSpan, checkLength, needsEdit } from "../message/space.ts";
import { type Extent, link, Span, zeroPastElements } from "../message/span.ts";
import { copyData } from "../walk/copy.ts";
import { collectUnder, markReleased, release } from "../walk/release.ts";
import { MAX_ELEMENTS } from "../wire/constants.ts";
import { movePointer } from "../wire/pointer.ts";

/** For each list that has been resized, by the slot of its pointer, the space that is set aside for it. */
const reservations = /* @__PURE__ */ new WeakMap<Segment, Map<number, Extent>>();

/**
 * Adds an element at the end of a list, which may be unset, in amortised constant time. The list may move: this accessor
 * follows it, but other accessors to it, and to its structs, must be got again.
 */
export function append<T>(list: ListMethods<T>, value: InputOf<T>): void {
  const base = asList(list);
  const current = currentSpan(base);
  setLength(base, current, current.count + 1, (span) => base.$type.set(span, current.count, value));
}

/** Sets a list's length. New elements are defaults, and dropped ones are zeroed. The list may move, as with `append`. */
export function resize(list: ListMethods<unknown>, length: number): void {
  const base = asList(list);
  const current = currentSpan(base);
  setLength(base, current, integer(length, 0, MAX_ELEMENTS, `${current.path}.length`));
}

function asList(list: unknown): ListBase {
  if (list instanceof ListBase) return list;
  throw badValue("a list in a message", list);
}

/** The list as its pointer now has it, since another accessor may have resized it in place. */
function currentSpan({ $type, $span }: ListBase): Span {
  const { owner, slot, depth, path, ownsSlot } = $span;
  checkWritable(owner, slot < 0 ? owner.end : slot, path);
  if (ownsSlot?.() === false) throw stale(path);
  if (slot < 0 || !owner.message.grow) throw needsEdit(path);
  if (depth > owner.message.maxDepth) throw tooDeep(owner.message, path);
  const current = $type.follow(owner, slot, depth - 1, path);
  const wasSet = $span.segment === owner;
  if (wasSet && (current.segment !== owner || current.start !== $span.start)) throw stale(path);
  current.ownsSlot = ownsSlot;
  return current;
}

function reshaped(like: Span, { segment, shape, at, size, pointers }: Span, count: number): Span {
  const span = new Span(segment, shape, at, count, size, pointers, like.depth, like.path);
  span.slot = like.slot;
  span.ownsSlot = like.ownsSlot;
  return span;
}

function setLength(list: ListBase, current: Span, count: number, fillLast?: (span: Span) => void): void {
  const { owner: segment, slot } = current;
  const reserved = reservations.get(segment) ?? new Map<number, Extent>();
  reservations.set(segment, reserved);
  const known = reserved.get(slot);
  let room: Extent = known?.start === current.start ? known : current;
  let span = reshaped(current, current, count);

  atomically(segment, () => {
    try {
      checkLength(count);
      if (current.segment !== segment) room = span = reshaped(current, list.$type.allocate(segment, count), count);
      else if (count < current.count) dropTail(current, span);
      else if (span.end <= room.end) reviveTail(current, span);
      else if (room.end === segment.end) {
        allocate(segment, span.end - room.end);
        room = span;
        reviveTail(current, span);
      } else {
        const larger = moveToLarger(current, count);
        zeroPastElements(reshaped(current, larger, current.count), larger.at + current.end - current.at);
        room = larger;
        span = reshaped(current, larger, count);
      }
    } catch (error) {
      throw within(error, current.path);
    }
    // The old place is still whole, because the new element may be read from it.
    fillLast?.(span);
  });

  link(slot, span);
  if (current.segment === segment && span.start !== current.start) release([current]);
  reserved.set(slot, room);
  list.$span = span;
}

function moveToLarger(current: Span, count: number): Span {
  const { segment, shape, at, size, pointers, stride } = current;
  const roomy = Math.min(Math.max(count, current.count * 2), MAX_ELEMENTS);
  let larger: Span;
  try {
    larger = allocateSpan(segment, shape, roomy, size, pointers);
  } catch {
    // The caller's buffer may still have room for what was asked.
    larger = allocateSpan(segment, shape, count, size, pointers);
  }
  copyData(current, larger);
  for (let index = 0; pointers && index < current.count; index++) {
    for (let offset = index * stride + size; offset < (index + 1) * stride; offset += 8) {
      movePointer(segment.view, at + offset, segment.view, larger.at + offset, 0);
    }
  }
  return larger;
}

function dropTail(longer: Span, shorter: Span): void {
  const { segment, shape, size, pointers, stride } = longer;
  const tail = new Span(
    segment,
    shape,
    longer.at + shorter.count * stride,
    longer.count - shorter.count,
    size,
    pointers,
    longer.depth,
  );
  const doomed: Extent[] = [];
  collectUnder(tail, doomed);
  release(doomed);
  zeroPastElements(shorter, longer.end);
  markReleased({ segment, start: shorter.end, end: longer.end }, 1);
}

/** An accessor that has not seen the list shrink may have written past its end. */
function reviveTail(shorter: Span, longer: Span): void {
  zeroPastElements(shorter, longer.end);
  if (longer.segment.releasedEnd > shorter.end)
    markReleased({ segment: longer.segment, start: shorter.end, end: longer.end }, 0);
}
