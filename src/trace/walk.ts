import { resolve, type Span } from "../wire/pointer.ts";

/** An object whose pointers are being followed, and the pointer that the walk is at. */
export interface Frame<Context> {
  readonly span: Span;
  readonly context: Context;
  readonly parent: Frame<Context> | undefined;
  element: number;
  pointer: number;
}

/**
 * Visits all that `root` points to, in preorder, with no schema and no recursion. What `visit` returns for an object is
 * the context of its children; undefined skips them. The walk itself does not notice overlap: a visitor must either
 * `charge` for each object or refuse words that it has seen.
 */
export function walk<Context>(
  root: Span,
  context: Context,
  visit: (span: Span, parent: Frame<Context>) => Context | undefined,
): void {
  let frame: Frame<Context> | undefined = { span: root, context, parent: undefined, element: 0, pointer: -1 };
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
    const inner: Context | undefined = span && visit(span, frame);
    if (span?.pointers && inner !== undefined) frame = { span, context: inner, parent: frame, element: 0, pointer: -1 };
  }
}
