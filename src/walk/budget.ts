// Overlapping pointers can make a small message look endless. So work is counted, and when it passes the message's size
// the message is walked once, which refuses it if its objects add up to more than it holds. An honest one passes and is
// granted twice as much, so it is never refused, and walking stays a small share of the work. Counting goes on, because
// the bytes may change later.

import { isOurError, restated } from "../error.ts";
import type { Message } from "../message/message.ts";
import type { Span } from "../message/span.ts";
import { rootHolder, walk } from "./walk.ts";

export function charge(message: Message, work: number): void {
  message.budget -= work;
  if (message.budget < 0) refill(message);
}

/** For work on the whole of an object. */
export function chargeWords({ segment, start, end }: Span): void {
  charge(segment.message, 1 + (end - start) / 8);
}

function refill(message: Message): void {
  let left = message.trusted ? 2 ** 29 : message.reserve + message.budget;
  if (left <= 0) {
    walkWhole(message);
    left = message.lastGrant *= 2;
  }
  message.budget = Math.min(left, 2 ** 29);
  message.reserve = left - message.budget;
}

function walkWhole(message: Message): void {
  try {
    // What accessors cannot reach must not cause a refusal, so this stops at the blobs of the deepest struct.
    walk(rootHolder(message, -1), true, (span) => span.depth < message.maxDepth);
  } catch (error) {
    // The error will get the path of the field that was being read, which may well be sound.
    throw isOurError(error) ? restated(error, { reason: `in a check of the whole message, ${error.reason}` }) : error;
  }
}
