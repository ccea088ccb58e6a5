// The messages of a file, as far as they are there. Unlike `open`, this gives what there is of one that is cut short.

import { SamebytesError } from "../../src/error.ts";
import { maxSegmentsOf } from "../../src/message/limits.ts";
import { type Message, messageOfSegments, type ReadOptions } from "../../src/message/message.ts";
import { openAt } from "../../src/message/open.ts";
import { viewOf } from "../../src/wire/bytes.ts";
import { headerBytes, measureFrame, segmentCount, segmentEdges } from "../../src/wire/frame.ts";

/** A stretch of a file, of which one message at a time is held in memory. */
export interface Bytes {
  readonly start: number;
  readonly end: number;
  read(start: number, length: number): Uint8Array;
}

export interface Fault {
  readonly offset: number;
  readonly path: string | undefined;
  readonly reason: string;
}

/** These offsets are in the file. */
export interface Framed {
  readonly start: number;
  readonly headerEnd: number;
  readonly end: number;
  /** The bytes from `start` on. Positions in `message` are in this view. */
  readonly view: DataView;
  /** Undefined if not even the root pointer is there. */
  readonly message: Message | undefined;
  readonly fault: Fault | undefined;
}

/** A damaged size would otherwise bring all the rest of the file into memory. */
const MOST_OF_A_TORN_MESSAGE = 2 ** 26;

function messageOf(
  view: DataView,
  start: number,
  bounds: readonly number[],
  options: ReadOptions,
): Message | undefined {
  const limit = view.byteLength - (view.byteLength % 8);
  const edges = bounds.map((edge) => Math.min(edge, limit));
  if (edges[0] === edges[1]) return undefined;
  const { message } = messageOfSegments(view, 0, edges, options);
  // Offsets count from the start of the file, which lies this far before the view.
  message.origin = -start;
  // The survey finds overlap itself. The limits have been set by now.
  message.trusted = true;
  return message;
}

function headerFault(view: DataView, start: number, end: number, options: ReadOptions): Fault | undefined {
  try {
    openAt(view, 0, view.byteLength, options);
    return undefined;
  } catch (error) {
    if (!(error instanceof SamebytesError)) throw error;
    if (error.code !== "truncated")
      return { offset: start + (error.offset ?? 0), path: undefined, reason: error.reason };
    const reason = `the file ends inside the message at byte ${start}, which is ${error.reason}`;
    return { offset: end, path: undefined, reason };
  }
}

/** The message at `start`, or what there is of it. */
function viewAt({ end, read }: Bytes, start: number, maxSegments: number): DataView {
  const left = end - start;
  for (let length = Math.min(8, left); ; ) {
    const view = viewOf(read(start, length));
    const size = measureFrame(view, 0, view.byteLength, maxSegments);
    if (size < 0 || size > left) return viewOf(read(start, Math.min(left, MOST_OF_A_TORN_MESSAGE)));
    if (size <= length) return view;
    length = size;
  }
}

export function* framedMessages(bytes: Bytes, options: ReadOptions): Generator<Framed> {
  const maxSegments = maxSegmentsOf(options);
  for (let start = bytes.start; start < bytes.end; ) {
    const view = viewAt(bytes, start, maxSegments);
    const fault = headerFault(view, start, bytes.end, options);
    const count = view.byteLength >= 8 ? segmentCount(view, 0) : Infinity;
    if (count > maxSegments || headerBytes(count) > view.byteLength) {
      yield { start, headerEnd: start, end: bytes.end, view, message: undefined, fault };
      return;
    }
    const bounds = segmentEdges(view, 0);
    const end = fault ? bytes.end : start + view.byteLength;
    const message = messageOf(view, start, bounds, options);
    yield { start, headerEnd: start + (bounds[0] as number), end, view, message, fault };
    start = end;
  }
}

export function* flatMessage({ end, read }: Bytes, options: ReadOptions): Generator<Framed> {
  const view = viewOf(read(0, end));
  const fault = end % 8 ? { offset: end, path: undefined, reason: "the file ends inside a word" } : undefined;
  yield { start: 0, headerEnd: 0, end, view, message: messageOf(view, 0, [0, end], options), fault };
}
