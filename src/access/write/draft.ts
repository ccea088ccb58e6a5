// A value that replaces another, or may fit a hole, is built in a scratch message first. There a bad value does no harm, the old
// one can still be read, and the size is known before room is found. A draft is a struct, followed by all that it points to.

import { type Key, within } from "../../error.ts";
import type { Message, Segment } from "../../message/message.ts";
import { borrowScratch, returnScratch } from "../../message/space.ts";
import { Span } from "../../message/span.ts";
import { copyInto } from "../../walk/copy.ts";
import { copyBytes } from "../../wire/bytes.ts";
import { ROOT_SLOT, STRUCT } from "../../wire/constants.ts";
import { isNull, movePointer } from "../../wire/pointer.ts";
import { shallow, spanOf } from "../accessor.ts";
import type { Plain, StructType } from "../struct-type.ts";

function withScratch({ message }: Segment, options: Message["options"], use: (scratch: Segment) => void): void {
  const scratch = borrowScratch(options);
  scratch.message.capabilities = message.capabilities;
  try {
    use(scratch);
  } finally {
    scratch.message.capabilities = undefined;
    returnScratch(scratch);
  }
}

/** For a struct or a group that is to lie at `home`. */
export function withDraft(type: StructType, value: unknown, home: Span, key: Key, use: (draft: Span) => void): void {
  withScratch(home.segment, { maxDepth: home.segment.message.maxDepth }, (scratch) => {
    let draft: Span;
    try {
      draft = draftOf(type, value, scratch, home.depth);
    } catch (error) {
      throw within(error, key);
    }
    use(draft);
  });
}

/** For the value of a pointer, which `build` writes. The draft has that pointer alone. */
export function withPointerDraft(
  segment: Segment,
  build: (scratch: Segment, slot: number) => void,
  use: (draft: Span) => void,
): void {
  withScratch(segment, segment.message.options, (scratch) => {
    build(scratch, ROOT_SLOT);
    use(new Span(scratch, STRUCT, ROOT_SLOT, 1, 0, 1));
  });
}

export function draftOf(type: StructType, value: unknown, scratch: Segment, depth: number): Span {
  const isAccessor = type.isAccessor(value, scratch);
  if (isAccessor && type.kind === "struct") {
    const source = spanOf(value);
    const draft = type.widen(source, scratch) as Span;
    copyInto(source, draft, type, depth);
    return draft;
  }
  const draft = type.allocate(scratch);
  type.code.fill(scratch, draft.at, draft.at + draft.dataSize, isAccessor ? shallow(value) : (value as Plain), depth);
  return draft;
}

/** Whether all that the draft has set lies within a struct of these sizes. */
export function fits(
  { segment: { view }, at, dataSize, pointers }: Span,
  home: Pick<Span, "dataSize" | "pointers">,
): boolean {
  for (let byte = home.dataSize; byte < dataSize; byte++) if (view.getUint8(at + byte)) return false;
  for (let index = home.pointers; index < pointers; index++) if (!isNull(view, at + dataSize + index * 8)) return false;
  return true;
}

/** The size of all that the draft points to. */
export function childBytes(draft: Span): number {
  return draft.segment.end - draft.end;
}

/** Copies those to `at`, and points the pointers from `slots` on, which are null, at them. */
export function moveChildren(draft: Span, { view }: Segment, at: number, slots: number): void {
  const { view: source } = draft.segment;
  copyBytes(source, draft.end, view, at, childBytes(draft));
  for (let index = 0; index < draft.pointers; index++) {
    const from = draft.at + draft.dataSize + index * 8;
    if (!isNull(source, from)) movePointer(source, from, view, slots + index * 8, at - draft.end);
  }
}
