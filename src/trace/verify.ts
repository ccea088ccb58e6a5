import { firstSegment, type Message, sizeOf } from "../wire/message.ts";
import { type Extent, fault, isZeroSizeList, POINTER_LIST, Span, tooManyZeroSize } from "../wire/pointer.ts";
import { walk } from "./walk.ts";

/** The root pointer, as an object to start a walk from. */
export function rootHolder(message: Message): Span {
  const first = firstSegment(message);
  return new Span(first, POINTER_LIST, first.start, 1, 0, 1);
}

/**
 * One linear pass that checks every pointer, and refuses any word that is claimed twice. With `reachableOnly` it stops
 * where `maxDepth` stops accessors, rather than refuse a message for what lies beyond.
 */
export function verifyMessage(message: Message, reachableOnly: boolean): void {
  const { origin } = message;
  const claimed = new Int32Array(sizeOf(message) / 256 + 1);
  let zeroSize = 0;

  const claim = ({ start, end }: Extent, { owner, slot, path }: Span): void => {
    const last = (end - origin) / 8;
    for (let word = (start - origin) / 8; word < last; ) {
      const bit = word & 31;
      const run = Math.min(32 - bit, last - word);
      const mask = (-1 >>> (32 - run)) << bit;
      const index = (word - bit) / 32;
      const before = claimed[index] as number;
      if (before & mask) throw fault("overlap", "two pointers lead to the same bytes", owner, slot, path);
      claimed[index] = before | mask;
      word += run;
    }
  };

  const root = rootHolder(message);
  // One level more than accessors enter, because they can read the Text and Data of the deepest struct.
  if (reachableOnly) root.depth = -1;
  claim(root, root);
  walk(root, true, (span) => {
    claim(span, span);
    if (span.pad) claim(span.pad, span);
    if (isZeroSizeList(span)) {
      zeroSize += span.count;
      if (zeroSize > message.maxZeroSize && !message.trusted) throw tooManyZeroSize(span);
    }
    return !reachableOnly || span.depth < message.maxDepth || undefined;
  });
}
