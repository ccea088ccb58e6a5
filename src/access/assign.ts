// The writes that are not worth specialising for each type. Each does all that can fail before it changes the message.

import { type Key, SamebytesError, within } from "../error.ts";
import type { FieldType, PointerType } from "../model/type.ts";
import { collect, release } from "../trace/release.ts";
import { rollBack, seal } from "../wire/arena.ts";
import { type Segment, tooDeep } from "../wire/message.ts";
import { ABSENT, type Extent, link, MAX_ELEMENTS, putPointer } from "../wire/pointer.ts";
import { checkWritable, isActive, notStored, type StructBase, slotOf, stale } from "./accessor.ts";
import { integer } from "./checks.ts";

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
  // A float's -0 is not its default.
  if (!isStored && (raw || (Object.is(raw, -0) && field.type.kind.startsWith("Float")))) throw notStored(field.path);
  accessor.$type.definition.union?.planSwitch(accessor, field)?.(ABSENT);
  return isStored;
}

/** Builds an object and points `slot` at it, as `PointerType.write` does. */
export type Build = (
  type: PointerType,
  segment: Segment,
  slot: number,
  value: unknown,
  depth: number,
  key: Key,
) => void;

export const buildValue: Build = (type, segment, slot, value, depth, key) => {
  if (value === undefined || value === null) putPointer(segment.view, slot, 0, 0);
  else type.write(segment, slot, value, depth, key);
};

export const buildEmpty: Build = (type, segment, slot, length, depth, key) => {
  if (depth >= segment.message.maxDepth) throw tooDeep(segment.message, key);
  try {
    if (!type.allocate) throw new SamebytesError("wrong-type", `${type.kind} can only be assigned`);
    link(slot, type.allocate(segment, type.kind === "struct" ? 1 : integer(length, 0, MAX_ELEMENTS, "length")));
  } catch (error) {
    throw within(error, key);
  }
};

/** Runs a write that allocates, and takes back what it allocated if it fails. */
export function atomically(segment: Segment, write: () => void): void {
  const { end } = segment;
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

function assign(accessor: StructBase, field: FieldType, build: Build, value: unknown): void {
  const { $segment: segment, $depth: depth } = accessor;
  const slot = slotOf(accessor, field);
  if (slot < 0) throw notStored(field.path);
  const write = (): void => build(field.type as PointerType, segment, slot, value, depth, field.path);
  const finishSwitch = accessor.$type.definition.union?.planSwitch(accessor, field);
  if (!finishSwitch) replacePointer(segment, slot, depth, write);
  else {
    atomically(segment, write);
    finishSwitch(slot);
  }
}

export function setPointer(accessor: StructBase, index: number, value: unknown): void {
  const field = writableField(accessor, index);
  const isClear = slotOf(accessor, field) < 0 || (field.tag !== undefined && field.tag !== (accessor as Tagged).$tag);
  if (!isClear || (value !== undefined && value !== null)) assign(accessor, field, buildValue, value);
}

export function initPointer(accessor: StructBase, index: number, length?: number): unknown {
  const field = writableField(accessor, index);
  assign(accessor, field, buildEmpty, length);
  return (accessor as unknown as Record<string, unknown>)[field.property];
}

export interface Tagged extends StructBase {
  readonly $tag: number;
}
