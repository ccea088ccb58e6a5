// Answers a task's needs with system calls and zlib.

import { constants } from "node:buffer";
import { crc32, gunzipSync } from "node:zlib";
import { BLOCK_BYTES } from "../catalog/block.ts";
import type { Settings } from "../catalog/content.ts";
import { ioError } from "../catalog/errors.ts";
import type { Need, Task } from "../catalog/task.ts";
import type { Inflated } from "../encodings/gzip.ts";
import { maxBytesOf, maxSegmentsOf } from "../message/limits.ts";
import type { ReadOptions } from "../message/message.ts";
import { allocateBytes } from "../wire/bytes.ts";
import { readAt, systemCodeOf } from "./disk.ts";

export type Limits = ReadOptions & { readonly maxBytes?: number | undefined };

export interface Descriptors {
  readonly name: string;
  readonly file: number;
  index?: number | undefined;
  /** The memory of a block that no one reads any longer. */
  spare?: ArrayBufferLike | undefined;
}

export function settingsOf(name: string, limits: Limits): Settings {
  const [maxBytes, maxSegments] = [maxBytesOf(limits), maxSegmentsOf(limits)];
  return { name, maxBytes, maxSegments, cacheBytes: 2 ** 24, isRemote: false, crc32 };
}

/** A Buffer's `slice` does not copy. */
const plainOf = ({ buffer, byteOffset, length }: Buffer): Uint8Array => new Uint8Array(buffer, byteOffset, length);

function inflate(bytes: Uint8Array, limit: number): Inflated {
  try {
    const maxOutputLength = Math.min(Math.max(Math.floor(limit), 1), constants.MAX_LENGTH);
    // A member comes out in one piece, which needs no joining.
    const inflated = gunzipSync(bytes, {
      maxOutputLength,
      chunkSize: Math.min(maxOutputLength + 64, 2 ** 20),
    });
    return inflated.length > limit ? "too-large" : plainOf(inflated);
  } catch (error) {
    return systemCodeOf(error) === "ERR_BUFFER_TOO_LARGE" ? "too-large" : (error as Error);
  }
}

/** New memory for each block would make collecting garbage a third of a scan. */
function memoryFor(length: number, start: number, descriptors: Descriptors): Uint8Array {
  if (length > BLOCK_BYTES) return allocateBytes(length, start);
  if (length < BLOCK_BYTES / 8) return plainOf(Buffer.allocUnsafe(length));
  const memory = descriptors.spare ?? Buffer.allocUnsafeSlow(BLOCK_BYTES).buffer;
  descriptors.spare = undefined;
  return new Uint8Array(memory, 0, length);
}

function answer(need: Need, descriptors: Descriptors): unknown {
  if (need.kind === "once") return run(need.task, descriptors);
  if (need.kind === "inflate") return inflate(need.bytes, need.limit);
  const { kind, start, length } = need;
  try {
    const bytes = memoryFor(length, start, descriptors);
    const count = readAt(descriptors[kind] as number, bytes, start);
    return count < length ? bytes.slice(0, count) : bytes;
  } catch (error) {
    throw ioError(error, descriptors.name, "read", start);
  }
}

export function run<T>(task: Task<T>, descriptors: Descriptors): T {
  let step = task.next();
  while (!step.done) step = task.next(answer(step.value, descriptors));
  return step.value;
}
