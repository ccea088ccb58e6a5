import { SamebytesError } from "../error.ts";
import type { Message } from "./message.ts";

/** Stands in for the view of a message that is gone, so that accessors need no check of their own. */
export function revokedView(reason: string): DataView {
  return new Proxy({} as DataView, {
    get() {
      throw new SamebytesError("stale", reason);
    },
  });
}

/** With a revoked view, every accessor into the message throws. */
export function replaceViews({ segments }: Message, view: DataView): void {
  for (let index = 0; index < segments.length; index++) (segments[index] as Message["segments"][number]).view = view;
}
