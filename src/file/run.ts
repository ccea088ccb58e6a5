// Answers a task's needs with system calls and zlib.

import { constants } from "node:buffer";
import { crc32, gunzipSync } from "node:zlib";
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

function answer(need: Need, descriptors: Descriptors): unknown {
  if (need.kind === "once") return run(need.task, descriptors);
  if (need.kind === "inflate") return inflate(need.bytes, need.limit);
  const { kind, start, length } = need;
  try {
    // Memory that is pooled, or at least not zeroed, saves a good part of a short read.
    const bytes = length > 2 ** 20 ? allocateBytes(length, start) : plainOf(Buffer.allocUnsafe(length));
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
