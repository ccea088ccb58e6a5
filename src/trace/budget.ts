// Overlapping pointers can make a small message look endless. So work is counted, and when it passes the message's
// size the message is verified. An honest one passes and is granted twice as much, so it is never refused, and
// verifying stays a small share of the work. Counting goes on, because the bytes may change later.

import type { Message } from "../wire/message.ts";
import type { Span } from "../wire/pointer.ts";
import { verifyMessage } from "./verify.ts";

export function charge(message: Message, work: number): void {
  message.budget -= work;
  if (message.budget < 0) refill(message);
}

/** For work on the whole of an object. */
export function chargeWords({ segment, start, end }: Span): void {
  charge(segment.message, 1 + (end - start) / 8);
}

function refill(message: Message): void {
  const owed = message.reserve + message.budget;
  if (message.trusted) message.reserve = 2 ** 29;
  else if (owed > 0) message.reserve = owed;
  else {
    verifyMessage(message, true);
    message.reserve = message.lastGrant *= 2;
  }
  message.budget = Math.min(message.reserve, 2 ** 29) | 0;
  message.reserve -= message.budget;
}
