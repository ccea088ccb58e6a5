// The one way to take elements out of a list and to put others in.

import { isList } from "../../access/accessor.ts";
import { currentList, DETACHED, type ListBase, spanOfList } from "../../access/lists/list.ts";
import type { ListOf } from "../../access/lists/list-type.ts";
import type { StructType } from "../../access/struct-type.ts";
import { writeOrClear } from "../../access/write/assign.ts";
import { childBytes, fits, moveChildren, withDraft, withPointerDraft } from "../../access/write/draft.ts";
import { elementOf } from "../../access/write/overwrite.ts";
import type { ScalarType } from "../../descriptor/scalars.ts";
import { isPointer, type ListType, type RuntimeType } from "../../descriptor/type.ts";
import { badValue, within } from "../../error.ts";
import { beginDrop } from "../../message/drops.ts";
import type { FreeSpace } from "../../message/free-space.ts";
import { stale } from "../../message/lease.ts";
import { tooDeep } from "../../message/message.ts";
import { claim, rearrange, release } from "../../message/reuse.ts";
import { checkLength, needsEdit, rollBack } from "../../message/space.ts";
import { type Extent, link, Span, zeroPastElements } from "../../message/span.ts";
import { checkWritable, transact } from "../../message/write.ts";
import { collectUnder } from "../../walk/collect.ts";
import { copyData } from "../../walk/copy.ts";
import { wordAligned, zero } from "../../wire/bytes.ts";
import { COMPOSITE_LIST, UNSET_LIST } from "../../wire/constants.ts";
import { clearElements, moveElements, relocate } from "./move.ts";
import { growsInPlace, roomFor } from "./room.ts";

export function asList(list: unknown): ListBase {
  if (isList(list)) return list;
  throw badValue("a list in a message", list);
}

export function resizable(list: ListBase): Span {
  const span = spanOfList(list);
  const { segment, slot, depth, path } = span;
  checkWritable(segment, path);
  if (slot === DETACHED) throw stale(path);
  if (slot < 0 || !segment.message.grow) throw needsEdit(path);
  if (depth > segment.message.maxDepth) throw tooDeep(segment.message, path);
  return span;
}

/** Puts one value in place of `removed` elements. It is drafted first, since it may be read from the list. */
export function spliceIn(list: ListBase, span: Span, index: number, removed: number, value: unknown): void {
  const { $type: type } = list;
  const { element } = type;
  const { segment, depth } = span;
  const path = `${span.path}[${index}]`;
  const put = (draft?: Span): void => splice(type, span, index, removed, 1, draft);
  transact(segment, path, () => {
    if (element.kind === "struct") withDraft(element as StructType, value, span, path, put);
    else if (isPointer(element))
      withPointerDraft(segment, (scratch, slot) => writeOrClear(element, scratch, slot, value, depth, path), put);
    else {
      (element as ScalarType).check(value, path);
      put();
    }
  });
  const current = currentList(list);
  if (element.bits !== undefined) current.set(index, value);
}

type Shape = Pick<Span, "elementSize" | "dataSize" | "pointers">;

/** The list's own, unless it is unset, or the draft has fields from a newer schema. */
function shapeFor(type: ListType, list: Span, draft: Span | undefined): Shape {
  const shape = list.elementSize === UNSET_LIST ? (type as ListOf<RuntimeType>) : list;
  if (!draft || fits(draft, shape)) return shape;
  return {
    elementSize: COMPOSITE_LIST,
    dataSize: Math.max(wordAligned(shape.dataSize), draft.dataSize),
    pointers: Math.max(shape.pointers, draft.pointers),
  };
}

/** Gives the list at its new length and place, and where the draft's children go. This is the last step that can fail. */
function findRoom(old: Span, shape: Shape, count: number, gone: readonly Extent[], children: number): [Span, number] {
  const { segment, depth, path } = old;
  const { elementSize, dataSize, pointers } = shape;
  const tag = elementSize === COMPOSITE_LIST ? 8 : 0;
  const from = (start: number): Span =>
    new Span(segment, elementSize, start + tag, count, dataSize, pointers, depth, path);
  const sized = from(0);
  // The pointer to structs counts their words.
  checkLength(Math.max(count, tag && sized.end / 8 - 1));
  if (!children && !gone.length && growsInPlace(old, sized.end)) return [from(old.start), 0];
  const plan = (free: FreeSpace, isExact: boolean): [Span, number] => {
    release(free, gone);
    return [from(roomFor(old, free, sized, isExact)), claim(segment, free, children)];
  };
  const { end } = segment;
  try {
    return rearrange(segment, (free) => plan(free, false));
  } catch {
    // The caller's buffer may still have room for what was asked.
    rollBack(segment, end);
    return rearrange(segment, (free) => plan(free, true));
  }
}

/** Puts `added` elements in place of `removed` ones. They are defaults, or else the draft. It runs within a transaction. */
export function splice(type: ListType, old: Span, index: number, removed: number, added: number, draft?: Span): void {
  const { segment, elementSize, at, dataSize, pointers, stride, depth } = old;
  const count = old.count - removed + added;
  const { end } = segment;
  let gone: Extent[] = [];
  let list: Span;
  let childrenAt: number;
  try {
    if (removed && pointers)
      gone = collectUnder(new Span(segment, elementSize, at + index * stride, removed, dataSize, pointers, depth));
    [list, childrenAt] = findRoom(old, shapeFor(type, old, draft), count, gone, draft ? childBytes(draft) : 0);
  } catch (error) {
    throw within(error, old.path);
  }

  const drops = beginDrop(segment.message);
  drops.dropObjects(gone);
  if (elementSize !== UNSET_LIST) {
    const hasMoved = list.at !== at || list.stride !== stride;
    drops.changeList(old);
    if (hasMoved) drops.words.set(old.start, old.end, drops.count);
    else if (index < old.count)
      drops.words.set(at + index * stride, removed === added ? at + (index + removed) * stride : old.end, drops.count);
    // The padding of a list that was copied in may be anything.
    zeroPastElements(old, old.end);
    if (count === 0) zero(segment.view, old.start, old.end);
    else if (hasMoved) relocate(old, list);
  }
  // A typed array of a list that was cut may have written to the free space since.
  if (count > old.count && list.at < end) {
    const kept = new Span(segment, list.elementSize, list.at, old.count, list.dataSize, list.pointers);
    zeroPastElements(kept, Math.min(list.end, end));
  }
  moveElements(list, index + removed, index + added, old.count - index - removed);
  clearElements(list, index, Math.min(index + added, old.count));
  if (count > 0 && count < old.count) zeroPastElements(list, old.end);
  if (draft) {
    const home = elementOf(list, index);
    copyData(draft, home);
    moveChildren(draft, segment, childrenAt, home.at + home.dataSize);
  }
  link(old.slot, list);
}
