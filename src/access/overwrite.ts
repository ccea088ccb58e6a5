// A group or a list's struct cannot be replaced by moving a pointer. Its new value is built in a scratch message first,
// where a bad value does no harm and the old one can still be read, and is then moved into place.

import { type Key, SamebytesError, within } from "../error.ts";
import type { Segment } from "../message/message.ts";
import { allocate, borrowScratch, returnScratch, seal, tooOld } from "../message/space.ts";
import type { Extent, Span } from "../message/span.ts";
import { copyData, copyInto } from "../walk/copy.ts";
import { collectUnder, release } from "../walk/release.ts";
import { copyBytes, zero } from "../wire/bytes.ts";
import { ABSENT } from "../wire/constants.ts";
import { isNull, movePointer } from "../wire/pointer.ts";
import { type StructBase, shallow, spanOf } from "./accessor.ts";
import { areaOfGroup, clearArea, collectArea } from "./area.ts";
import { writableField } from "./assign.ts";
import type { Plain, StructType } from "./struct-type.ts";

/** Gives `use` the value as a struct, followed by all that it points to. */
function withDraft(type: StructType, value: unknown, home: Span, key: Key, use: (draft: Span) => void): void {
  const scratch = borrowScratch({ maxDepth: home.segment.message.maxDepth });
  try {
    let draft: Span;
    try {
      draft = draftOf(type, value, scratch, home.depth);
    } catch (error) {
      throw within(error, key);
    }
    use(draft);
  } finally {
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
  type.fill(scratch, draft.at, draft.at + draft.size, isAccessor ? shallow(value) : (value as Plain), depth);
  return draft;
}

/** Whether all that the draft has set lies within a struct of these sizes. */
function fits({ segment: { view }, at, size, pointers }: Span, home: Span): boolean {
  for (let byte = home.size; byte < size; byte++) if (view.getUint8(at + byte)) return false;
  for (let index = home.pointers; index < pointers; index++) if (!isNull(view, at + size + index * 8)) return false;
  return true;
}

/** Copies what the draft points to, in one piece, and gives how far it moved. This is the last step that can fail. */
function moveChildren(draft: Span, segment: Segment, key: Key): number {
  const length = draft.segment.end - draft.end;
  try {
    const at = allocate(segment, length);
    copyBytes(draft.segment.view, draft.end, segment.view, at, length);
    seal(segment);
    return at - draft.end;
  } catch (error) {
    throw within(error, key);
  }
}

function movePointers(draft: Span, home: Span, shift: number): void {
  const { view } = draft.segment;
  for (let index = 0; index < draft.pointers; index++) {
    const from = draft.at + draft.size + index * 8;
    if (!isNull(view, from)) movePointer(view, from, home.segment.view, home.at + home.size + index * 8, shift);
  }
}

/** Replaces the struct at `home`, an element of a list. */
export function overwriteStruct(type: StructType, home: Span, value: unknown, path: string): void {
  withDraft(type, value, home, path, (draft) => {
    if (!fits(draft, home)) {
      if (!home.segment.message.grow) throw tooOld(path);
      throw new SamebytesError("no-space", "the value is wider than the list's elements: assign the whole list", path);
    }
    const doomed: Extent[] = [];
    collectUnder(home, doomed);
    const shift = moveChildren(draft, home.segment, path);
    release(doomed);
    zero(home.segment.view, home.at, home.at + home.stride);
    copyData(draft, home);
    movePointers(draft, home, shift);
  });
}

/** Writes a group into the zeroed struct that holds it. */
export function fillGroup(
  group: StructType,
  segment: Segment,
  at: number,
  slots: number,
  value: unknown,
  depth: number,
  key: Key,
): void {
  try {
    group.fill(
      segment,
      at,
      slots,
      (!group.isPlain?.(value as Plain) || segment.message.options.strict) && group.isAccessor(value, segment)
        ? shallow(value)
        : (value as Plain),
      depth,
    );
  } catch (error) {
    throw within(error, key);
  }
}

export function setGroup(accessor: StructBase, index: number, value: unknown): void {
  const field = writableField(accessor, index);
  const group = field.type as StructType;
  const home = spanOf(accessor);
  withDraft(group, value, home, field.path, (draft) => {
    if (!fits(draft, home)) throw tooOld(field.path);
    const area = areaOfGroup(group);
    const finishSwitch = accessor.$type.union?.planSwitch(accessor, field);
    const doomed = finishSwitch ? [] : collectArea(accessor, area);
    const shift = moveChildren(draft, home.segment, field.path);
    finishSwitch?.(ABSENT);
    release(doomed);
    clearArea(accessor, area, ABSENT);
    const { view } = home.segment;
    for (const at of area.masks.keys()) {
      if (at >= home.size) continue;
      view.setUint8(home.at + at, view.getUint8(home.at + at) | draft.segment.view.getUint8(draft.at + at));
    }
    movePointers(draft, home, shift);
  });
}

export function initGroup(accessor: StructBase, index: number): void {
  setGroup(accessor, index, {});
}
