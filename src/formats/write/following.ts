// Statements that follow a pointer of the message that is being written out. Each takes a near pointer that is in bounds by
// itself, since V8 inlines too few calls into one function, and leaves all else to the function that accessors use.

import type { ListOf } from "../../access/lists/list-type.ts";
import { followBytes, followStruct } from "../../access/read/follow.ts";
import type { RuntimeType } from "../../descriptor/type.ts";
import type { Emitter } from "../../evaluate.ts";
import { sizesWord } from "../../quick/cells.ts";
import { BIT_LIST, BYTE_LIST, COMPOSITE_LIST } from "../../wire/constants.ts";
import type { ListShape } from "../plan/shape.ts";
import { chargeElements } from "./places.ts";

const words = (slot: string): string =>
  `const low = view.getInt32(${slot}, true), high = view.getInt32(${slot} + 4, true); let from = ${slot} + 8 + (low >> 2) * 8;`;

const isWithin = (bytes: string): string => `from >= segment.start && from + ${bytes} <= segment.end`;

/** The work is counted only if the budget has room for it. */
const isPaid = (work: string): string =>
  `segment.message.budget >= ${work} && (segment.message.budget -= ${work}) >= 0`;

const IS_SHALLOW = "depth < segment.message.maxDepth";

/** Declares `from` and `length`. */
export function findBytes(code: Emitter, slot: string, isText: boolean): string {
  const hasNul = isText ? "length >= 0 && view.getUint8(from + length) === 0 && " : "";
  return `${words(slot)} let length = (high >>> 3) - ${isText ? 1 : 0};
    if (!((low & 3) === 1 && (high & 7) === ${BYTE_LIST} && ${isWithin("(high >>> 3)")} && ${hasNul}${isPaid("1 + (length >> 3)")}))
      ({ foundAt: from, foundSize: length } = ${code.refer(followBytes)}(segment, ${slot}, ${isText}, ""));`;
}

/** Declares `home`, `from`, `childSize` and `childPointers`. */
export function findStruct(code: Emitter, slot: string): string {
  return `${words(slot)} let home = segment, childSize = (high & 65535) << 3, childPointers = high >>> 16;
    if (!((low & 3) === 0 && high !== 0 && ${isWithin("childSize + childPointers * 8")} && ${IS_SHALLOW} && ${isPaid("1")})) {
      home = ${code.refer(followStruct)}(segment, ${slot}, depth, "");
      ({ foundAt: from, foundSize: childSize, foundPointers: childPointers } = home);
    }`;
}

/**
 * Declares `from`, `count`, `size`, `pointers`, `stride` and `isBits`, and makes `segment` and `depth` the list's. `span` is the
 * list, if the pointer at `slot` has been followed already.
 */
export function findElements(code: Emitter, shape: ListShape): string {
  const type = shape.type as ListOf<RuntimeType>;
  const { elementSize, dataSize, pointers } = type;
  const stride = dataSize + pointers * 8;
  const isStructs = elementSize === COMPOSITE_LIST;
  const tag = `view.getInt32(from + 4, true) === ${sizesWord(type)} && view.getInt32(from, true) === (count /= ${stride / 8}) * 4 && (count | 0) === count`;
  const isUsual = `(low & 3) === 1 && (high & 7) === ${elementSize} && ${IS_SHALLOW} && ${
    isStructs ? `${isWithin("8 + count * 8")} && ${tag}` : isWithin(`count * ${stride}`)
  } && ${isPaid("1 + count")}`;
  return `let { view } = segment;
    const low = span ? 0 : view.getInt32(slot, true), high = span ? 0 : view.getInt32(slot + 4, true);
    let from = slot + 8 + (low >> 2) * 8, count = high >>> 3, size = ${dataSize}, pointers = ${pointers}, isBits = false;
    if (${stride > 0 ? isUsual : false}) { depth++; ${isStructs ? "from += 8;" : ""} }
    else {
      span ??= ${code.refer(type)}.follow(segment, slot, depth, "");
      ${code.refer(chargeElements)}(${code.refer(shape)}, span);
      ({ segment, at: from, count, dataSize: size, pointers, depth } = span);
      ({ view } = segment);
      isBits = span.elementSize === ${BIT_LIST};
    }
    const stride = size + pointers * 8;`;
}
