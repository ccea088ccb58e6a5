// The message that quick code builds. It is a real one, so that the general code can write any value into it.

import { MAX_DEPTH, type Message, newMessage, type Segment } from "../message/message.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import { Memory } from "./memory.ts";

const memory = /* @__PURE__ */ new Memory();
const NOTHING = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(0));
const segment = /* @__PURE__ */ newMessage(NOTHING, 0, ROOT_SLOT, 0, { trusted: true });

/**
 * Its free space is zero. Once it has been used, it is left as `beginWork(0, MAX_DEPTH)` makes it, so the usual message need not
 * call that. V8 takes no imported name for a constant, so a module gives these names of its own.
 */
export const workspace = {
  memory,
  segment,
  /** Where a format's reader gathers the elements of lists. */
  stackStart: 0,
  stackEnd: 0,
  isBusy: false,
  /** `endWork` is due. Its caller sets this first, since the call stack may have no room for it. */
  isOver: false,
};

/** It is not while a getter of the user's runs in the middle of a message. */
export function isWorkspaceFree(): boolean {
  if (workspace.isOver) endWork(false);
  return !workspace.isBusy;
}

/** Keeps what has been written, and its addresses. */
function growWorkspace(_segment: Segment, end: number): void {
  const { Uint8: old } = memory;
  memory.reserve(Math.min(Math.max(end, segment.capacity * 2), 2 ** 32));
  memory.Uint8.set(old.subarray(0, segment.end));
  old.fill(0, 0, segment.end);
  segment.view = memory.view;
  segment.capacity = memory.Uint8.length;
}

function setUp(maxDepth: number, grow: Message["grow"]): void {
  const { message } = segment;
  if (segment.view !== memory.view) segment.view = memory.view;
  if (message.grow !== grow) message.grow = grow;
  segment.end = ROOT_SLOT + 8;
  segment.capacity = memory.Uint8.length;
  message.maxDepth = maxDepth;
  message.expansion = 0;
}

/** Starts an empty message, in memory of at least `bytes`. */
export function beginWork(bytes: number, maxDepth: number, grow: Message["grow"] = growWorkspace): void {
  memory.reserve(bytes);
  // Should the call stack end here, the next caller finishes the job.
  workspace.isBusy = workspace.isOver = true;
  setUp(maxDepth, grow);
  workspace.isOver = false;
}

/** Writes the header, and gives the message's size. */
export function sealWork(): number {
  const { end } = segment;
  memory.Int32[1] = (end - ROOT_SLOT) / 8;
  return end;
}

/** Text is written before its space is claimed, so a failure may leave some past the end. This many zeros mean that it is over. */
const CLEAN_BYTES = 512;

function endOfWritten(): number {
  const { Uint8: bytes } = memory;
  let { end } = segment;
  for (let at = end; at < end + CLEAN_BYTES && at < bytes.length; at++) if (bytes[at]) end = at + 1;
  return end;
}

/** After a failure, far more may have been reserved than written, so a large memory is dropped, and not zeroed. */
export function endWork(hasSucceeded: boolean): void {
  const { end } = segment;
  const { stackStart, stackEnd } = workspace;
  if (hasSucceeded && end <= 256) for (let word = 0, { Float64 } = memory; word < end >> 3; word++) Float64[word] = 0;
  else if (hasSucceeded) memory.Uint8.fill(0, 0, end);
  if (stackEnd > stackStart) memory.Uint8.fill(0, stackStart, stackEnd);
  workspace.stackEnd = stackStart;
  if (memory.isAway) memory.release(hasSucceeded);
  if (!hasSucceeded) memory.Uint8.fill(0, 0, endOfWritten());
  setUp(MAX_DEPTH, growWorkspace);
  workspace.isBusy = workspace.isOver = false;
}
