import { inspectPointers } from "#inspect";
import { isPointer, type PointerType, type RuntimeType, type TypeOf } from "../descriptor/type.ts";
import { badValue, type Key, within } from "../error.ts";
import type { Segment } from "../message/message.ts";
import { openFramed } from "../message/open.ts";
import { borrowScratch, returnScratch, seal } from "../message/space.ts";
import { resolve, type Span, wrongKind } from "../message/span.ts";
import { copyTo } from "../walk/copy.ts";
import { rootOf } from "../walk/whole-message.ts";
import { copyOf } from "../wire/bytes.ts";
import { ABSENT, CAPABILITY, ROOT_SLOT, STRUCT } from "../wire/constants.ts";
import { putPointer } from "../wire/pointer.ts";
import { StructBase, spanOf, stale } from "./accessor.ts";
import { Data, isBytes, type PointerTypeOf, Text } from "./blobs.ts";
import { integer } from "./checks.ts";
import { jsonOf } from "./json-value.ts";
import { BYTE_ARRAY_BYTES, countResult } from "./lists/expansion.ts";
import { ListBase } from "./lists/list.ts";
import type { Accessor, InputOf } from "./public-types.ts";
import { encode } from "./struct-class.ts";
import { unsetUnbound } from "./unset.ts";

/** An unbound pointer as plain data: a framed message whose root is the value. */
export interface AnyPointerData {
  readonly $bytes: Uint8Array;
}

export type AnyPointerInput = AnyPointerData | Accessor | string | Uint8Array;

/** A pointer whose type the schema leaves open. */
export interface AnyPointer extends Accessor<AnyPointerData, AnyPointerInput> {
  /** What it points to. Text and Data are lists. */
  readonly kind: "null" | "struct" | "list" | "capability";
  /** Reads it as a generated struct, or as a member of `types`. */
  as<T>(type: TypeOf<T>): T;
}

export function pointerTypeOf(handle: TypeOf): PointerType {
  if (handle?.$type?.kind && isPointer(handle.$type)) return handle.$type;
  throw badValue("a struct, list, Text, Data or AnyPointer type", handle?.$type?.kind ?? handle);
}

export function kindOf(span: Span | undefined): AnyPointer["kind"] {
  return !span ? "null" : span.shape === STRUCT ? "struct" : span.shape === CAPABILITY ? "capability" : "list";
}

export class UnboundPointer {
  declare readonly $segment: Segment;
  declare readonly $slot: number;
  declare readonly $depth: number;
  declare readonly $path: string;
  /** The pointer as it was, since its slot can pass to another value, or to another member of a union. */
  readonly #word: bigint;

  constructor(segment: Segment, slot: number, depth: number, path: string) {
    this.$segment = segment;
    this.$slot = slot;
    this.$depth = depth;
    this.$path = path;
    this.#word = slot < 0 ? 0n : segment.view.getBigInt64(slot);
  }

  #currentSlot(): number {
    if (!this.#word) return ABSENT;
    if (this.$segment.view.getBigInt64(this.$slot) !== this.#word) throw stale(this.$path);
    return this.$slot;
  }

  get $span(): Span | undefined {
    return resolve(this.$segment, this.#currentSlot(), this.$depth, this.$path);
  }

  get kind(): AnyPointer["kind"] {
    return kindOf(this.$span);
  }

  as(type: TypeOf): unknown {
    return pointerTypeOf(type).get(this.$segment, this.#currentSlot(), this.$depth, this.$path, unsetUnbound);
  }

  toJSON(): unknown {
    return jsonOf(this.$segment, this.$path, () => toData(this.$span));
  }
}

inspectPointers(UnboundPointer.prototype);

export function toData(span: Span | undefined): AnyPointerData {
  const scratch = borrowScratch({ maxDepth: span?.segment.message.maxDepth });
  try {
    if (span) copyTo(span, scratch, ROOT_SLOT, undefined, 0);
    seal(scratch);
    return { $bytes: copyOf(scratch.view, 0, scratch.end) };
  } finally {
    returnScratch(scratch);
  }
}

/** The object behind an accessor of any kind. A group has none of its own. */
export function targetOf(value: unknown): { span: Span | undefined; type?: RuntimeType } | undefined {
  if (value instanceof StructBase && value.$type.kind === "struct") return { span: spanOf(value), type: value.$type };
  if (value instanceof ListBase) return { span: value.$span, type: value.$type };
  return value instanceof UnboundPointer ? { span: value.$span } : undefined;
}

function writeAny(kind: AnyKind, segment: Segment, slot: number, value: unknown, depth: number, key: Key): void {
  const blob = typeof value === "string" ? Text : isBytes(value) ? Data : undefined;
  const type = value instanceof ListBase ? value.$type : blob?.$type;
  if (type && kind !== "AnyStruct") {
    type.write(segment, slot, value, depth, key);
    return;
  }
  try {
    let target = targetOf(value);
    const bytes = target ? undefined : (value as Partial<AnyPointerData> | undefined)?.$bytes;
    if (bytes) target = { span: rootOf(openFramed(bytes, { maxDepth: segment.message.maxDepth }).message) };
    if (!target) throw badValue("an accessor, a string, bytes or the result of anyPointer()", value);
    if (!target.span) putPointer(segment.view, slot, 0, 0);
    else if (kind !== "AnyPointer" && kindOf(target.span) !== (kind === "AnyStruct" ? "struct" : "list")) {
      throw badValue(kind, kindOf(target.span));
    } else copyTo(target.span, segment, slot, target.type, depth);
  } catch (error) {
    throw within(error, key);
  }
}

type AnyKind = "AnyPointer" | "AnyStruct" | "AnyList";

function unbound(kind: AnyKind): PointerTypeOf<AnyPointer> {
  return {
    $type: {
      kind,
      get: (segment, slot, depth, path) => new UnboundPointer(segment, slot, depth, path),
      read(segment, slot, depth, path) {
        const data = toData(resolve(segment, slot, depth, path));
        countResult(segment, slot, path, data.$bytes.length - 8, BYTE_ARRAY_BYTES + 32 + data.$bytes.length);
        return data;
      },
      write: (segment, slot, value, depth, key) => writeAny(kind, segment, slot, value, depth, key),
    },
  };
}

export const AnyPointer: PointerTypeOf<AnyPointer> = /* @__PURE__ */ unbound("AnyPointer");
export const AnyStruct: PointerTypeOf<AnyPointer> = /* @__PURE__ */ unbound("AnyStruct");
export const AnyList: PointerTypeOf<AnyPointer> = /* @__PURE__ */ unbound("AnyList");

/** Plain data of any type, in the form that an unbound pointer takes. */
export function anyPointer<T>(type: TypeOf<T>, value: InputOf<T>): AnyPointerData {
  const pointerType = pointerTypeOf(type);
  return { $bytes: encode(pointerType, value, {}, pointerType.name ?? pointerType.kind) };
}

function getCapability(segment: Segment, slot: number, depth: number, path: string): number | null {
  const span = resolve(segment, slot, depth, path);
  if (span && span.shape !== CAPABILITY) throw wrongKind("a capability", span);
  return span?.count ?? null;
}

/** There is no RPC, so a capability is only its index in the sender's table. */
export const Capability: PointerTypeOf<number | null> = {
  $type: {
    kind: "Capability",
    get: getCapability,
    read: getCapability,
    write(segment, slot, value, _depth, key) {
      if (value === null) putPointer(segment.view, slot, 0, 0);
      else putPointer(segment.view, slot, 3, integer(value, 0, 0xffffffff, key));
    },
  },
};
