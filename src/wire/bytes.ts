import { badValue } from "../error.ts";

export type ByteSource = ArrayBufferLike | ArrayBufferView;

export function wordAligned(bytes: number): number {
  return bytes + (-bytes & 7);
}

export function bytesAt(view: ArrayBufferView, at: number, length: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + at, length);
}

/** Any buffer or view as a view. */
export function asView(source: ByteSource): ArrayBufferView {
  if (ArrayBuffer.isView(source)) return source;
  // By tag, not instanceof: the buffer may come from another realm.
  if (!/ArrayBuffer]/.test(Object.prototype.toString.call(source))) throw badValue("bytes", source);
  return source.byteLength ? new DataView(source) : new Uint8Array();
}

// Making a typed array for the native call costs about as much as handling this many bytes in a loop.
const LOOP_BYTES = 128;

export function zero(view: DataView, at: number, end: number): void {
  if (end - at > 2 * LOOP_BYTES) bytesAt(view, at, end - at).fill(0);
  else {
    for (; at + 8 <= end; at += 8) view.setFloat64(at, 0);
    for (; at < end; at++) view.setUint8(at, 0);
  }
}

/** The two ranges must not overlap. */
export function copyBytes(from: DataView, at: number, to: DataView, target: number, length: number): void {
  if (length > LOOP_BYTES) bytesAt(to, target, length).set(bytesAt(from, at, length));
  else {
    let done = 0;
    for (; done + 4 <= length; done += 4) to.setInt32(target + done, from.getInt32(at + done, true), true);
    for (; done < length; done++) to.setUint8(target + done, from.getUint8(at + done));
  }
}

/** Web APIs refuse shared and resizable memory, and Node crashes on shared bytes that change under a native call. */
export function isPlainMemory({ buffer }: DataView): boolean {
  return buffer instanceof ArrayBuffer && !(buffer as { resizable?: boolean }).resizable;
}
