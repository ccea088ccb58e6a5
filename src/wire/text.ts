// Text with web APIs alone. `#text` is this in a browser, and `text-node.ts` elsewhere.

import { SamebytesError } from "../error.ts";
import { allocate, checkLength, rollBack } from "./arena.ts";
import { bytesAt, copyOf, isPlainMemory, noMemory, wordAligned } from "./bytes.ts";
import { BYTE_LIST } from "./constants.ts";
import type { Segment } from "./message.ts";
import { linkList } from "./pointer.ts";

const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = /* @__PURE__ */ new TextEncoder();
/** Text is encoded here first: that gives its length, and web APIs refuse to encode into shared memory. */
const encoded = /* @__PURE__ */ new Uint8Array(32768);
/** An array of each short length, reused. */
const shortCodes: number[][] = [];

// Up to these lengths a loop over ASCII beats the fixed cost of the native calls.
const SHORT_READ = 32;
const SHORT_WRITE = 48;

export function decodeText(view: DataView, at: number, length: number): string {
  if (length <= SHORT_READ) {
    // One call makes a flat string. Joining pieces would make a rope, which costs more to keep.
    shortCodes[length] ??= [];
    const codes = shortCodes[length];
    let highBits = 0;
    for (let index = 0; index < length; index++) {
      const byte = view.getUint8(at + index);
      codes[index] = byte;
      highBits |= byte;
    }
    if (highBits < 128) return String.fromCharCode(...codes);
  }
  const bytes = isPlainMemory(view) ? bytesAt(view, at, length) : copyOf(view, at, length);
  try {
    const text = decoder.decode(bytes);
    // Chromium gives no error for too long a string, but an empty one.
    if (text) return text;
  } catch {}
  throw tooLongForString(length);
}

export function tooLongForString(length: number): SamebytesError {
  return new SamebytesError("too-large", `${length} bytes are too many for a string`);
}

export function utf8Of(text: string): Uint8Array {
  try {
    return encoder.encode(text);
  } catch {
    throw noMemory(text.length);
  }
}

/** All Text up to `endBatch` is from this segment's message, which does not change meanwhile. */
export function beginBatch(_first: Segment): void {}

export function endBatch(): void {}

export function writeText(segment: Segment, slot: number, text: string): void {
  const { length } = text;
  if (length <= SHORT_WRITE) {
    // UTF-8 is never shorter than this, so a buffer that is too full for it is too full.
    const at = allocate(segment, wordAligned(length + 1));
    const { view } = segment;
    let highBits = 0;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      highBits |= code;
      view.setUint8(at + index, code);
    }
    if (highBits < 128) {
      linkList(view, slot, at, BYTE_LIST, length + 1);
      return;
    }
    rollBack(segment, at);
  }
  const fits = length * 3 <= encoded.length;
  writeBytes(segment, slot, fits ? encoded.subarray(0, encoder.encodeInto(text, encoded).written) : utf8Of(text), 1);
}

/** Writes Data, or Text if one byte of `padding` is added for its NUL. */
export function writeBytes(segment: Segment, slot: number, bytes: Uint8Array, padding: number): void {
  const { length } = bytes;
  checkLength(length + padding);
  const at = allocate(segment, wordAligned(length + padding));
  if (length) bytesAt(segment.view, at, length).set(bytes);
  linkList(segment.view, slot, at, BYTE_LIST, length + padding);
}
