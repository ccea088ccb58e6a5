// Reading a whole input with code that is made for its type and its format. If that gives up, or anything throws, the caller
// starts again with the general code, which gives the result or the error.

import { hasFields, type PointerType } from "../../../descriptor/type.ts";
import { mayEvaluate } from "../../../evaluate.ts";
import { MAX_DEPTH, maxDepthOf } from "../../../message/message.ts";
import { bytesOfStruct } from "../../../quick/cells.ts";
import { loadInput, MAX_INPUT_BYTES, staging } from "../../../quick/memory.ts";
import { Pace, unusual } from "../../../quick/pace.ts";
import { beginWork, endWork, sealWork, workspace } from "../../../quick/workspace.ts";
import { ROOT_SLOT } from "../../../wire/constants.ts";
import { linkStruct, movePointer } from "../../../wire/pointer.ts";
import type { Layout, Shape } from "../../plan/shape.ts";
import type { Slice } from "../../values/slice.ts";
import { Builder, type BuildLimits } from "../builder.ts";
import { Filler } from "../fill.ts";
import { type AnyFromOptions, deliver, limitsOf } from "../result.ts";
import type { Source } from "../source.ts";
import { readSpecialist } from "../specialise.ts";
import { building, FULL, full, take } from "./building.ts";

const { memory, segment } = workspace;
const state = building;

/** Reads the value at `at` into the struct at `to`, and gives where it ends. What `kind` means is the format's to say. */
export type ReadValue = (at: number, kind: number, to: number, depth: number) => number;

/** A source that can be put before any value. */
export interface Resumable extends Source {
  resume(at: number, kind: number): void;
  readonly position: number;
  /** Told of a key that the schema lacks. */
  metUnknown?(layout: Layout, key: Slice): void;
  /** The caller would read such an input a second time. */
  readonly mayBeStringified?: boolean;
}

export interface QuickFormat {
  reader(root: Shape): ReadValue;
  source(bytes: Uint8Array, options: AnyFromOptions): Resumable;
  rootKind(length: number): number;
  /** Passes over what may stand before and after the root. */
  skipSpace?(at: number): number;
}

/** What is kept for each root. */
export class QuickRoot {
  readonly pace = new Pace();
  read: ReadValue | undefined = undefined;
  /** The size of the last message, over that of its input. */
  growth = 1;
}

/** The reading under way. Its filler is made when a value first needs the general code. */
let current: { format: QuickFormat; options: AnyFromOptions; limits: BuildLimits } | undefined;
let filler: Filler | undefined;

function resumed(at: number, kind: number): Filler {
  if (at > state.inputEnd || !current) unusual();
  const { format, options, limits } = current;
  filler ??= new Filler(
    format.source(staging.Uint8.subarray(0, state.inputEnd), options),
    new Builder(segment, limits),
    readSpecialist,
  );
  (filler.source as Resumable).resume(at, kind);
  filler.builder.openGroups = state.openGroups;
  return filler;
}

export function readGenerally(shape: Shape, at: number, kind: number, to: number, size: number, depth: number): number {
  const general = resumed(at, kind);
  general.value(shape, segment, to, size, depth);
  return (general.source as Resumable).position;
}

/** Passes over the value of a key that the struct lacks. */
export function ignore(layout: Layout, key: Slice, at: number, kind: number): number {
  if (state.isStrict) unusual();
  const source = resumed(at, kind).source as Resumable;
  source.metUnknown?.(layout, key);
  source.skip();
  return source.position;
}

function readRoot(format: QuickFormat, type: PointerType, read: ReadValue): void {
  const start = format.skipSpace?.(0) ?? 0;
  const kind = format.rootKind(state.inputEnd);
  let end: number;
  // The root's pointer is written last, because the general code borrows its slot.
  if (hasFields(type)) {
    if (!state.maxDepth) unusual();
    const to = take(bytesOfStruct(type));
    end = read(start, kind, to, 1);
    linkStruct(memory.view, ROOT_SLOT, to, type.dataSize, type.pointers);
  } else {
    const slot = state.top;
    state.top += 8;
    end = read(start, kind, slot, 0);
    movePointer(memory.view, slot, memory.view, ROOT_SLOT, 0);
  }
  if ((format.skipSpace?.(end) ?? end) !== state.inputEnd) unusual();
  if ((filler?.source as Resumable | undefined)?.mayBeStringified) unusual();
  filler?.builder.release();
}

/** With more, an address on the stack would be no small integer. */
const MAX_ROOM = 2 ** 29;

/** The root of the new message. Undefined if the general code must read it. */
export function readQuickly(format: QuickFormat, shape: Shape, bytes: Uint8Array, options: AnyFromOptions): unknown {
  if (!mayEvaluate(options)) return undefined;
  const { length } = bytes;
  shape.quickRead ??= new QuickRoot();
  const root = shape.quickRead;
  if (!root.pace.admits(length) || length > MAX_INPUT_BYTES || workspace.isBusy || options.$observer) return undefined;
  root.read ??= format.reader(shape);
  const type = shape.type as PointerType;
  const limits = limitsOf(length, options);
  const maxDepth = maxDepthOf(options);
  // The general code counts its stack too, so what comes near a limit is left to it.
  const maxRoom = Math.min(Math.min(limits.maxBytes, limits.fairBytes) / 2, MAX_ROOM);
  current = { format, options, limits };
  for (let room = length * root.growth * 1.25; ; room = segment.capacity * 4) {
    let hasSucceeded = false;
    beginWork(Math.ceil(Math.min(room, maxRoom)) * 2, maxDepth, full);
    const base = (memory.Uint8.length >>> 4) * 8;
    segment.capacity = Math.min(base, maxRoom) & -8;
    state.top = base;
    state.ceiling = base + segment.capacity;
    state.inputEnd = length;
    state.maxDepth = Math.min(Math.floor(maxDepth), MAX_DEPTH);
    state.openGroups = 0;
    state.isStrict = limits.strict;
    try {
      loadInput(bytes);
      readRoot(format, type, root.read);
      root.growth = segment.end / length;
      const result = deliver(type, memory.view, sealWork(), options);
      hasSucceeded = true;
      return result;
    } catch (error) {
      if (error !== FULL || base >= maxRoom) break;
    } finally {
      if (state.top > base) memory.Uint8.fill(0, base, state.top);
      filler = undefined;
      endWork(hasSucceeded);
      staging.release();
    }
  }
  root.pace.pause(length);
  return undefined;
}
