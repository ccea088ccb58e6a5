// Messages written out word by word, and a way to look at errors.

import { SamebytesError } from "samebytes";
import { expect } from "vitest";

const word = (low, high) => (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);

export const structPointer = (offset, dataWords, pointers) => word(offset << 2, dataWords | (pointers << 16));
export const listPointer = (offset, code, count) => word((offset << 2) | 1, (count << 3) | code);
export const farPointer = (segment, offset, isDouble = false) => word((offset << 3) | (isDouble ? 6 : 2), segment);
export const capabilityPointer = (index) => word(3, index);
export const tagWord = structPointer;

/** Up to eight bytes as a word. */
export const textWord = (text) =>
  [...Buffer.from(text, "latin1")].reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n);

/** A framed message. Each segment is an array of words. */
export function framed(...segments) {
  const table = [segments.length - 1, ...segments.map((words) => words.length)];
  if (table.length % 2) table.push(0);
  const words = BigUint64Array.from(segments.flat(), BigInt);
  return concat([new Uint8Array(Uint32Array.from(table).buffer), new Uint8Array(words.buffer)]);
}

export const concat = (parts) => new Uint8Array(Buffer.concat(parts));

export const hexOf = (bytes) => Buffer.from(bytes).toString("hex");

export const includesText = (bytes, text) => Buffer.from(bytes).includes(text);

/** The SamebytesError that `action` throws. */
export function errorOf(action) {
  try {
    action();
  } catch (error) {
    expect(error).toBeInstanceOf(SamebytesError);
    return error;
  }
  throw new Error("nothing was thrown");
}

export const codeOf = (action) => errorOf(action).code;

/** An array whose buffer has been transferred. */
export function detached(Typed = Uint8Array) {
  const array = new Typed(16);
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
}
