import { type ChannelEnd, closeChannelEnd } from "./channel.ts";
import { type FrameEnd, Slots } from "./slots.ts";

/**
 * Closes an end from any thread, unless it is closed already. Call it when the worker that was given the end has exited, so
 * that the other side does not wait for it, or so that another can open a frame reader's end. A sender or a writer that
 * `failed` makes the other side throw where it would have ended.
 */
export function closeEnd(end: ChannelEnd | FrameEnd, options?: { readonly failed?: boolean | undefined }): void {
  if (end?.role === "writer") new Slots(end, "writer").endWriter(options?.failed);
  else if (end?.role === "reader") new Slots(end, "reader").endReader();
  else closeChannelEnd(end as ChannelEnd, options?.failed);
}
