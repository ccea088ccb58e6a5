// Writing a whole struct with code that is made for its type and its format. If anything throws, the caller starts again with the
// general code, which has the words for it.

import { isStruct, segmentOf } from "../../../access/accessor.ts";
import { type EvalOptions, mayEvaluate } from "../../../evaluate.ts";
import { NO_OPTIONS, type Segment } from "../../../message/message.ts";
import { beginResult } from "../../../message/result-size.ts";
import { staging } from "../../../quick/memory.ts";
import { Pace } from "../../../quick/pace.ts";
import type { Entry, Layout } from "../../plan/shape.ts";
import { copyBlob } from "../../values/slice.ts";
import type { Encoder } from "../encode.ts";
import { Output } from "../output.ts";
import type { Sink } from "../sink.ts";
import { WriteSpecialist } from "../specialise.ts";
import type { PutStruct } from "./emitter.ts";
import { beginOutput, makeRoom, writing } from "./writing.ts";

const output = staging;

/** What is kept for each root. */
export class QuickWrite {
  readonly pace = new Pace();
  put: PutStruct | undefined = undefined;
  /** The next output is likely to be about as large. */
  lastSize = 0;
}

/** The writing under way. Its sink is made when a field first needs one. */
let encoderAtHand: Encoder | undefined;
let rootAtHand: Layout | undefined;
let general: { sink: Sink; written: Output; specialist: WriteSpecialist } | undefined;

function beginGeneral(): NonNullable<typeof general> {
  const encoder = encoderAtHand as Encoder;
  const written = new Output(256);
  const sink = encoder.sink(written, NO_OPTIONS);
  written.maxBytes = writing.maxBytes;
  // A sink writes an entry as it would anywhere below the root.
  sink.beginStruct(rootAtHand as Layout, 0);
  return { sink, written, specialist: new WriteSpecialist(encoder.planner.dialect) };
}

export function writeGenerally(
  out: number,
  entry: Entry,
  segment: Segment,
  at: number,
  size: number,
  pointers: number,
  depth: number,
): number {
  general ??= beginGeneral();
  const { sink, written, specialist } = general;
  written.at = 0;
  sink.key(entry);
  specialist.generic(sink, entry.shape, entry.shape.offset, segment, at, size, pointers, depth);
  if (out + written.at > writing.limit) makeRoom(out, written.at);
  copyBlob(written.view, 0, output.view, out, written.at);
  return out + written.at;
}

/** Gives the length of the output, which lies in the staging memory until that is released, or -1 if the general code must write it. */
export function writeQuickly(encoder: Encoder, accessor: unknown, options: EvalOptions, maxBytes: number): number {
  if (!encoder.quick || !isStruct(accessor) || !mayEvaluate(options)) return -1;
  const shape = encoder.planner.rootShape(accessor.$type);
  if (shape.form !== "inline" || !shape.layout.isPlain || shape.type.kind !== "struct") return -1;
  shape.quickWrite ??= new QuickWrite();
  const root = shape.quickWrite;
  try {
    const segment = segmentOf(accessor);
    if (!root.pace.admits(segment.end - segment.start)) return -1;
    root.put ??= encoder.quick(shape.layout);
    encoderAtHand = encoder;
    rootAtHand = shape.layout;
    beginOutput(root.lastSize, maxBytes);
    beginResult(segment.message);
    const length = root.put(0, segment, accessor.$at, accessor.$size, accessor.$pointers, accessor.$depth);
    root.lastSize = length;
    if (length <= maxBytes) return length;
  } catch {
    // The general code will meet it too.
  } finally {
    general = rootAtHand = undefined;
  }
  root.pace.pause(root.lastSize);
  output.release();
  return -1;
}
