// Functions of a whole accessor. They are not methods, so that a bundle has only those that it uses.

import { plainStruct, StructBase } from "../access/accessor.ts";
import { toData, UnboundPointer } from "../access/any-pointer.ts";
import { beginResult } from "../access/lists/expansion.ts";
import { ListBase } from "../access/lists/list.ts";
import type { Accessor, DataOf, Struct } from "../access/public-types.ts";
import { badValue, SamebytesError, withoutOverflow } from "../error.ts";
import { sizeOf } from "../message/message.ts";
import { bytesAt } from "../wire/bytes.ts";

export function asRoot(root: unknown): StructBase {
  if (!(root instanceof StructBase)) throw badValue("the root of a message", root);
  if (root.$depth === 1 && root.$type.kind === "struct") return root;
  throw new SamebytesError("not-root", "not the root of its message: compact() makes it one", root.$type.name);
}

/**
 * The message of a root accessor, header included, as a view. In a message that grows, the view lasts until the next
 * write that allocates.
 */
export function bytesOf<Root extends Struct>(
  root: Root,
): "$unshared" extends keyof Root ? Uint8Array<ArrayBuffer> : Uint8Array<ArrayBufferLike> {
  const { view, message } = asRoot(root).$segment;
  const bytes = bytesAt(view, message.origin, sizeOf(message));
  return (message.readOnly ? bytes.slice() : bytes) as Uint8Array<ArrayBuffer>;
}

/** A struct, a group or a list as plain data, which shares no memory with the message. */
export function toObject<T extends Accessor>(accessor: T): DataOf<T> {
  try {
    return plainDataOf(accessor) as DataOf<T>;
  } catch (error) {
    throw withoutOverflow(error);
  }
}

function plainDataOf(accessor: unknown): unknown {
  if (accessor instanceof ListBase) {
    beginResult(accessor.$span.owner.message);
    return accessor.$type.readAll(accessor.$span);
  }
  if (accessor instanceof UnboundPointer) return toData(accessor.$span);
  if (!(accessor instanceof StructBase)) throw badValue("an accessor", accessor);
  beginResult(accessor.$segment.message);
  return plainStruct(accessor);
}
