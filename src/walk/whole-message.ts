// A framed message as a whole, with no schema.

import type { Message, Segment } from "../message/message.ts";
import { createMessage, seal } from "../message/space.ts";
import { resolve, type Span } from "../message/span.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import { copyTo } from "./copy.ts";

/** Undefined if the root pointer is null. */
export function rootOf(message: Message): Span | undefined {
  const first = message.first;
  return resolve(first, first.start, 0, "");
}

/** A message of one segment, with a copy of `root` and all that it points to. */
export function copyAsMessage(root: Span | undefined): Segment {
  const capacity = root && root.segment.end - root.segment.start + 8;
  const segment = createMessage({ maxDepth: root?.segment.message.maxDepth, capacity });
  if (root) copyTo(root, segment, ROOT_SLOT, undefined, 0);
  seal(segment);
  return segment;
}
