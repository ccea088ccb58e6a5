import { decodeText } from "#text";
import type { PointerType, TypeOf } from "../descriptor/type.ts";
import { badValue, within } from "../error.ts";
import type { Segment } from "../message/message.ts";
import { allocateSpan } from "../message/space.ts";
import { writeBytes, writeText } from "../message/write-bytes.ts";
import { bytesAt, checkAttached, copyOf, wordAligned } from "../wire/bytes.ts";
import { BYTE_LIST } from "../wire/constants.ts";
import { followBytes } from "./follow.ts";
import { BYTE_ARRAY_BYTES, countResult } from "./lists/expansion.ts";

/** A type that is stored behind a pointer, and so can bind a generic parameter. */
export interface PointerTypeOf<T> extends TypeOf<T> {
  readonly $type: PointerType & { readonly reads?: T };
}

export function getText(segment: Segment, slot: number, _depth: number, path: string): string {
  const found = followBytes(segment, slot, true, path);
  try {
    return decodeText(found.view, found.foundAt, found.foundSize);
  } catch (error) {
    throw within(error, path);
  }
}

export const Text: PointerTypeOf<string> = {
  $type: {
    kind: "Text",
    get: getText,
    read(segment, slot, depth, path) {
      const text = getText(segment, slot, depth, path);
      countResult(segment, slot, path, 8 + text.length, 16 + text.length);
      return text;
    },
    write(segment, slot, value, _depth, key) {
      if (typeof value !== "string") throw badValue("a string", value, key);
      try {
        writeText(segment, slot, value);
      } catch (error) {
        throw within(error, key);
      }
    },
  },
};

/** A view of the bytes, or a copy of a default's, which all readers share. */
export function getBytes(segment: Segment, slot: number, isText: boolean, path: string): Uint8Array {
  const found = followBytes(segment, slot, isText, path);
  const bytes = bytesAt(found.view, found.foundAt, found.foundSize);
  return found.message.readOnly ? bytes.slice() : bytes;
}

/** Not by instanceof: the array may come from another realm. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

export const Data: PointerTypeOf<Uint8Array> = {
  $type: {
    kind: "Data",
    get: (segment, slot, _depth, path) => getBytes(segment, slot, false, path),
    read(segment, slot, _depth, path) {
      const { view, foundAt, foundSize } = followBytes(segment, slot, false, path);
      countResult(segment, slot, path, 8 + wordAligned(foundSize), BYTE_ARRAY_BYTES + foundSize);
      return copyOf(view, foundAt, foundSize);
    },
    write(segment, slot, value, _depth, key) {
      if (!isBytes(value)) throw badValue("a Uint8Array", value, key);
      checkAttached(value, key);
      try {
        writeBytes(segment, slot, value, 0);
      } catch (error) {
        throw within(error, key);
      }
    },
    allocate: (segment, count) => allocateSpan(segment, BYTE_LIST, count, 1, 0),
  },
};
