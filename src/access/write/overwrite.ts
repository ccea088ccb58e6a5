// A group or a list's struct cannot be replaced by moving a pointer. Its new value is built in a scratch message first,
// where a bad value does no harm and the old one can still be read, and is then moved into place.

import type { Extend } from "../../descriptor/type.ts";
import { type Key, SamebytesError, within } from "../../error.ts";
import { beginDrop } from "../../message/drops.ts";
import type { Segment } from "../../message/message.ts";
import { allocate, borrowScratch, returnScratch, tooOld } from "../../message/space.ts";
import { Span } from "../../message/span.ts";
import { transact } from "../../message/write.ts";
import { collectUnder } from "../../walk/collect.ts";
import { copyData, copyInto } from "../../walk/copy.ts";
import { copyBytes, zero } from "../../wire/bytes.ts";
import { STRUCT } from "../../wire/constants.ts";
import { isNull, movePointer } from "../../wire/pointer.ts";
import { isStruct, segmentOf, shallow, spanOf } from "../accessor.ts";
import type { Plain, StructType } from "../struct-type.ts";

/** Gives `use` the value as a struct, followed by all that it points to. */
export function withDraft(type: StructType, value: unknown, home: Span, key: Key, use: (draft: Span) => void): void {
  const { maxDepth, importCapability } = home.segment.message;
  const scratch = borrowScratch({ maxDepth });
  scratch.message.importCapability = importCapability;
  try {
    let draft: Span;
    try {
      draft = draftOf(type, value, scratch, home.depth);
    } catch (error) {
      throw within(error, key);
    }
    use(draft);
  } finally {
    scratch.message.importCapability = undefined;
    returnScratch(scratch);
  }
}

export function draftOf(type: StructType, value: unknown, scratch: Segment, depth: number): Span {
  const isAccessor = type.isAccessor(value, scratch);
  if (isAccessor && type.kind === "struct") {
    const source = spanOf(value);
    const draft = type.widen(source, scratch) as Span;
    copyInto(source, draft, type, depth);
    return draft;
  }
  const draft = type.allocate(scratch);
  type.code.fill(scratch, draft.at, draft.at + draft.dataSize, isAccessor ? shallow(value) : (value as Plain), depth);
  return draft;
}

/** Whether all that the draft has set lies within a struct of these sizes. */
export function fits({ segment: { view }, at, dataSize, pointers }: Span, home: Span): boolean {
  for (let byte = home.dataSize; byte < dataSize; byte++) if (view.getUint8(at + byte)) return false;
  for (let index = home.pointers; index < pointers; index++) if (!isNull(view, at + dataSize + index * 8)) return false;
  return true;
}

/** Copies what the draft points to, in one piece, and gives how far it moved. This is the last step that can fail. */
export function moveChildren(draft: Span, segment: Segment, key: Key): number {
  const length = draft.segment.end - draft.end;
  try {
    const at = allocate(segment, length);
    copyBytes(draft.segment.view, draft.end, segment.view, at, length);
    return at - draft.end;
  } catch (error) {
    throw within(error, key);
  }
}

export function movePointers(draft: Span, home: Span, shift: number): void {
  const { view } = draft.segment;
  for (let index = 0; index < draft.pointers; index++) {
    const from = draft.at + draft.dataSize + index * 8;
    if (!isNull(view, from)) movePointer(view, from, home.segment.view, home.at + home.dataSize + index * 8, shift);
  }
}

/** Replaces a list's struct, or adds one. The accessors of one that is replaced become stale. */
export function overwriteElement(
  type: StructType,
  list: Span,
  index: number,
  value: unknown,
  extend: Extend | undefined,
): void {
  const { segment } = list;
  const path = `${list.path}[${index}]`;
  const put = (draft: Span, home: Span): void => {
    if (!fits(draft, home)) {
      if (!segment.message.grow) throw tooOld(path);
      throw new SamebytesError("no-space", "the value is wider than the list's elements: assign the whole list", path);
    }
    const extents = extend ? [] : collectUnder(home);
    const shift = moveChildren(draft, segment, path);
    // Where numbers are read as structs, a word has several, and no drop could tell them apart.
    if (!extend && home.stride % 8 === 0) beginDrop(segment.message).dropObjects([...extents, home]);
    zero(segment.view, home.at, home.at + home.stride);
    copyData(draft, home);
    movePointers(draft, home, shift);
  };
  // The draft comes first, because its getters may write to the list, and would miss a copy of it.
  const place = (draft: Span): void =>
    extend ? extend((longer) => put(draft, elementOf(longer, index))) : put(draft, elementOf(list, index));
  transact(segment, path, () => {
    if (extend || !isAccessorAt(type, segment, list.at + index * list.stride, value))
      withDraft(type, value, list, path, place);
  });
}

export function elementOf({ segment, at, stride, dataSize, pointers, depth, path }: Span, index: number): Span {
  return new Span(segment, STRUCT, at + index * stride, 1, dataSize, pointers, depth, path);
}

/** Whether `value` is a valid accessor to the struct or group of this type at `at`. */
export function isAccessorAt(type: StructType, segment: Segment, at: number, value: unknown): boolean {
  return isStruct(value) && value.$type === type && value.$at === at && segmentOf(value) === segment;
}
