import { canChange } from "./bytes.ts";
import * as portable from "./text.ts";

interface Natives {
  latin1Slice(this: DataView, start: number, end: number): string;
  utf8Slice(this: DataView, start: number, end: number): string;
  utf8Write(this: DataView, text: string, at: number, room: number): number;
}

const { latin1Slice, utf8Slice, utf8Write } = (globalThis.Buffer?.prototype ?? {}) as Natives;

/** They are not documented, and another runtime's may not take a DataView. */
function nativesWork(): boolean {
  try {
    const view = new DataView(new ArrayBuffer(8), 1);
    return utf8Write.call(view, "é", 1, 6) === 2 && utf8Slice.call(view, 1, 3) + latin1Slice.call(view, 1, 2) === "éÃ";
  } catch {
    return false;
  }
}

/** The natives take 32-bit positions, and a string's length has a limit that the portable code reports. */
const NATIVE_END = /* @__PURE__ */ nativesWork() ? 2 ** 28 : 0;

// Up to these lengths, plain JavaScript beats the fixed cost of a native call.
const SHORT_READ = 12;
const SHORT_WRITE = 20;

// In a batch, ASCII is sliced out of one decoded window. Such a string may keep its window alive.
const WINDOW_BYTES = 4096;
let batchView: DataView | undefined;
let batchEnd = 0;
let window = "";
let windowStart = 0;

export function beginBatch(view: DataView, start: number, end: number): void {
  endBatch();
  if (end - start <= 256) return;
  batchView = view;
  batchEnd = end;
}

export function endBatch(): void {
  batchView = undefined;
  batchEnd = windowStart = 0;
  window = "";
}

/** Text starts on a word and is padded to one, so it can be read four bytes at a time. */
function isAscii(view: DataView, at: number, length: number): boolean {
  const last = at + (length & ~3);
  let bits = view.getInt32(last, true) & ~(-1 << ((length & 3) * 8));
  for (let next = at; next < last; next += 4) bits |= view.getInt32(next, true);
  return (bits & 0x80808080) === 0;
}

const { fromCharCode } = String;

/** Up to eight characters, in one call. */
function shortAscii(view: DataView, at: number, length: number): string {
  const low = view.getInt32(at, true);
  const a = low & 127;
  const b = (low >> 8) & 127;
  const c = (low >> 16) & 127;
  const d = (low >> 24) & 127;
  if (length < 3) return length === 1 ? fromCharCode(a) : fromCharCode(a, b);
  if (length < 5) return length === 3 ? fromCharCode(a, b, c) : fromCharCode(a, b, c, d);
  const high = view.getInt32(at + 4, true);
  const e = high & 127;
  const f = (high >> 8) & 127;
  const g = (high >> 16) & 127;
  if (length < 7) return length === 5 ? fromCharCode(a, b, c, d, e) : fromCharCode(a, b, c, d, e, f);
  return length === 7 ? fromCharCode(a, b, c, d, e, f, g) : fromCharCode(a, b, c, d, e, f, g, (high >> 24) & 127);
}

/** Only for a message's Text, which has its NUL and its padding after it. */
export function decodeText(view: DataView, at: number, length: number): string {
  const end = at + length;
  if (length === 0) return "";
  if (end > NATIVE_END) return portable.decodeText(view, at, length);
  if (length > WINDOW_BYTES / 8 || !isAscii(view, at, length))
    return canChange(view.buffer) ? portable.decodeText(view, at, length) : utf8Slice.call(view, at, end);
  // Windows only move forward, so that together they are hardly larger than the message, however it is laid out.
  if (end <= batchEnd && at >= windowStart && view === batchView) {
    if (end > windowStart + window.length) {
      window = latin1Slice.call(view, at, Math.min(at + WINDOW_BYTES, batchEnd));
      windowStart = at;
    }
    return window.slice(at - windowStart, end - windowStart);
  }
  if (length > SHORT_READ) return latin1Slice.call(view, at, end);
  return length > 8 ? shortAscii(view, at, 8) + shortAscii(view, at + 8, length - 8) : shortAscii(view, at, length);
}

/** Of bytes that are known to be ASCII, or that only such parts will be taken of. */
export function latin1Text(view: DataView, at: number, end: number): string {
  return end > NATIVE_END ? portable.latin1Text(view, at, end) : latin1Slice.call(view, at, end);
}

export function putUtf8(view: DataView, at: number, text: string): number {
  const room = text.length * 3;
  return at + room > NATIVE_END ? portable.putUtf8(view, at, text) : utf8Write.call(view, text, at, room);
}

export function putText(view: DataView, at: number, text: string): number {
  const { length } = text;
  return length <= SHORT_WRITE && portable.putAscii(view, at, text) ? length : putUtf8(view, at, text);
}
