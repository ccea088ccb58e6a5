import type { StructBase } from "../access/accessor.ts";
import type { Struct } from "../access/public-types.ts";
import { makeEmptyRoot } from "../access/struct-class.ts";
import { SamebytesError } from "../error.ts";
import { replaceView, revokedView } from "../message/lease.ts";
import { Segment } from "../message/message.ts";
import { checkIdle } from "../message/write.ts";
import { zero } from "../wire/bytes.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import { rootSegment } from "./plain.ts";

const RESET = /* @__PURE__ */ revokedView("this message was reset: use the root that reset() returned");

/**
 * Empties a message from `create`, `edit` or `compact`, and returns a new root in the same memory. Accessors from before
 * throw from then on. Views from before see the new message's bytes.
 */
export function reset<Root extends Struct>(root: Root): Root {
  const segment = rootSegment(root);
  const { view, message } = segment;
  const type = (root as unknown as StructBase).$type;
  checkIdle(segment, type.name);
  if (!message.grow) throw new SamebytesError("no-space", "an opened message cannot be reset: use create()", type.name);
  zero(view, 0, segment.end);
  replaceView(segment, RESET);
  const fresh = new Segment(message, view, ROOT_SLOT, ROOT_SLOT + 8);
  fresh.capacity = segment.capacity;
  message.first = fresh;
  message.all = undefined;
  if (message.drops) message.drops.free = undefined;
  message.hasUnsetLists = false;
  return makeEmptyRoot(type, fresh) as unknown as Root;
}
