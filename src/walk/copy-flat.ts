// The fast path of copying, which makes no object for each pointer. It gives the bytes that `copyChildren` does. At anything
// unusual it undoes its work and says no, and the general walk decides, and says why.
//
// An object is copied whole, and its pointers are then read from the copy, checked and rewritten. So a source that changes
// meanwhile cannot leave an unchecked one there.

import type { RuntimeType } from "../descriptor/type.ts";
import { type Segment, sizeOf } from "../message/message.ts";
import { fairSize } from "../message/result-size.ts";
import { allocate, rollBack } from "../message/space.ts";
import type { Span } from "../message/span.ts";
import { copyBytes, zero } from "../wire/bytes.ts";
import { BIT_LIST, BYTE_LIST, COMPOSITE_LIST, POINTER_LIST, STRUCT, VOID_LIST } from "../wire/constants.ts";
import { putPointer } from "../wire/pointer.ts";
import { charge } from "./budget.ts";
import { CHOICE, type CopyPlan, childrenOf, type Plans, planOf } from "./copy-plan.ts";

/** Is shown the copy of `count` structs that have a union, and exactly the sizes of their type. */
export type UnionWatcher = (plan: CopyPlan, view: DataView, at: number, count: number) => void;

/**
 * Objects that follow each other in the source as they do in the copy are a run. Once a run is this long, as much again is
 * copied ahead in one piece, so a message in preorder takes a few large copies, and no more than half of the copying is wasted.
 */
const LONG_RUN_BYTES = 256;

const NO_PLANS: Plans = [];

/** The object at one depth whose pointers are being followed. Positions are in the copy. */
class Level {
  declare readonly outer: Level | undefined;
  declare inner: Level | undefined;
  /** How many more levels the limits allow. */
  declare readonly depthLeft: number;
  /** Where the original lies. */
  declare segment: Segment;
  declare plans: Plans;
  /** The first pointer of the element at hand, and the one to go on from. */
  declare first: number;
  declare slot: number;
  declare elementsLeft: number;
  declare dataSize: number;
  declare stride: number;
  /** What the original has of each element's pointers. */
  declare pointerBytes: number;
  /** From a pointer to its original, and how much less that is for each later element, if they were widened. */
  declare shift: number;
  declare widening: number;

  constructor(outer: Level | undefined, depthLeft: number, segment: Segment) {
    this.outer = outer;
    this.inner = undefined;
    this.depthLeft = depthLeft;
    this.segment = segment;
    this.plans = NO_PLANS;
    this.first = this.slot = this.elementsLeft = this.dataSize = this.stride = 0;
    this.pointerBytes = this.shift = this.widening = 0;
  }
}

/** Takes what `copyChildren` does, and says whether it did the work. */
export function copyChildrenFlat(
  source: Span,
  target: Span,
  type: RuntimeType | undefined,
  depth: number,
  watch?: UnionWatcher,
): boolean {
  const { segment, at, count, dataSize, pointers, stride } = target;
  const plan = planOf(type);
  if (plan && (plan.kind !== target.elementSize || dataSize < plan.dataSize)) return false;
  const limit = Math.min(source.segment.message.maxDepth - source.depth, segment.message.maxDepth - depth, 2 ** 30);
  const root = new Level(undefined, limit | 0, source.segment);
  root.plans = plan ? childrenOf(plan) : NO_PLANS;
  root.first = at + dataSize;
  root.elementsLeft = count;
  root.dataSize = dataSize;
  root.stride = stride;
  root.pointerBytes = source.pointers * 8;
  root.shift = source.at + source.dataSize - root.first;
  root.widening = stride - source.stride;

  const { first, pointerBytes, shift } = root;
  const elements = pointerBytes && count;
  for (let index = 0; index < elements; index++)
    copyBytes(
      source.segment.view,
      first + shift + index * source.stride,
      segment.view,
      first + index * stride,
      pointerBytes,
    );
  if (plan?.hasUnion && dataSize === plan.dataSize && pointers === plan.pointers)
    watch?.(plan, segment.view, at, count);
  const { end } = segment;
  if (elements === 0 || copyFrom(root, segment, watch)) return true;
  rollBack(segment, end);
  for (let index = 0; index < elements; index++)
    zero(segment.view, first + index * stride, first + index * stride + pointerBytes);
  return false;
}

