import { isStruct, type StructBase, spanOf } from "../access/accessor.ts";
import { targetOf } from "../access/any-pointer.ts";
import type { Struct, Unshared } from "../access/public-types.ts";
import { badValue, within } from "../error.ts";
import { type ReadOptions, sizeOf, tooDeep } from "../message/message.ts";
import { createMessage } from "../message/space.ts";
import { hasLeftovers } from "../walk/leftovers.ts";
import { pruneUnions } from "../walk/prune.ts";
import { copyAsMessage, copyAsRoot } from "../walk/whole-message.ts";
import { type ByteSource, bytesAt, copyOf, viewOf } from "../wire/bytes.ts";
import { spanFrom } from "./trace.ts";

/**
 * A new message with a copy of a struct and all that it points to, and none of what overwritten fields and inactive union
 * members left behind. Given bytes, it has no schema: it returns bytes, and leaves unions as they are.
 */
export function compact<T extends Struct>(struct: T): T & Unshared;
export function compact(source: ByteSource, options?: ReadOptions): Uint8Array<ArrayBuffer>;
export function compact(source: Struct | ByteSource, options?: ReadOptions): unknown {
  if (!isStruct(source) || source.$type.kind === "group") {
    const span = spanFrom(source, options);
    if (targetOf(source)) throw badValue("a struct or bytes", source);
    const segment = copyAsMessage(span);
    const bytes = bytesAt(segment.view, 0, segment.end);
    return segment.end === segment.capacity ? bytes : copyOf(bytes);
  }
  const { copy, mayHaveLeftovers } = copyStruct(source);
  return mayHaveLeftovers && pruneUnions(spanOf(copy), source.$type) ? copyStruct(copy).copy : copy;
}

/** A root's copy is likely to be as large as its message. Past this, it grows as it turns out to be. */
const MAX_RESERVED_BYTES = 2 ** 26;

function copyStruct(source: StructBase): { copy: StructBase; mayHaveLeftovers: boolean } {
  const { $type: type } = source;
  const span = spanOf(source);
  const { message } = span.segment;
  const capacity = span.depth === 1 ? Math.min(sizeOf(message), MAX_RESERVED_BYTES) : undefined;
  const segment = createMessage({ maxDepth: message.maxDepth, capacity });
  if (message.maxDepth === 0) throw tooDeep(segment.message, type.name);
  segment.message.capabilities = message.capabilities;
  let mayHaveLeftovers = false;
  try {
    const wasWatched = copyAsRoot(span, segment, type, (plan, view, at, count) => {
      mayHaveLeftovers ||= hasLeftovers(plan, view, at, count);
    });
    mayHaveLeftovers ||= !wasWatched;
  } catch (error) {
    throw within(error, type.name);
  }
  // The memory that garbage took is not kept.
  if (capacity && segment.capacity > 2 * segment.end) {
    segment.view = viewOf(copyOf(segment.view, 0, segment.end));
    segment.capacity = segment.end;
  }
  return { copy: type.rootOf(segment), mayHaveLeftovers };
}
