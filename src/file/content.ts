// What the writers take.

import { isStruct } from "../access/accessor.ts";
import type { Struct } from "../access/public-types.ts";
import { Splitter } from "../encodings/split.ts";
import { restated, SamebytesError } from "../error.ts";
import { bytesOf } from "../ops/plain.ts";
import type { ByteSource } from "../wire/bytes.ts";
import { asBytes } from "../wire/bytes.ts";
import { truncated } from "../wire/frame.ts";

/** The root of a message, or the bytes of one or more framed messages. */
export type RootOrBytes = Struct | ByteSource;

const NO_LIMIT = { maxBytes: Number.POSITIVE_INFINITY };

/** The bytes to write. Anything but whole messages is refused, since it would hide all that is written after it. */
export function wholeMessages(content: RootOrBytes, path: string): Uint8Array {
  try {
    const bytes = isStruct(content) ? bytesOf(content as Struct) : asBytes(content as ByteSource);
    if (!bytes.length) throw truncated(8, 0);
    const splitter = new Splitter(NO_LIMIT);
    for (const _ of splitter.push(bytes));
    splitter.end();
    return bytes;
  } catch (error) {
    if (!(error instanceof SamebytesError)) throw error;
    throw restated(error, { reason: `${path}: not written: ${error.reason}` });
  }
}

/** The size of the messages that lie wholly in the first `limit` bytes. */
export function wholeWithin(bytes: Uint8Array, limit: number): number {
  let size = 0;
  for (const { length } of new Splitter(NO_LIMIT).push(bytes)) {
    if (size + length > limit) break;
    size += length;
  }
  return size;
}
