// The message that quick code builds. It is a real one, so that the general code can write any value into it.

import { type Message, NO_OPTIONS, newMessage, type Segment } from "../message/message.ts";
import type { Pool } from "../message/pool.ts";
import { copyOf } from "../wire/bytes.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import { Memory } from "./memory.ts";

const memory = /* @__PURE__ */ new Memory();
const NOTHING = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(0));
const segment = /* @__PURE__ */ newMessage(NOTHING, 0, ROOT_SLOT, 0, { trusted: true });

/** Its free space is zero. V8 takes no imported name for a constant, so a module gives these names of its own. */
export const workspace = { memory, segment, isBusy: false };

/** Keeps what has been written, and its addresses. */
export function growWorkspace(_segment: Segment, end: number): void {
  const { Uint8: old } = memory;
  memory.reserve(Math.min(Math.max(end, segment.capacity * 2), 2 ** 32));
  memory.Uint8.set(old.subarray(0, segment.end));
  old.fill(0, 0, segment.end);
  segment.view = memory.view;
  segment.capacity = memory.Uint8.length;
}

/** Starts an empty message, in memory of at least `bytes`. A user's getter may ask while one is under way: see `isBusy`. */
export function beginWork(bytes: number, maxDepth: number, grow: Message["grow"]): void {
  memory.reserve(bytes);
  const { message } = segment;
  workspace.isBusy = true;
  segment.view = memory.view;
  segment.end = ROOT_SLOT + 8;
  segment.capacity = memory.Uint8.length;
  message.maxDepth = maxDepth;
  message.options = NO_OPTIONS;
  message.expansion = 0;
  message.grow = grow;
}

/** Writes the header, and gives the message's size. */
export function sealWork(): number {
  const { end } = segment;
  memory.Int32[1] = (end - ROOT_SLOT) / 8;
  return end;
}

export function copyOfWork(pool: Pool | undefined): Uint8Array<ArrayBuffer> {
  const end = sealWork();
  return pool ? pool.$keep(memory.view, end) : copyOf(memory.Uint8, 0, end);
}

/** After a failure, far more may have been reserved than written, and zeroing a large memory would make it resident. */
export function endWork(hasSucceeded: boolean): void {
  const { end } = segment;
  if (end <= 256) for (let word = 0, { Float64 } = memory; word < end >> 3; word++) Float64[word] = 0;
  else if (hasSucceeded || !memory.isAway) memory.Uint8.fill(0, 0, end);
  memory.release(hasSucceeded);
  segment.view = memory.view;
  workspace.isBusy = false;
}
