// The public functions that walk pointers. Each takes an accessor, or a framed message when there is no schema.

import { StructBase, spanOf } from "../access/accessor.ts";
import { kindOf, targetOf, UnboundPointer } from "../access/any-pointer.ts";
import { ListBase } from "../access/lists/list.ts";
import { draftOf } from "../access/overwrite.ts";
import { pruneUnions } from "../access/prune.ts";
import type { Accessor, Struct, Unshared } from "../access/public-types.ts";
import { plant } from "../access/struct-class.ts";
import { type PointerType, sameType } from "../descriptor/type.ts";
import { badValue } from "../error.ts";
import type { ReadOptions } from "../message/message.ts";
import { openFramed } from "../message/open.ts";
import { createMessage } from "../message/space.ts";
import { Span } from "../message/span.ts";
import { chargeWords } from "../walk/budget.ts";
import { canonicalBytes } from "../walk/canonical.ts";
import { verifyMessage } from "../walk/verify.ts";
import { walk } from "../walk/walk.ts";
import { copyAsMessage, rootOf } from "../walk/whole-message.ts";
import { type ByteSource, bytesAt, copyOf } from "../wire/bytes.ts";
import { BIT_LIST, CAPABILITY, ROOT_SLOT, STRUCT } from "../wire/constants.ts";

/** Checks every pointer of a framed message in one linear pass, and throws at the first fault. It needs no schema. */
export function verify(source: ByteSource, options?: ReadOptions): void {
  verifyMessage(openFramed(source, options).message);
}

function spanFrom(source: Accessor | ByteSource, options: ReadOptions | undefined): Span | undefined {
  const target = targetOf(source);
  if (target) return target.span;
  if (source instanceof StructBase) throw badValue("a struct, a list or bytes", "a group");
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
      offset: (span.shape === CAPABILITY ? span.slot : span.start) - origin,
      byteLength: span.end - span.start,
      pointerOffset: span.slot < 0 ? undefined : span.slot - span.owner.message.origin,
      depth: span.depth,
      count: span.count,
      dataBits: span.shape === BIT_LIST ? 1 : span.size * 8,
      pointerCount: span.pointers,
    };
    return visit(object) !== false || undefined;
  };
  const root = spanFrom(source, options);
  // An unset struct or list lies in no message.
  if (root?.segment.end && enter(root)) walk(root, true, enter);
}

/** The canonical form: equal values give equal bytes, fit for hashing. It has no header; `frame` adds one. */
export function canonicalize(source: Accessor | ByteSource, options?: ReadOptions): Uint8Array<ArrayBuffer> {
  const root = spanFrom(source, options);
  // A null root reads as an empty struct, and is written as one.
  const isNullRoot = !root && !(source instanceof UnboundPointer);
  return copyOf(canonicalBytes(isNullRoot ? new Span(createMessage({}), STRUCT, 0, 1, 0, 0) : root, false));
}

/**
 * A new message with a copy of a struct and all that it points to, and none of what overwritten fields and inactive union
 * members left behind. Given bytes, it has no schema: it returns bytes, and leaves unions as they are.
 */
export function compact<T extends Struct>(struct: T): T & Unshared;
export function compact(source: ByteSource, options?: ReadOptions): Uint8Array<ArrayBuffer>;
export function compact(source: Struct | ByteSource, options?: ReadOptions): unknown {
  if (!(source instanceof StructBase) || source.$type.kind === "group") {
    const span = spanFrom(source, options);
    if (targetOf(source)) throw badValue("a struct or bytes", source);
    const segment = copyAsMessage(span);
    const bytes = bytesAt(segment.view, 0, segment.end);
    return segment.end === segment.capacity ? bytes : copyOf(bytes);
  }
  const { $type: type } = source;
  const { maxDepth } = source.$segment.message;
  const copy = plant(type, createMessage({ maxDepth }), source);
  return pruneUnions(spanOf(copy), type) ? plant(type, createMessage({ maxDepth }), copy) : copy;
}

/**
 * Whether two structs, groups or lists have one type and the same content, however it is laid out. Fields from a newer
 * schema count. Floats are compared by their bits, and an unset pointer differs from an empty one.
 */
export function equals<T extends Accessor>(a: T, b: T): boolean {
  const left = comparable(a);
  const right = comparable(b);
  if (left.type && right.type ? !sameType(left.type, right.type) : left.type !== right.type) return false;
  return sameBytes(left.bytes, right.bytes);
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

function comparable(accessor: unknown): { type?: PointerType; bytes: Uint8Array } {
  if (accessor instanceof UnboundPointer) return { bytes: canonicalBytes(accessor.$span, true) };
  if (!(accessor instanceof StructBase || accessor instanceof ListBase)) throw badValue("an accessor", accessor);
  // A typed copy gives old and new layouts one shape, and can have its unions pruned.
  const { maxDepth } = (accessor instanceof ListBase ? accessor.$span.owner : accessor.$segment).message;
  const segment = createMessage({ maxDepth });
  let copy: Span;
  if (accessor instanceof StructBase) copy = draftOf(accessor.$type, accessor, segment, 0);
  else {
    accessor.$type.write(segment, ROOT_SLOT, accessor, 0, accessor.$span.path);
    copy = rootOf(segment.message) as Span;
  }
  pruneUnions(copy, accessor.$type);
  return { type: accessor.$type, bytes: canonicalBytes(copy, true) };
}
