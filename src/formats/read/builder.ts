// Builds a message as its values arrive. A list's length is often known only at its end, and what its elements point to
// must be put somewhere meanwhile. So elements are gathered on a stack, and move into the message when the list ends.

import type { StructType } from "../../access/struct-type.ts";
import { draftOf } from "../../access/write/draft.ts";
import { areaOfGroup } from "../../descriptor/area.ts";
import { hasFields, type PointerType, type RuntimeType } from "../../descriptor/type.ts";
import { SamebytesError } from "../../error.ts";
import { wipe } from "../../message/drops.ts";
import { Segment, tooDeep } from "../../message/message.ts";
import { allocate, borrowScratch, checkLength, returnScratch } from "../../message/space.ts";
import { collect } from "../../walk/collect.ts";
import { allocateView, copyBytes, wordAligned, zero } from "../../wire/bytes.ts";
import { BYTE_LIST, COMPOSITE_LIST, POINTER_LIST, ROOT_SLOT } from "../../wire/constants.ts";
import { elementSizeOf, isNull, linkList, linkStruct, movePointer, putPointer } from "../../wire/pointer.ts";
import { Spare } from "../../wire/spare.ts";
import type { Layout } from "../plan/shape.ts";
import { copyBlob, type Slice } from "../values/slice.ts";
import type { Source } from "./source.ts";

/** Where a struct is being filled: the message, or the stack. Pointers on the stack are written as if it were the message. */
export type Home = Segment;

export interface BuildLimits {
  readonly maxBytes: number;
  /** The size past which the message is out of proportion to its input. */
  readonly fairBytes: number;
  readonly strict: boolean;
  /** Told of each key that is ignored, and of each struct that has keys but none of its own. */
  readonly observer: KeyObserver | undefined;
}

export interface KeyObserver {
  ignored(layout: Layout, key: string): void;
  noneMatched(layout: Layout): void;
}

/** The bytes that an element takes on the stack. A Bool takes one, and is packed when it moves. */
export function strideOf(element: RuntimeType): number {
  return hasFields(element) ? element.dataSize + element.pointers * 8 : Math.ceil((element.bits ?? 64) / 8);
}

export const MAX_OPEN_GROUPS = 512;

const spareStack = /* @__PURE__ */ new Spare<DataView>();

export class Builder {
  readonly segment: Segment;
  readonly stack: Home;
  /** How many groups are being read. They cost no depth in the message, but do on the call stack. */
  openGroups = 0;
  readonly #limits: BuildLimits;
  readonly #limit: number;

  constructor(segment: Segment, limits: BuildLimits) {
    const view = spareStack.take() ?? new DataView(new ArrayBuffer(4096));
    this.segment = segment;
    this.stack = new Segment(segment.message, view, 0, 0);
    // The last word is spare, so that zeroing can go four bytes at a time.
    this.stack.capacity = view.byteLength - 8;
    this.#limits = limits;
    this.#limit = Math.min(limits.maxBytes, limits.fairBytes);
  }

  get isStrict(): boolean {
    return this.#limits.strict;
  }

  /** After success, when the stack is empty and zero again. */
  release(): void {
    spareStack.giveBack(this.stack.view, this.stack.capacity);
  }

  /** Points `slot`, in an object at `depth`, at a new struct, and gives where that lies in the message. */
  struct({ dataSize, pointers }: StructType, home: Home, slot: number, depth: number): number {
    this.#checkDepth(depth);
    const at = this.#allocate(dataSize + pointers * 8);
    this.vacate(home, slot);
    linkStruct(home.view, slot, at, dataSize, pointers);
    return at;
  }

  /** Data, or Text if one byte of `padding` is added for its NUL. */
  blob(home: Home, slot: number, { view, at, length }: Slice, padding: number): void {
    checkLength(length + padding);
    const start = this.#allocate(wordAligned(length + padding));
    copyBlob(view, at, this.segment.view, start, length);
    this.vacate(home, slot);
    linkList(home.view, slot, start, BYTE_LIST, length + padding);
  }

  enterGroup(): void {
    const limit = Math.max(this.segment.message.maxDepth, MAX_OPEN_GROUPS);
    if (++this.openGroups > limit) throw new SamebytesError("too-deep", `groups are nested past ${limit} levels`);
  }

  /** Gives what `endList` takes. */
  beginList(depth: number): number {
    this.#checkDepth(depth);
    return this.stack.end;
  }

  /** Gives where a new, zeroed element lies on the stack. */
  push(stride: number, count: number): number {
    const { stack } = this;
    const at = stack.end;
    checkLength(count + 1);
    if (at + stride > stack.capacity) this.#growStack(at + stride);
    stack.end = at + stride;
    return at;
  }

  endList(element: RuntimeType, base: number, count: number, home: Home, slot: number): void {
    const { stack, segment } = this;
    const length = stack.end - base;
    const { bits } = element;
    this.vacate(home, slot);
    if (bits === 1) {
      const at = this.#allocate(wordAligned((count + 7) >>> 3));
      packBits(stack.view, base, count, segment.view, at);
      linkList(home.view, slot, at, elementSizeOf(1), count);
    } else if (bits !== undefined) {
      const at = this.#allocate(wordAligned(length));
      copyBlob(stack.view, base, segment.view, at, length);
      linkList(home.view, slot, at, elementSizeOf(bits), count);
    } else if (hasFields(element)) {
      const { dataSize, pointers } = element;
      checkLength(length / 8);
      const start = this.#allocate(length + 8);
      putPointer(segment.view, start, count * 4, (dataSize >> 3) | (pointers << 16));
      this.#moveElements(base, start + 8, dataSize, pointers);
      linkList(home.view, slot, start, COMPOSITE_LIST, length / 8);
    } else {
      const at = this.#allocate(length);
      this.#moveElements(base, at, 0, 1);
      linkList(home.view, slot, at, POINTER_LIST, count);
    }
    zero(stack.view, base, base + length + (-length & 3));
    stack.end = base;
  }

