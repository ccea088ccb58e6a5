import type { Message } from "../message/message.ts";
import type { Extent, Span } from "../message/span.ts";
import { claim, isSoundAndNear, noClaims } from "./verify-near.ts";
import { overlap, rootHolder, walk } from "./walk.ts";

/** One linear pass that checks every pointer, and refuses any word that is claimed twice. */
export function verifyMessage(message: Message): void {
  if (!isSoundAndNear(message.first)) verifyAny(message, noClaims(message));
}

export function verifyAny(message: Message, claimed: Int32Array): void {
  const { origin } = message;
  const claimFor = ({ start, end }: Extent, span: Span): void => {
    if (!claim(claimed, (start - origin) / 8, (end - origin) / 8)) throw overlap(span);
  };
  const root = rootHolder(message, 0);
  claimFor(root, root);
  walk(root, true, (span) => {
    claimFor(span, span);
    if (span.pad) claimFor(span.pad, span);
    return true;
  });
}
