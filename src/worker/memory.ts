import { isStruct, segmentOf } from "../access/accessor.ts";
import type { Struct } from "../access/public-types.ts";
import { SamebytesError } from "../error.ts";
import { sizeOf } from "../message/message.ts";
import { openFramed } from "../message/open.ts";
import { ownsMemory } from "../message/space.ts";
import { bytesOf } from "../ops/plain.ts";
import { type ByteSource, bytesAt, copyOf, isPlainMemory } from "../wire/bytes.ts";

export function sharedMemory(length: number): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === "undefined") {
    throw new SamebytesError("unsupported", "there is no SharedArrayBuffer here: a page must be cross-origin isolated");
  }
  try {
    return new SharedArrayBuffer(length);
  } catch {
    throw new SamebytesError("too-large", `there is no shared memory for ${length} bytes`);
  }
}

function bytesFrom(message: Struct | ByteSource): Uint8Array {
  if (isStruct(message)) return bytesOf(message as Struct);
  // Bytes that are no message are refused on this side, where the mistake is. What follows the message stays here.
  const first = openFramed(message as ByteSource, { maxSegments: Number.POSITIVE_INFINITY });
  return bytesAt(first.view, first.message.origin, sizeOf(first.message));
}

/** A copy of a message in a SharedArrayBuffer of its own. Post the result, and `open` it on both sides. */
export function share(message: Struct | ByteSource): Uint8Array<SharedArrayBuffer> {
  const bytes = bytesFrom(message);
  const shared = new Uint8Array(sharedMemory(bytes.length));
  shared.set(bytes);
  return shared;
}

/**
 * A message's bytes in an ArrayBuffer that holds nothing else, so that the buffer can be listed as transferred. It is the
 * message's own where that is so. A message in a pool, in shared memory or in part of a buffer is copied.
 */
export function transferable(message: Struct | ByteSource): Uint8Array<ArrayBuffer> {
  const bytes = bytesFrom(message);
  const isAlone =
    bytes.length === bytes.buffer.byteLength || (isStruct(message) && ownsMemory(segmentOf(message).message));
  return (isAlone && isPlainMemory(bytes) ? bytes : copyOf(bytes)) as Uint8Array<ArrayBuffer>;
}