/** If this fails, all that it wrote is before the target's `end`. */
function copyFrom(root: Level, target: Segment, watch: UnionWatcher | undefined): boolean {
  const { message } = root.segment;
  let from = root.segment.view;
  let to = target.view;
  let bytesLeft = sizeOf(message);
  let zeroSizeLeft = message.maxZeroSize;
  let work = 0;
  // Where the next object goes. Up to `copied` the run is there already, and up to `dirty` an earlier one may be.
  let next = target.end;
  let copied = next;
  let dirty = next;
  let runStart = next;
  let runShift = 0;

  let level = root;
  let slot = root.first;
  let stop = slot + root.pointerBytes;
  for (;;) {
    if (slot === stop) {
      if (--level.elementsLeft > 0) {
        slot = level.first += level.stride;
        level.shift -= level.widening;
      } else if (level.outer) {
        level = level.outer;
        slot = level.slot;
      } else {
        zero(to, next, dirty);
        target.end = next;
        charge(message, work);
        return true;
      }
      stop = level.first + level.pointerBytes;
      continue;
    }
    let low = to.getInt32(slot, true);
    let high = to.getInt32(slot + 4, true);
    const pointer = slot;
    slot += 8;
    if (!(low | high)) continue;

    // Find the object.
    let { segment } = level;
    let start = slot + level.shift + (low >> 2) * 8;
    if (low & 2) {
      // A capability that keeps its index is in place already.
      if (low === 3 && level.depthLeft > 0 && !target.message.capabilities) {
        work++;
        continue;
      }
      let other = message.segments[high];
      if (low & 1 || !other) break;
      const isDouble = low & 4;
      const pad = other.start + (low >>> 3) * 8;
      if (pad + (isDouble ? 16 : 8) > other.end) break;
      low = from.getInt32(pad, true);
      high = from.getInt32(pad + 4, true);
      start = pad + 8 + (low >> 2) * 8;
      if (isDouble) {
        other = message.segments[high];
        if ((low & 3) !== 2 || !other) break;
        start = other.start + (low >>> 3) * 8;
        low = from.getInt32(pad + 8, true);
        high = from.getInt32(pad + 12, true);
      }
      if (low & 2) break;
      segment = other;
    }

    // Measure it. Slack after a list's last struct is `stored`, and is not part of its `size`.
    const kind = low & 1 ? high & 7 : STRUCT;
    let count = high >>> 3;
    let dataSize = 0;
    let pointers = 0;
    let tagBytes = 0;
    let stored = 0;
    let size = 0;
    if (kind === BYTE_LIST) stored = size = (count + 7) & -8;
    else if (level.depthLeft <= 0) break;
    else if (kind === STRUCT) {
      count = 1;
      dataSize = (high & 0xffff) << 3;
      pointers = high >>> 16;
      stored = size = dataSize + (pointers << 3);
    } else if (kind === COMPOSITE_LIST) {
      tagBytes = 8;
      stored = 8 + count * 8;
      if (start < segment.start || start + stored > segment.end) break;
      const tag = from.getInt32(start, true);
      const sizes = from.getInt32(start + 4, true);
      count = tag >> 2;
      dataSize = (sizes & 0xffff) << 3;
      pointers = sizes >>> 16;
      size = 8 + count * (dataSize + (pointers << 3));
      if (tag & 3 || count < 0 || size > stored) break;
      if (sizes === 0) zeroSizeLeft -= count;
    } else if (kind === POINTER_LIST) {
      pointers = 1;
      stored = size = count * 8;
    } else if (kind === VOID_LIST) zeroSizeLeft -= count;
    else {
      // A word holds two to this power of them.
      const shift = kind === BIT_LIST ? 6 : 5 - kind;
      stored = size = ((count + (1 << shift) - 1) >> shift) * 8;
    }
    bytesLeft -= stored;
    if (start < segment.start || start + stored > segment.end || bytesLeft < 0 || zeroSizeLeft < 0) break;
    work += 1 + (stored >>> 3);

    // Widen it to its type.
    const { plans } = level;
    const index = (pointer - level.first) >> 3;
    let plan = index < plans.length ? plans[index] : undefined;
    let wideData = dataSize;
    let widePointers = pointers;
    let widening = 0;
    while (plan !== undefined && plan.kind === CHOICE)
      plan = (plan.children as Plans)[to.getUint16(level.first - level.dataSize + plan.discriminantAt, true)];
    if (plan !== undefined) {
      if (plan.kind !== kind) break;
      if (kind === COMPOSITE_LIST) work += count;
      if (dataSize < plan.dataSize || pointers < plan.pointers) {
        wideData = Math.max(dataSize, plan.dataSize);
        widePointers = Math.max(pointers, plan.pointers);
        widening = wideData - dataSize + (widePointers - pointers) * 8;
        const elementBytes = size - tagBytes;
        // This would count towards `maxExpansion`.
        if (tagBytes && fairSize(elementBytes + count * widening) > elementBytes) break;
        size += count * widening;
      }
    }

    // Copy it.
    const end = next + size;
    if (end > target.capacity) {
      zero(to, next, dirty);
      target.end = runStart = copied = dirty = next;
      allocate(target, size);
      from = segment.view;
      to = target.view;
    }
    const at = next + tagBytes;
    const stride = wideData + (widePointers << 3);
    if (widening !== 0) {
      zero(to, next, Math.min(end, dirty));
      copyWidened(from, start + tagBytes, dataSize, pointers, to, at, wideData, stride, count);
      runStart = copied = end;
      if (end > dirty) dirty = end;
    } else if (size !== 0) {
      if (start - next !== runShift) {
        runShift = start - next;
        runStart = copied = next;
      }
      if (end > copied) {
        const run = end - runStart;
        const until = run < LONG_RUN_BYTES ? end : Math.min(end + run, segment.end - runShift, target.capacity);
        copyBytes(from, copied + runShift, to, copied, until - copied);
        copied = until;
        if (copied > dirty) dirty = copied;
      }
    }

    // Point at it, from the values that were checked.
    const offset = (next - slot) >>> 1;
    const sizes = (wideData >> 3) | (widePointers << 16);
    // An empty struct gets the offset -1, or its pointer would be null.
    if (kind === STRUCT) putPointer(to, pointer, sizes ? offset : -4, sizes);
    else if (kind !== COMPOSITE_LIST) putPointer(to, pointer, offset | 1, high);
    else {
      putPointer(to, next, count << 2, sizes);
      putPointer(to, pointer, offset | 1, (size - 8) | COMPOSITE_LIST);
    }
    next = end;
    if (plan?.hasUnion && wideData === plan.dataSize && widePointers === plan.pointers) watch?.(plan, to, at, count);
    if (pointers === 0 || count === 0) continue;

    level.slot = slot;
    level = level.inner ??= new Level(level, level.depthLeft - 1, segment);
    level.segment = segment;
    level.plans = plan === undefined ? NO_PLANS : (plan.children ?? childrenOf(plan));
    level.first = slot = at + wideData;
    level.elementsLeft = count;
    level.dataSize = wideData;
    level.stride = stride;
    level.pointerBytes = pointers << 3;
    level.shift = start + tagBytes + dataSize - slot;
    level.widening = widening;
    stop = slot + (pointers << 3);
  }
  target.end = dirty;
  return false;
}

/** Copies `count` structs into zeroed ones with `wideData` bytes of data, which lie `stride` apart. */
function copyWidened(
  from: DataView,
  source: number,
  dataSize: number,
  pointers: number,
  to: DataView,
  target: number,
  wideData: number,
  stride: number,
  count: number,
): void {
  for (let index = 0; index < count; index++, source += dataSize + pointers * 8, target += stride) {
    copyBytes(from, source, to, target, dataSize);
    copyBytes(from, source + dataSize, to, target + wideData, pointers * 8);
  }
}
