// A framed message as a whole.

import type { RuntimeType } from "../descriptor/type.ts";
import { type Message, type Segment, sizeOf } from "../message/message.ts";
import { createMessage, seal } from "../message/space.ts";
import { link, resolve, type Span } from "../message/span.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import { allocateLike, copyChildren, copyData } from "./copy.ts";
import { copyChildrenFlat, type UnionWatcher } from "./copy-flat.ts";

/** Undefined if the root pointer is null. */
export function rootOf(message: Message): Span | undefined {
  const first = message.first;
  return resolve(first, first.start, 0, "");
}

/** Makes a copy of `root` the root of an empty message. Says whether it was the fast path, which tells `watch`, that did. */
export function copyAsRoot(root: Span, segment: Segment, type?: RuntimeType, watch?: UnionWatcher): boolean {
  const target = allocateLike(root, segment, type);
  copyData(root, target);
  const isDone = copyChildrenFlat(root, target, type, 1, watch);
  if (!isDone) copyChildren(root, target, type, 1);
  link(ROOT_SLOT, target);
  seal(segment);
  return isDone;
}

/** A message of one segment, with a copy of `root` and all that it points to. */
export function copyAsMessage(root: Span | undefined): Segment {
  const message = root?.segment.message;
  const segment = createMessage({ maxDepth: message?.maxDepth, capacity: message && sizeOf(message) });
  if (root) copyAsRoot(root, segment);
  else seal(segment);
  return segment;
}
