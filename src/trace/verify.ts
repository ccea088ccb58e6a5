import { type Message, sizeOf } from "../wire/message.ts";
import type { Extent, Span } from "../wire/pointer.ts";
import { overlap, rootHolder, walk } from "./walk.ts";

/** One linear pass that checks every pointer, and refuses any word that is claimed twice. */
export function verifyMessage(message: Message): void {
  const { origin } = message;
  const claimed = new Int32Array(sizeOf(message) / 256 + 1);

  const claim = ({ start, end }: Extent, span: Span): void => {
    const last = (end - origin) / 8;
    for (let word = (start - origin) / 8; word < last; ) {
      const bit = word & 31;
      const run = Math.min(32 - bit, last - word);
      const mask = (-1 >>> (32 - run)) << bit;
      const index = (word - bit) / 32;
      const before = claimed[index] as number;
      if (before & mask) throw overlap(span);
      claimed[index] = before | mask;
      word += run;
    }
  };

  const root = rootHolder(message, 0);
  claim(root, root);
  walk(root, true, (span) => {
    claim(span, span);
    if (span.pad) claim(span.pad, span);
    return true;
  });
}
