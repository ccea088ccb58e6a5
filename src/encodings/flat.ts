// A flat message is one segment with no header.

import type { ReadOptions } from "../message/message.ts";
import { openFramed } from "../message/open.ts";
import { copyAsMessage, rootOf } from "../walk/whole-message.ts";
import { allocateBytes, asBytes, type ByteSource, bytesAt } from "../wire/bytes.ts";
import { truncated } from "../wire/frame.ts";
import { checkWholeWords } from "./pack.ts";

/** A copy of a flat or canonical message with a header in front, which `open` takes. */
export function frame(source: ByteSource): Uint8Array<ArrayBuffer> {
  const flat = asBytes(source);
  if (flat.length < 8) throw truncated(8, flat.length);
  checkWholeWords(flat);
  const framed = allocateBytes(flat.length + 8, 0);
  new DataView(framed.buffer).setUint32(4, flat.length / 8, true);
  framed.set(flat, 8);
  return framed;
}

/** A framed message as a flat one: a view if it has one segment, and otherwise a copy. */
export function unframe(source: ByteSource, options?: ReadOptions): Uint8Array {
  const first = openFramed(source, options);
  const segment = first.message.segments.length > 1 ? copyAsMessage(rootOf(first.message)) : first;
  return bytesAt(segment.view, segment.start, segment.end - segment.start);
}