  /** Clears a pointer. It is set already only where a key is repeated. */
  vacate(home: Home, slot: number): void {
    if (!isNull(home.view, slot)) this.#wipeUnder(home, slot);
  }

  /** Clears a group whose key is repeated. */
  vacateGroup(group: StructType, home: Home, at: number): void {
    const { masks, pointers } = areaOfGroup(group);
    for (const [byte, mask] of masks) home.view.setUint8(at + byte, home.view.getUint8(at + byte) & ~mask);
    for (const index of pointers) this.vacate(home, at + group.dataSize + index * 8);
  }

  /** Writes plain data, or an accessor, as a setter would. */
  plainPointer(type: PointerType, value: unknown, home: Home, slot: number, depth: number): void {
    const { segment } = this;
    this.vacate(home, slot);
    if (value === undefined || value === null) return;
    // A type writes its pointer into the message, and the root's slot is free until the end.
    type.write(segment, ROOT_SLOT, value, depth, "");
    this.#checkSize(0);
    movePointer(segment.view, ROOT_SLOT, home.view, slot, 0);
    putPointer(segment.view, ROOT_SLOT, 0, 0);
  }

  /** The same for a struct or a group that lies, zeroed, at `at`. */
  plainStruct(type: StructType, value: unknown, home: Home, at: number, depth: number): void {
    const scratch = borrowScratch({ maxDepth: this.segment.message.maxDepth });
    try {
      const draft = draftOf(type, value, scratch, depth);
      const length = scratch.end - draft.end;
      const children = this.#allocate(length);
      copyBytes(scratch.view, draft.end, this.segment.view, children, length);
      const { view } = home;
      for (let byte = 0; byte < type.dataSize; byte += 4) {
        view.setInt32(at + byte, view.getInt32(at + byte) | scratch.view.getInt32(draft.at + byte));
      }
      for (let index = 0; index < type.pointers; index++) {
        const from = draft.at + draft.dataSize + index * 8;
        if (isNull(scratch.view, from)) continue;
        movePointer(scratch.view, from, view, at + type.dataSize + index * 8, children - draft.end);
      }
    } finally {
      returnScratch(scratch);
    }
  }

  /** Skips the value of a key that the struct does not have, or refuses it. */
  ignore(source: Source, layout: Layout): void {
    if (this.#limits.strict || source.isStrict) {
      throw new SamebytesError("unknown-name", `${layout.type.name} has no field ${source.unknownKey()}`);
    }
    this.#limits.observer?.ignored(layout, source.unknownKey());
    source.skip();
  }

  noneMatched(layout: Layout): void {
    this.#limits.observer?.noneMatched(layout);
  }

  #checkDepth(depth: number): void {
    if (depth >= this.segment.message.maxDepth) throw tooDeep(this.segment.message, "");
  }

  #checkSize(more: number): void {
    if (this.segment.end + more <= this.#limit) return;
    const { maxBytes, fairBytes } = this.#limits;
    const reason =
      fairBytes < maxBytes
        ? "the message is over maxExpansion, as its structs take so little space in the input"
        : `the message is over maxBytes (${maxBytes})`;
    throw new SamebytesError("too-large", reason);
  }

  #allocate(bytes: number): number {
    if (this.segment.end + bytes > this.#limit) this.#checkSize(bytes);
    return allocate(this.segment, bytes);
  }

  #growStack(end: number): void {
    const { stack } = this;
    this.#checkSize(end);
    if (end > 2 ** 32 - 16) throw new SamebytesError("too-large", "over 4 GiB");
    const capacity = wordAligned(Math.min(Math.max(end, stack.capacity * 2), 2 ** 32 - 16));
    const view = allocateView(capacity + 8);
    copyBytes(stack.view, 0, view, 0, stack.end);
    stack.view = view;
    stack.capacity = capacity;
  }

  #moveElements(base: number, target: number, dataSize: number, pointers: number): void {
    const { view: from, end } = this.stack;
    const { view } = this.segment;
    if (dataSize) copyBytes(from, base, view, target, end - base);
    for (let at = base + dataSize; pointers && at < end; at += dataSize) {
      for (let left = pointers; left > 0; left--, at += 8) movePointer(from, at, view, at - base + target, 0);
    }
  }

  #wipeUnder(home: Home, slot: number): void {
    const { segment } = this;
    movePointer(home.view, slot, segment.view, ROOT_SLOT, 0);
    collect(segment, [ROOT_SLOT], 0).forEach(wipe);
    putPointer(segment.view, ROOT_SLOT, 0, 0);
    putPointer(home.view, slot, 0, 0);
  }
}

function packBits(from: DataView, base: number, count: number, to: DataView, at: number): void {
  for (let index = 0; index < count; index += 8) {
    let byte = 0;
    for (let bit = 0; bit < 8 && index + bit < count; bit++) byte |= from.getUint8(base + index + bit) << bit;
    to.setUint8(at + (index >>> 3), byte);
  }
}
