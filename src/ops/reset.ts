import { checkWritable } from "../access/accessor.ts";
import type { Struct } from "../access/public-types.ts";
import { plant } from "../access/struct-class.ts";
import { SamebytesError } from "../error.ts";
import { Segment } from "../message/message.ts";
import { replaceViews, revokedView } from "../message/revoke.ts";
import { zero } from "../wire/bytes.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import { asRoot } from "./whole.ts";

const RESET = /* @__PURE__ */ revokedView("this message was reset: use the root that reset() returned");

/**
 * Empties a message from `create`, `edit` or `compact`, and returns a new root in the same memory. Accessors from before
 * throw from then on. Views from before see the new message's bytes.
 */
export function reset<Root extends Struct>(root: Root): Root {
  const { $segment: segment, $type: type } = asRoot(root);
  const { view, message } = segment;
  checkWritable(segment, segment.start, type.name);
  if (!message.grow) throw new SamebytesError("no-space", "an opened message cannot be reset: use create()", type.name);
  zero(view, 0, segment.end);
  replaceViews(message, RESET);
  const fresh = new Segment(message, view, ROOT_SLOT, ROOT_SLOT + 8);
  fresh.capacity = segment.capacity;
  message.segments = [fresh];
  return plant(type, fresh, {}) as unknown as Root;
}
