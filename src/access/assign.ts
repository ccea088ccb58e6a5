// The writes that are not worth specialising for each type. Each does all that can fail before it changes the message.

import type { FieldType, PointerType } from "../descriptor/type.ts";
import { type Key, SamebytesError, within } from "../error.ts";
import { type Segment, tooDeep } from "../message/message.ts";
import { allocate, rollBack, seal, tooOld } from "../message/space.ts";
import { type Extent, link, resolve, wrongKind } from "../message/span.ts";
import { collect, isLive, release, wipe } from "../walk/release.ts";
import { ABSENT, BYTE_LIST, MAX_ELEMENTS } from "../wire/constants.ts";
import { isNull, linkStruct, putPointer } from "../wire/pointer.ts";
import { checkWritable, isActive, type StructBase, slotOf, stale } from "./accessor.ts";
import { integer } from "./checks.ts";
import type { StructType } from "./struct-type.ts";

export function writableField(accessor: StructBase, index: number): FieldType {
  const field = accessor.$type.fields[index] as FieldType;
  checkWritable(accessor.$segment, accessor.$at, field.path);
  if (!isActive(accessor)) throw stale(field.path);
  return field;
}

/** The slow path of a scalar's setter. Says whether `raw`, which is zero for the default, is to be stored. */
export function prepareScalar(accessor: StructBase, index: number, raw: number | bigint): boolean {
  const field = writableField(accessor, index);
  const isStored = field.offset + (field.type.bits as number) <= accessor.$size * 8;
  // A float's -0 and NaN are falsy, but not its default.
  if (!isStored && !Object.is(raw, 0) && raw !== 0n) throw tooOld(field.path);
  accessor.$type.union?.planSwitch(accessor, field)?.(ABSENT);
  return isStored;
}

/** Builds an object and points `slot` at it, as `PointerType.write` does, but with every value at its default. */
export function writeEmpty(
  type: PointerType,
  segment: Segment,
  slot: number,
  length: unknown,
  depth: number,
  key: Key,
): void {
  if (depth >= segment.message.maxDepth) throw tooDeep(segment.message, key);
  try {
    if (!type.allocate) throw new SamebytesError("wrong-type", `${type.kind} can only be assigned`);
    link(slot, type.allocate(segment, type.kind === "struct" ? 1 : integer(length, 0, MAX_ELEMENTS, "length")));
  } catch (error) {
    throw within(error, key);
  }
}

/** `PointerType.write`, or a clearing of the pointer if there is no value. */
export const writeOrClear: typeof writeEmpty = (type, segment, slot, value, depth, key) => {
  if (value === undefined || value === null) putPointer(segment.view, slot, 0, 0);
  else type.write(segment, slot, value, depth, key);
};

/** Runs a write that allocates, and takes back what it allocated if it fails. */
export function atomically(segment: Segment, write: () => void): void {
  const { end } = segment;
  segment.message.expansion = 0;
  try {
    write();
  } catch (error) {
    rollBack(segment, end);
    throw error;
  } finally {
    seal(segment);
  }
}

/** Runs a write that replaces the pointer at `slot`, then releases what it led to. */
export function replacePointer(segment: Segment, slot: number, depth: number, write: () => void): void {
  const doomed: Extent[] = [];
  collect(segment, slot, depth, doomed);
  atomically(segment, write);
  release(doomed);
}

export function setPointer(accessor: StructBase, index: number, value: unknown, write = writeOrClear): void {
  const field = writableField(accessor, index);
  const { $segment: segment, $depth: depth } = accessor;
  const slot = slotOf(accessor, field);
  const hasValue = value !== undefined && value !== null;
  if (slot < 0) {
    if (hasValue) throw tooOld(field.path);
    return;
  }
  const run = (): void => write(field.type as PointerType, segment, slot, value, depth, field.path);
  if (!accessor.$type.union?.switchToPointer(accessor, field, hasValue && run))
    replacePointer(segment, slot, depth, run);
}

// The quick ways to set a pointer that is in no union. They take an accessor's parts, so that they meet no class of any type.

/** Writing Text or Data allocates once, so there is nothing to take back, and the old one has no children and no accessors. */
export function assignBlob(
  type: PointerType,
  segment: Segment,
  at: number,
  slot: number,
  value: unknown,
  path: string,
): void {
  checkWritable(segment, at, path);
  const old = resolve(segment, slot, 0, path);
  if (old && old.shape !== BYTE_LIST) throw wrongKind(type.kind, old);
  if (slot >= 0) writeOrClear(type, segment, slot, value, 0, path);
  else if (value !== undefined && value !== null) throw tooOld(path);
  seal(segment);
  wipe(old);
  wipe(old?.pad);
}

/** Says whether it has set the pointer, which it does if that was unset. `setPointer` does the rest. */
export function assignUnset(
  type: PointerType,
  segment: Segment,
  at: number,
  slot: number,
  depth: number,
  value: unknown,
  path: string,
  write = writeOrClear,
): boolean {
  if (slot < 0 || !isNull(segment.view, slot)) return false;
  checkWritable(segment, at, path);
  // This is `atomically`, written out so that a setter makes no closure.
  const { end } = segment;
  segment.message.expansion = 0;
  try {
    write(type, segment, slot, value, depth, path);
  } catch (error) {
    rollBack(segment, end);
    throw error;
  } finally {
    seal(segment);
  }
  return true;
}

/** Likewise for `initPointer` on a list. */
export function initUnsetList(
  type: PointerType,
  segment: Segment,
  at: number,
  slot: number,
  depth: number,
  length: unknown,
  path: string,
): boolean {
  return assignUnset(type, segment, at, slot, depth, length ?? Number.NaN, path, writeEmpty);
}

/** And on a struct. */
export function initUnset(type: StructType, segment: Segment, at: number, slot: number, depth: number): boolean {
  const { size, pointers } = type;
  const { view, message, end } = segment;
  const fits = end + size + pointers * 8 <= segment.capacity && depth < message.maxDepth && !message.readOnly;
  if (!fits || !message.grow || slot < 0 || !isNull(view, slot) || !isLive(segment, at)) return false;
  linkStruct(view, slot, allocate(segment, size + pointers * 8), size, pointers);
  seal(segment);
  return true;
}

/** `assignBlob` for a group in a union, and for code from older releases. */
export function setBlob(accessor: StructBase, index: number, value: unknown): void {
  const field = writableField(accessor, index);
  assignBlob(field.type as PointerType, accessor.$segment, accessor.$at, slotOf(accessor, field), value, field.path);
}

export function initPointer(accessor: StructBase, index: number, length?: number): unknown {
  // Without a length a list fails its check, rather than be cleared.
  setPointer(accessor, index, length ?? Number.NaN, writeEmpty);
  const { property, name } = accessor.$type.fields[index] as FieldType;
  return (accessor as unknown as Record<string, unknown>)[property ?? name];
}

export interface Tagged extends StructBase {
  readonly $tag: number;
}
