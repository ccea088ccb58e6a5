// Deep copy. It needs no schema, so fields from a newer one survive. Given a type, it also widens the structs of an
// older one, so that every field of the copy can be written and no accessor ever has to move.

import { hasFields, isPointer, type RuntimeType, type StructLayout, tagOf } from "../model/type.ts";
import { allocateSpan } from "../wire/arena.ts";
import { copyBytes, wordAligned } from "../wire/bytes.ts";
import type { Segment } from "../wire/message.ts";
import { BIT_LIST, CAPABILITY, COMPOSITE_LIST, isZeroSizeList, link, type Span, STRUCT } from "../wire/pointer.ts";
import { charge, chargeWords } from "./budget.ts";
import { type Frame, walk } from "./walk.ts";

interface Target {
  readonly span: Span;
  readonly type: RuntimeType | undefined;
}

/** Copies an object and all below it, then points `slot` at the copy. */
export function copyTo(source: Span, segment: Segment, slot: number, type: RuntimeType | undefined): void {
  const target = allocateLike(source, segment, type);
  copyInto(source, target, type);
  link(slot, target);
}

/** Copies an object and all below it into zeroed space that is at least as wide. */
export function copyInto(source: Span, target: Span, type: RuntimeType | undefined): void {
  copyData(source, target);
  walk<Target>(source, { span: target, type }, (child, frame) => {
    const { segment, at, stride, size } = frame.context.span;
    const childType = typeAt(frame, frame.context.type);
    const span = allocateLike(child, segment, childType);
    copyData(child, span);
    link(at + frame.element * stride + size + frame.pointer * 8, span);
    return { span, type: childType };
  });
}

function allocateLike(source: Span, segment: Segment, type: RuntimeType | undefined): Span {
  const { shape, count, size, pointers } = source;
  chargeWords(source);
  if (isZeroSizeList(source)) charge(source.segment.message, count);
  const layout = shape === STRUCT ? type : type?.element;
  if (!hasFields(layout) || shape === BIT_LIST || shape === CAPABILITY) {
    return allocateSpan(segment, shape, count, size, pointers);
  }
  // A list of numbers or pointers from an older schema becomes a list of structs.
  const dataBytes = Math.max(wordAligned(size), layout.size);
  const widened = shape === STRUCT ? shape : COMPOSITE_LIST;
  return allocateSpan(segment, widened, count, dataBytes, Math.max(pointers, layout.pointers));
}

/** Copies as much of each element's data as both objects have. */
export function copyData(source: Span, target: Span): void {
  const { at, count, size, stride } = source;
  const from = source.segment.view;
  const to = target.segment.view;
  if (source.shape === BIT_LIST) {
    const whole = count >>> 3;
    copyBytes(from, at, to, target.at, whole);
    if (count & 7) to.setUint8(target.at + whole, from.getUint8(at + whole) & ~(-1 << (count & 7)));
  } else if (size === stride && size === target.stride) copyBytes(from, at, to, target.at, count * size);
  else {
    const shared = Math.min(size, target.size);
    for (let index = 0; shared && index < count; index++) {
      copyBytes(from, at + index * stride, to, target.at + index * target.stride, shared);
    }
  }
}

/** The type of the pointer that a walk is at, in an object of `type`, if the schema knows one. */
export function typeAt(
  { span, element, pointer }: Frame<unknown>,
  type: RuntimeType | undefined,
): RuntimeType | undefined {
  const holder = span.shape === STRUCT ? type : type?.element;
  if (hasFields(holder)) return activeType(holder, span, span.at + element * span.stride, pointer);
  return span.shape === STRUCT || pointer ? undefined : holder;
}

function activeType(layout: StructLayout, span: Span, at: number, pointer: number): RuntimeType | undefined {
  const active = tagOf(layout, span.segment.view, at, span.size);
  for (const { type, offset, tag } of layout.fields) {
    if (tag !== undefined && tag !== active) continue;
    const found =
      type.kind === "group"
        ? activeType(type as StructLayout, span, at, pointer)
        : offset === pointer && isPointer(type) && type;
    if (found) return found;
  }
  return undefined;
}
