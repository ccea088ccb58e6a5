// A list's struct cannot be replaced by moving a pointer. Its new value is drafted, and then moved into place.

import { SamebytesError } from "../../error.ts";
import { beginDrop } from "../../message/drops.ts";
import type { Segment } from "../../message/message.ts";
import { makeWay } from "../../message/reuse.ts";
import { tooOld } from "../../message/space.ts";
import { Span } from "../../message/span.ts";
import { transact } from "../../message/write.ts";
import { collectUnder } from "../../walk/collect.ts";
import { copyData } from "../../walk/copy.ts";
import { zero } from "../../wire/bytes.ts";
import { STRUCT } from "../../wire/constants.ts";
import { isStruct, segmentOf } from "../accessor.ts";
import type { StructType } from "../struct-type.ts";
import { childBytes, fits, moveChildren, withDraft } from "./draft.ts";

/** The accessors of the struct that is replaced become stale. */
export function overwriteElement(type: StructType, list: Span, index: number, value: unknown): void {
  const { segment } = list;
  const path = `${list.path}[${index}]`;
  const home = elementOf(list, index);
  const put = (draft: Span): void => {
    if (!fits(draft, home)) {
      if (!segment.message.grow) throw tooOld(path);
      throw new SamebytesError("no-space", "the value is wider than the list's elements: assign the whole list", path);
    }
    const gone = collectUnder(home);
    const at = makeWay(segment, gone, childBytes(draft), path);
    const drops = beginDrop(segment.message);
    drops.elements.set(list.at, list.at + 1, drops.count);
    // Where numbers are read as structs, a word has several, and no drop could tell them apart.
    if (home.stride % 8 === 0) drops.dropObjects([...gone, home]);
    zero(segment.view, home.at, home.at + home.stride);
    copyData(draft, home);
    moveChildren(draft, segment, at, home.at + home.dataSize);
  };
  transact(segment, path, () => {
    if (!isAccessorAt(type, segment, home.at, value)) withDraft(type, value, list, path, put);
  });
}

export function elementOf({ segment, at, stride, dataSize, pointers, depth, path }: Span, index: number): Span {
  return new Span(segment, STRUCT, at + index * stride, 1, dataSize, pointers, depth, path);
}

/** Whether `value` is a valid accessor to the struct or group of this type at `at`. */
export function isAccessorAt(type: StructType, segment: Segment, at: number, value: unknown): boolean {
  return isStruct(value) && value.$type === type && value.$at === at && segmentOf(value) === segment;
}
