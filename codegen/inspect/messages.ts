// The messages of a file, as far as they are there. Unlike `open`, this gives what there is of one that is cut short.

import { SamebytesError } from "../../src/error.ts";
import { maxSegmentsOf } from "../../src/message/limits.ts";
import { type Message, messageOfSegments, type ReadOptions } from "../../src/message/message.ts";
import { openAt } from "../../src/message/open.ts";
import { headerBytes, segmentCount, segmentEdges } from "../../src/wire/frame.ts";

export interface Fault {
  readonly offset: number;
  readonly path: string | undefined;
  readonly reason: string;
}

/** All offsets are in the file. */
export interface Framed {
  readonly start: number;
  readonly headerEnd: number;
  readonly end: number;
  /** Undefined if not even the root pointer is there. */
  readonly message: Message | undefined;
  readonly fault: Fault | undefined;
}

function messageOf(
  view: DataView,
  start: number,
  bounds: readonly number[],
  options: ReadOptions,
): Message | undefined {
  const limit = view.byteLength - (view.byteLength % 8);
  const edges = bounds.map((edge) => Math.min(edge, limit));
  if (edges[0] === edges[1]) return undefined;
  const { message } = messageOfSegments(view, start, edges, options);
  // Errors count from the start of the file.
  message.origin = 0;
  // The survey finds overlap itself. The limits have been set by now.
  message.trusted = true;
  return message;
}

function headerFault(view: DataView, start: number, options: ReadOptions): Fault | undefined {
  try {
    openAt(view, start, view.byteLength - start, options);
    return undefined;
  } catch (error) {
    if (!(error instanceof SamebytesError)) throw error;
    const isShort = error.code === "truncated";
    const reason = isShort
      ? `the file ends inside the message at byte ${start}, which is ${error.reason}`
      : error.reason;
    return { offset: start + (error.offset ?? 0), path: undefined, reason };
  }
}

export function* framedMessages(view: DataView, options: ReadOptions): Generator<Framed> {
  const size = view.byteLength;
  for (let start = 0; start < size; ) {
    const fault = headerFault(view, start, options);
    const count = start + 8 <= size ? segmentCount(view, start) : Infinity;
    if (count > maxSegmentsOf(options) || start + headerBytes(count) > size) {
      yield { start, headerEnd: start, end: size, message: undefined, fault };
      return;
    }
    const bounds = segmentEdges(view, start);
    const end = fault ? size : (bounds[count] as number);
    yield { start, headerEnd: bounds[0] as number, end, message: messageOf(view, start, bounds, options), fault };
    start = end;
  }
}

export function* flatMessage(view: DataView, options: ReadOptions): Generator<Framed> {
  const end = view.byteLength;
  const fault = end % 8 ? { offset: end, path: undefined, reason: "the file ends inside a word" } : undefined;
  yield { start: 0, headerEnd: 0, end, message: messageOf(view, 0, [0, end], options), fault };
}
