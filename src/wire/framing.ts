import { SamebytesError } from "../error.ts";
import { asView, type ByteSource, wordAligned } from "./bytes.ts";
import { amount, Message, NO_OPTIONS, type ReadOptions, Segment } from "./message.ts";

export function maxSegmentsOf(options: ReadOptions): number {
  return amount(options.maxSegments, 65536, "maxSegments");
}

export function headerBytes(segmentCount: number): number {
  return wordAligned(4 + 4 * segmentCount);
}

// A new DataView is half the cost of opening a small message, and messages often come many to a buffer.
let lastBuffer: ArrayBufferLike | undefined;
let lastView: DataView | undefined;
let lastLength = 0;
let forgetting = false;

function forget(): void {
  lastBuffer = lastView = undefined;
  forgetting = false;
}

function viewOf(buffer: ArrayBufferLike, end: number): DataView {
  if (buffer === lastBuffer && end <= lastLength) return lastView as DataView;
  // The length is explicit because a view that tracks a growable buffer is far slower.
  const view = new DataView(buffer, 0, buffer.byteLength);
  // A view is useless once its buffer shrinks.
  if ((buffer as { resizable?: boolean }).resizable) return view;
  lastBuffer = buffer;
  lastView = view;
  lastLength = buffer.byteLength;
  if (lastLength > 65536 && !forgetting) {
    forgetting = true;
    Promise.resolve().then(forget);
  }
  return view;
}

/** Reads the segment table, and returns the first segment. Nothing else is read, and nothing is copied. */
export function openFramed(source: ByteSource, options: ReadOptions = NO_OPTIONS): Segment {
  const { buffer, byteOffset: origin, byteLength: length } = source instanceof Uint8Array ? source : asView(source);
  if (length < 8) throw truncated(8, length);
  const view = viewOf(buffer, origin + length);
  const count = view.getUint32(origin, true) + 1;
  let size = headerBytes(count);
  if (count > maxSegmentsOf(options)) throw notAMessage(view, origin, length, count);
  if (size > length) throw truncated(size, length);

  // One segment is by far the commonest case, and an array literal is cheaper than a push.
  const start = origin + size;
  size += view.getUint32(origin + 4, true) * 8;
  if (origin + size === start) throw noRoot(0);
  if (size > length) throw truncated(size, length);
  const message = new Message(origin, size, options);
  const first = new Segment(message, view, start, origin + size);
  message.segments = [first];
  for (let index = 1; index < count; index++) {
    const bytes = view.getUint32(origin + 4 + 4 * index, true) * 8;
    if (size + bytes > length) throw truncated(size + bytes, length);
    message.segments.push(new Segment(message, view, origin + size, origin + size + bytes));
    size += bytes;
    message.reserve = message.lastGrant = size;
    if (options.maxZeroSizeElements === undefined) message.maxZeroSize += bytes;
  }
  return first;
}

export function truncated(needed: number, length: number): SamebytesError {
  const reason = length ? `too short: the message needs at least ${needed} bytes` : "the input is empty or detached";
  return new SamebytesError("truncated", reason, undefined, length);
}

export function noRoot(offset: number): SamebytesError {
  return new SamebytesError("not-a-message", "not a message: it has no root", undefined, offset);
}

/** The error for a header that claims too many segments. */
export function notAMessage(view: DataView, origin: number, length: number, count: number): SamebytesError {
  return looksPacked(view, origin, origin + length)
    ? new SamebytesError("packed", "these bytes are packed: unpack them first", undefined, 0)
    : new SamebytesError("not-a-message", `not a message, or ${count} segments is over maxSegments`, undefined, 0);
}

/** Whether the first byte is the tag of a packed header, and the runs after it end where the input does. */
function looksPacked(view: DataView, at: number, end: number): boolean {
  const first = view.getUint8(at);
  if (first & 0x8e || first < 16) return false;
  while (at < end) {
    const tag = view.getUint8(at++);
    for (let bits = tag; bits; bits &= bits - 1) at++;
    if (tag % 255 === 0 && at++ < end && tag) at += 8 * view.getUint8(at - 1);
  }
  return at === end;
}
