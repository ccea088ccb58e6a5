// The public functions that walk pointers. Each takes an accessor, or a framed message when there is no schema.

import { isStruct } from "../access/accessor.ts";
import { isUnboundPointer, kindOf, targetOf } from "../access/any-pointer.ts";
import type { Accessor } from "../access/public-types.ts";
import { badValue } from "../error.ts";
import type { ReadOptions } from "../message/message.ts";
import { openFramed } from "../message/open.ts";
import { createMessage } from "../message/space.ts";
import { Span } from "../message/span.ts";
import { chargeWords } from "../walk/budget.ts";
import { canonicalBytes } from "../walk/canonical.ts";
import { verifyMessage } from "../walk/verify.ts";
import { walk } from "../walk/walk.ts";
import { rootOf } from "../walk/whole-message.ts";
import { type ByteSource, copyOf } from "../wire/bytes.ts";
import { BIT_LIST, CAPABILITY, STRUCT, UNSET_LIST } from "../wire/constants.ts";

/** Checks every pointer of a framed message in one linear pass, and throws at the first fault. It needs no schema. */
export function verify(source: ByteSource, options?: ReadOptions): void {
  verifyMessage(openFramed(source, options).message);
}

export function spanFrom(source: Accessor | ByteSource, options: ReadOptions | undefined): Span | undefined {
  const target = targetOf(source);
  if (target) return target.span;
  if (isStruct(source)) throw badValue("a struct, a list or bytes", "a group");
  return rootOf(openFramed(source as ByteSource, options).message);
}

/** One object of a message. Offsets count bytes from the start of the message's header. */
export interface TracedObject {
  /** Text and Data are lists. */
  readonly kind: "struct" | "list" | "capability";
  readonly offset: number;
  /** With a list's tag word and padding. */
  readonly byteLength: number;
  /** Where the pointer to it lies. Undefined for a struct accessor that the trace starts at. */
  readonly pointerOffset: number | undefined;
  /** The root has depth 1. */
  readonly depth: number;
  /** A list's elements; 1 for a struct; a capability's index. */
  readonly count: number;
  /** The data of the struct, or of each element. */
  readonly dataBits: number;
  readonly pointerCount: number;
}

/**
 * Calls `visit` for an object and for all that it points to, parents first. Returning false skips an object's children.
 * `options` are for bytes; an accessor keeps the limits that it was opened with.
 */
export function trace(
  source: Accessor | ByteSource,
  visit: (object: TracedObject) => unknown,
  options?: ReadOptions,
): void {
  const enter = (span: Span): true | undefined => {
    const { origin } = span.segment.message;
    chargeWords(span);
    const object: TracedObject = {
      kind: kindOf(span) as TracedObject["kind"],
      offset: (span.elementSize === CAPABILITY ? span.slot : span.start) - origin,
      byteLength: span.end - span.start,
      pointerOffset: span.slot < 0 ? undefined : span.slot - span.owner.message.origin,
      depth: span.depth,
      count: span.count,
      dataBits: span.elementSize === BIT_LIST ? 1 : span.dataSize * 8,
      pointerCount: span.pointers,
    };
    return visit(object) !== false || undefined;
  };
  const root = spanFrom(source, options);
  // An unset struct or list lies in no message.
  if (root?.segment.end && root.elementSize !== UNSET_LIST && enter(root)) walk(root, true, enter);
}

/** The canonical form: equal values give equal bytes, fit for hashing. It has no header; `frame` adds one. */
export function canonicalize(source: Accessor | ByteSource, options?: ReadOptions): Uint8Array<ArrayBuffer> {
  const root = spanFrom(source, options);
  // A null root reads as an empty struct, and is written as one.
  const isNullRoot = !root && !isUnboundPointer(source);
  return copyOf(canonicalBytes(isNullRoot ? new Span(createMessage({}), STRUCT, 0, 1, 0, 0) : root, false));
}
