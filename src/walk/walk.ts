import { firstSegment, type Message, type Segment, sizeOf } from "../message/message.ts";
import { fault, isZeroSizeList, resolve, Span, tooManyZeroSize } from "../message/span.ts";
import { POINTER_LIST } from "../wire/constants.ts";

/** An object whose pointers are being followed, and the pointer that the walk is at. */
export interface Frame<Context> {
  readonly span: Span;
  readonly context: Context;
  readonly parent?: Frame<Context>;
  element: number;
  pointer: number;
}

/**
 * Visits all that `root` points to, in preorder, with no schema and no recursion. What `visit` returns for an object is
 * the context of its children; a falsy one skips them. Objects that add up to more than their message must overlap, and are
 * refused, so a walk is always linear.
 */
export function walk<Context>(
  root: Span,
  context: Context,
  visit: (span: Span, parent: Frame<Context>) => Context | undefined,
): void {
  const { message } = root.segment;
  let bytesLeft = root.pointers && sizeOf(message);
  let zeroSize = 0;
  let frame: Frame<Context> | undefined = { span: root, context, element: 0, pointer: -1 };
  while (frame) {
    const { segment, at, count, size, pointers, stride, depth, path }: Span = frame.span;
    if (++frame.pointer >= pointers) {
      frame.pointer = 0;
      frame.element++;
    }
    if (!pointers || frame.element >= count) {
      frame = frame.parent;
      continue;
    }
    const span = resolve(segment, at + frame.element * stride + size + frame.pointer * 8, depth, path);
    if (!span) continue;
    bytesLeft -= span.end - span.start;
    if (bytesLeft < 0) throw overlap(span);
    if (isZeroSizeList(span)) zeroSize += span.count;
    if (zeroSize > message.maxZeroSize) throw tooManyZeroSize(span);
    const inner: Context | undefined = visit(span, frame);
    if (span.pointers && inner) frame = { span, context: inner, element: 0, pointer: -1, parent: frame };
  }
}

export function overlap(span: Span): Error {
  return fault("overlap", "pointers lead to the same bytes", span);
}

/** One pointer of an object at `depth`, as an object to start a walk from. */
export function holderOf(segment: Segment, slot: number, depth: number): Span {
  return new Span(segment, POINTER_LIST, slot, 1, 0, 1, depth);
}

export function rootHolder(message: Message, depth: number): Span {
  const first = firstSegment(message);
  return new Span(first, POINTER_LIST, first.start, 1, 0, 1, depth);
}
