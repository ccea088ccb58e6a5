// The one deep copy. It needs no schema, so fields from a newer one survive. Given a type, it also widens the structs of an
// older one, so that every field of the copy can be written and no accessor ever has to move.

import type { RuntimeType } from "../descriptor/type.ts";
import { type Segment, tooDeep } from "../message/message.ts";
import { allocateSpan } from "../message/space.ts";
import { link, type Span } from "../message/span.ts";
import { copyBytes } from "../wire/bytes.ts";
import { BYTE_LIST, CAPABILITY } from "../wire/constants.ts";
import { chargeWords } from "./budget.ts";
import { type Frame, walk } from "./walk.ts";

/** Copies an object and all below it, then points `slot`, in an object at `depth`, at the copy. */
export function copyTo(
  source: Span,
  segment: Segment,
  slot: number,
  type: RuntimeType | undefined,
  depth: number,
): void {
  const target = allocateLike(source, segment, type);
  copyInto(source, target, type, depth + 1);
  link(slot, target);
}

/** Copies an object and all below it into zeroed space at `depth` that is at least as wide. */
export function copyInto(source: Span, target: Span, type: RuntimeType | undefined, depth: number): void {
  copyData(source, target);
  copyChildren(source, target, type, depth);
}

/** Copies all that `source` points to, for its copy `target`, whose pointers are null. */
export function copyChildren(source: Span, target: Span, type: RuntimeType | undefined, depth: number): void {
  const copyChild = (child: Span, frame: Frame<Span>, childType: RuntimeType | undefined): Span => {
    const { segment, at, stride, dataSize } = frame.context;
    if (child.depth - source.depth + depth > segment.message.maxDepth && child.elementSize !== BYTE_LIST)
      throw tooDeep(segment.message, "");
    const span = allocateLike(child, segment, childType);
    copyData(child, span);
    link(at + frame.element * stride + dataSize + frame.pointer * 8, span);
    return span;
  };
  if (source.pointers) walk(source, target, copyChild, { type });
}

export function allocateLike(source: Span, segment: Segment, type: RuntimeType | undefined): Span {
  const { elementSize, dataSize, pointers } = source;
  const table = elementSize === CAPABILITY ? segment.message.capabilities : undefined;
  const count = table ? table.adopt(source.count, source.segment.message) : source.count;
  chargeWords(source);
  return type?.widen?.(source, segment) ?? allocateSpan(segment, elementSize, count, dataSize, pointers);
}

/** Copies as much of each element's data as both objects have. A list of plain data keeps its padding. */
export function copyData(source: Span, target: Span): void {
  const { at, count, dataSize, stride } = source;
  const from = source.segment.view;
  const to = target.segment.view;
  if (dataSize === stride && dataSize === target.stride) {
    copyBytes(from, at, to, target.at, Math.min(source.end - at, target.end - target.at));
  } else {
    const shared = Math.min(dataSize, target.dataSize);
    for (let index = 0; shared && index < count; index++)
      copyBytes(from, at + index * stride, to, target.at + index * target.stride, shared);
  }
}
