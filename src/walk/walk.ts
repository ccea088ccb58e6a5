import { typeAt } from "../descriptor/parts.ts";
import type { RuntimeType } from "../descriptor/type.ts";
import { type Message, type Segment, sizeOf } from "../message/message.ts";
import { fault, isZeroSizeList, resolve, Span, tooManyZeroSize } from "../message/span.ts";
import { POINTER_LIST } from "../wire/constants.ts";

/** An object whose pointers are being followed, and the pointer that the walk is at. */
export interface Frame<Context> {
  readonly span: Span;
  /** Undefined where there is no schema, or it does not say. */
  readonly type: RuntimeType | undefined;
  readonly context: Context;
  readonly parent?: Frame<Context>;
  element: number;
  pointer: number;
}

export interface WalkOptions<Context> {
  /** The root's, for a walk that knows types. */
  readonly type?: RuntimeType | undefined;
  /** Told of a pointer that cannot be followed, after which the walk goes on. Overlap is then for `visit` to find. */
  readonly recover?: ((error: unknown, parent: Frame<Context>) => void) | undefined;
}

/**
 * Visits all that `root` points to, in preorder, with no recursion. What `visit` returns for an object is the context of its
 * children; a falsy one skips them. Objects that add up to more than their message must overlap, and are refused, so a walk is
 * always linear.
 */
export function walk<Context>(
  root: Span,
  context: Context,
  visit: (span: Span, parent: Frame<Context>, type: RuntimeType | undefined) => Context | undefined,
  options?: WalkOptions<Context>,
): void {
  const { message } = root.segment;
  const recover = options?.recover;
  let bytesLeft = root.pointers && sizeOf(message);
  let zeroSize = 0;
  let frame: Frame<Context> | undefined = { span: root, type: options?.type, context, element: 0, pointer: -1 };
  while (frame) {
    const { segment, at, count, dataSize, pointers, stride, depth, path }: Span = frame.span;
    if (++frame.pointer >= pointers) {
      frame.pointer = 0;
      frame.element++;
    }
    if (!pointers || frame.element >= count) {
      frame = frame.parent;
      continue;
    }
    const element: number = at + frame.element * stride;
    let span: Span | undefined;
    try {
      span = resolve(segment, element + dataSize + frame.pointer * 8, depth, path);
    } catch (error) {
      if (!recover) throw error;
      recover(error, frame);
    }
    if (!span) continue;
    bytesLeft -= span.end - span.start;
    if (isZeroSizeList(span)) zeroSize += span.count;
    if (bytesLeft < 0 && !recover) throw overlap(span);
    if (zeroSize > message.maxZeroSize && !recover) throw tooManyZeroSize(span);
    const type: RuntimeType | undefined = frame.type && typeAt(frame.type, frame.span, element, frame.pointer);
    const inner: Context | undefined = visit(span, frame, type);
    if (span.pointers && inner) frame = { span, type, context: inner, element: 0, pointer: -1, parent: frame };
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
  const first = message.first;
  return new Span(first, POINTER_LIST, first.start, 1, 0, 1, depth);
}
