// A list whose elements take little or no space can ask for far more memory than the message has, once it is decoded or
// widened. What one operation makes beyond a fair share of what is stored is counted, before it is allocated.

import { SamebytesError } from "../../error.ts";
import { amount, type Message } from "../../wire/message.ts";
import { fault, type Span } from "../../wire/pointer.ts";

const FAIR_SHARE = 16;

/** Engines refuse arrays not much longer than this. */
export const MAX_ARRAY_LENGTH = 1e8;

/** Counts on `account` that `made` bytes are about to be made from `stored` bytes of the message that `source` lies in. */
export function expand(account: Message, source: Span, stored: number, made: number): void {
  const { message } = source.segment;
  if (made <= stored * FAIR_SHARE || message.trusted) return;
  account.expansion += made - stored * FAIR_SHARE;
  const limit = amount(message.options.maxExpansion, 2 ** 26, "maxExpansion");
  if (account.expansion <= limit) return;
  const reason = `the result is over maxExpansion (${limit}), as its elements take so little space in the message`;
  throw source.slot < 0 ? new SamebytesError("too-large", reason) : fault("too-large", reason, source);
}

export function checkArrayLength(span: Span): void {
  if (span.count > MAX_ARRAY_LENGTH) throw fault("too-large", "the list is too long for an array", span);
}
