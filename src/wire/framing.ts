import { checkedOptions, SamebytesError } from "../error.ts";
import { asBytes, type ByteSource, canResize, wordAligned } from "./bytes.ts";
import { amount, firstSegment, Message, NO_OPTIONS, type ReadOptions, Segment, sizeOf } from "./message.ts";

export function maxSegmentsOf(options: ReadOptions): number {
  return amount(checkedOptions(options).maxSegments, 65536, "maxSegments");
}

export function headerBytes(segmentCount: number): number {
  return wordAligned(4 + 4 * segmentCount);
}

// A new DataView is half the cost of opening a small message, and messages often come many to a buffer.
let lastBuffer: ArrayBufferLike | undefined;
let lastView: DataView | undefined;
let forgetting: Promise<unknown> | undefined;

/**
 * Reads the segment table, and returns the first segment. Nothing else is read, and nothing is copied.
 *
 * Do not split this up. V8 inlines a smaller function ahead of any getter, and then has no budget left for the getters in
 * the caller's loop, which makes a scan ten times slower.
 */
export function openFramed(source: ByteSource, options: ReadOptions = NO_OPTIONS): Segment {
  // Each of these getters but `length` can be a call into the engine, and together they are most of the cost.
  const { buffer, byteOffset: origin, length } = source instanceof Uint8Array ? source : asBytes(source);
  if (length < 8) throw truncated(8, length);
  if (buffer !== lastBuffer) {
    const { byteLength } = buffer;
    // The length is explicit because a view that tracks a growable buffer is far slower. Such a view cannot be kept.
    lastView = new DataView(buffer, 0, byteLength);
    lastBuffer = canResize(buffer) ? undefined : buffer;
    // A large buffer is not kept alive past this turn of the event loop.
    if (byteLength > 65536) {
      forgetting ??= Promise.resolve().then(() => {
        lastBuffer = lastView = forgetting = undefined;
      });
    }
  }
  const view = lastView as DataView;
  const count = view.getUint32(origin, true) + 1;
  let size = headerBytes(count);
  if (count > maxSegmentsOf(options)) throw notAMessage(view, origin, length);
  let start = origin + size;
  for (let index = 1; index <= count && size <= length; index++) size += view.getUint32(origin + 4 * index, true) * 8;
  if (size > length) throw truncated(size, length);

  const message = new Message(origin, size, options);
  for (let index = 0; index < count; index++) {
    // In shared memory the table may have changed since it was summed.
    const end = Math.min(start + view.getUint32(origin + 4 + 4 * index, true) * 8, origin + size);
    const segment = new Segment(message, view, start, end);
    // A literal is cheaper than a push, and one segment is by far the commonest case.
    if (index) message.segments.push(segment);
    else if (end > start) message.segments = [segment];
    else throw noRoot(0);
    start = end;
  }
  return firstSegment(message);
}

export function truncated(needed: number, length: number): SamebytesError {
  const reason = length ? `too short: the message needs at least ${needed} bytes` : "the input is empty or detached";
  return new SamebytesError("truncated", reason, undefined, length);
}

export function noRoot(offset: number): SamebytesError {
  return new SamebytesError("not-a-message", "not a message: no root", undefined, offset);
}

/** The error for a header that claims too many segments. */
export function notAMessage(view: DataView, origin: number, length: number): SamebytesError {
  return looksPacked(view, origin, origin + length)
    ? new SamebytesError("packed", "the message is packed: use unpack()", undefined, 0)
    : new SamebytesError("not-a-message", "not a message, or compressed, or over maxSegments", undefined, 0);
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

/** For bytes that are sent on. The unused rest of a buffer is left behind, but another message would be lost. */
export function openSole(source: ByteSource, options: ReadOptions): Segment {
  const first = openFramed(source, options);
  const size = sizeOf(first.message);
  if (source.byteLength - size < 16) return first;
  try {
    openFramed(asBytes(source).subarray(size), options);
  } catch {
    return first;
  }
  throw new SamebytesError("not-a-message", "a second message follows: splitMessages() parts them", undefined, size);
}
