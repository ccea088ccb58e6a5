// An end that can no longer be used is closed: when its sender or receiver is collected, and in Node when its thread exits.

import { type ChannelEnd, closeEnd } from "./channel.ts";

/** It must not lead to the sender or the receiver, which could then never be collected. */
export interface OpenEnd {
  readonly end: ChannelEnd;
  /** The messages that exiting now would leave unsent. */
  readonly unsent: ReadonlySet<unknown> | undefined;
}

const openEnds = /* @__PURE__ */ new Set<OpenEnd>();
let dropped: FinalizationRegistry<OpenEnd> | undefined;

function closeAll(exitCode: number): void {
  for (const { end, unsent } of openEnds) closeEnd(end, { failed: exitCode !== 0 || !!unsent?.size });
}

export function closeWhenGone(owner: object, end: ChannelEnd, unsent?: ReadonlySet<unknown>): OpenEnd {
  if (!dropped) globalThis.process?.once?.("exit", closeAll);
  dropped ??= new FinalizationRegistry(closeNow);
  const open = { end, unsent };
  openEnds.add(open);
  dropped.register(owner, open, open);
  return open;
}

export function closeNow(open: OpenEnd): void {
  openEnds.delete(open);
  dropped?.unregister(open);
  closeEnd(open.end);
}
