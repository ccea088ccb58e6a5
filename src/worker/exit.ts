// In Node, a thread that exits or throws closes the ends that it has open.

import { type ChannelEnd, closeEnd, OPEN, type Rings } from "./channel.ts";

interface Held {
  readonly rings: Rings;
  /** Whether exiting now would leave messages unsent. */
  readonly hasUnsent: (() => boolean) | undefined;
}

let held: Map<ChannelEnd, Held> | undefined;

export function closeOnExit(end: ChannelEnd, rings: Rings, hasUnsent?: () => boolean): void {
  if (!globalThis.process?.once) return;
  if (!held) {
    process.once("exit", (code) => {
      for (const [each, { hasUnsent }] of held ?? []) closeEnd(each, { failed: code !== 0 || hasUnsent?.() });
    });
  }
  held ??= new Map();
  // An end that the other side has closed would otherwise keep its channel's memory for ever.
  for (const [each, { rings }] of held) if (Atomics.load(rings.cells, rings.stateOf(each)) !== OPEN) held.delete(each);
  held.set(end, { rings, hasUnsent });
}

export function closeNow(end: ChannelEnd): void {
  held?.delete(end);
  closeEnd(end);
}
