import { isStruct, segmentOf, spanOf } from "../access/accessor.ts";
import { targetOf } from "../access/any-pointer.ts";
import type { Struct, Unshared } from "../access/public-types.ts";
import { makeRoot } from "../access/struct-class.ts";
import { badValue } from "../error.ts";
import type { ReadOptions } from "../message/message.ts";
import { createMessage } from "../message/space.ts";
import { pruneUnions } from "../walk/prune.ts";
import { copyAsMessage } from "../walk/whole-message.ts";
import { type ByteSource, bytesAt, copyOf } from "../wire/bytes.ts";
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
  const { $type: type } = source;
  const { maxDepth } = segmentOf(source).message;
  const copy = makeRoot(type, createMessage({ maxDepth }), source);
  return pruneUnions(spanOf(copy), type) ? makeRoot(type, createMessage({ maxDepth }), copy) : copy;
}
