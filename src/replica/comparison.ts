// Compares each object of a message with the one that the same path led to in the version before, wherever either lies.

import { hasFields, isPointer, type RuntimeType, type StructLayout } from "../descriptor/type.ts";
import { isOurError } from "../error.ts";
import { type Message, sizeOf } from "../message/message.ts";
import { resolve, type Span } from "../message/span.ts";
import { type Frame, rootHolder, walk } from "../walk/walk.ts";
import { allocateBytes } from "../wire/bytes.ts";
import { BIT_LIST, POINTER_LIST } from "../wire/constants.ts";
import { isNull } from "../wire/pointer.ts";

const ALL = 255;

/** An object that the walk is inside. */
interface Pair {
  readonly slot: number;
  readonly parent: Pair | undefined;
  /** Undefined if the path led to nothing comparable. */
  readonly old: Span | undefined;
  hasChanged: boolean;
}

/** A pointer that belongs to a union's member, and the place of that union's discriminant. */
type Dependence = readonly [pointer: number, discriminantAt: number];

const dependences = /* @__PURE__ */ new WeakMap<StructLayout, readonly Dependence[]>();

function findDependences({ fields, union }: StructLayout, outer: readonly number[]): Dependence[] {
  return fields.flatMap(({ type, offset, discriminant }) => {
    const places = union && discriminant !== undefined ? [...outer, union.discriminantAt] : outer;
    if (type.kind === "group" && hasFields(type)) return findDependences(type, places);
    return isPointer(type) ? places.map((at): Dependence => [offset, at]) : [];
  });
}

/** For a struct or a list of structs. */
function dependencesOf(type: RuntimeType | undefined): readonly Dependence[] | undefined {
  const struct = type?.element ?? type;
  if (!struct || !hasFields(struct)) return undefined;
  if (!dependences.has(struct)) dependences.set(struct, findDependences(struct, []));
  return dependences.get(struct);
}

/** An old object that is the wider is taken to differ. So the work depends on the new message alone, which the walk bounds. */
function isComparable(span: Span, old: Span): boolean {
  return old.elementSize === span.elementSize && old.dataSize <= span.dataSize && old.pointers <= span.pointers;
}

export class Comparison {
  readonly message: Message;
  /** For each byte of data, the bits that changed. The first byte of a pointer is set if what it leads to has changed. */
  readonly marks: Uint8Array;
  /** Whether anything came, went or changed its size. That is all that can be said of a value that lies nowhere, such as a default. */
  isReshaped = false;

  constructor(type: RuntimeType, message: Message, previous: Message) {
    this.message = message;
    this.marks = allocateBytes(sizeOf(message));
    try {
      const root = resolve(message.first, message.first.start, 0, "");
      const holder = rootHolder(message, 0);
      const outside: Pair = { slot: 0, parent: undefined, old: rootHolder(previous, 0), hasChanged: true };
      this.#markElements(holder, outside.old as Span, undefined);
      if (!root) return;
      const pair = this.#compare(
        root,
        { span: holder, type: undefined, context: outside, element: 0, pointer: 0 },
        type,
      );
      walk(root, pair, (span, parent, inner) => this.#compare(span, parent, inner), { type });
    } catch (error) {
      // One of the versions has a bad pointer, so nothing is known to be the same.
      if (!isOurError(error)) throw error;
      this.marks.fill(ALL);
      this.isReshaped = true;
    }
  }

  #compare(span: Span, parent: Frame<Pair>, type: RuntimeType | undefined): Pair {
    const old = this.#counterpart(span, parent);
    const pair: Pair = { slot: span.slot, parent: parent.context, old, hasChanged: false };
    const isResized = old?.count !== span.count;
    let differs = false;
    if (!old) this.marks.fill(ALL, span.at, span.end);
    else if (span.elementSize === BIT_LIST) differs = this.#markBits(span, old);
    else if (span.stride) differs = this.#markElements(span, old, type);
    if (!old || (isResized && span.elementSize >= POINTER_LIST)) this.isReshaped = true;
    if (!differs && !isResized) return pair;
    for (let above: Pair | undefined = pair; above && !above.hasChanged; above = above.parent) {
      above.hasChanged = true;
      this.marks[above.slot] = ALL;
    }
    return pair;
  }

  #counterpart(span: Span, { context: { old: holder }, element, pointer }: Frame<Pair>): Span | undefined {
    // A pointer that is marked before it is followed is in a new element, or is now another member of a union.
    if (!holder || this.marks[span.slot] || element >= holder.count || pointer >= holder.pointers) return undefined;
    const old = resolve(holder.segment, holder.at + element * holder.stride + holder.dataSize + pointer * 8, 0, "");
    return old && isComparable(span, old) ? old : undefined;
  }

  #markBits(span: Span, old: Span): boolean {
    const shared = Math.min(span.count, old.count);
    const whole = shared >>> 3;
    const differs = this.#markBytes(span, span.at, old, old.at, whole, whole);
    if (span.count === whole * 8) return differs;
    const kept = ~(-1 << (shared & 7));
    const last =
      kept && (span.segment.view.getUint8(span.at + whole) ^ old.segment.view.getUint8(old.at + whole)) & kept;
    (this.marks[span.at + whole] as number) |= last | ~kept;
    this.marks.fill(ALL, span.at + whole + 1, span.end);
    return differs || last !== 0;
  }

  #markElements(span: Span, old: Span, type: RuntimeType | undefined): boolean {
    const { at, count, dataSize, pointers, stride } = span;
    const shared = Math.min(count, old.count);
    if (count > shared) this.marks.fill(ALL, at + shared * stride, span.end);
    if (!pointers && stride === old.stride)
      return this.#markBytes(span, at, old, old.at, shared * stride, shared * stride);
    const unions = dependencesOf(type);
    let differs = false;
    for (let index = 0; index < shared; index++) {
      const element = at + index * stride;
      const oldElement = old.at + index * old.stride;
      if (this.#markBytes(span, element, old, oldElement, dataSize, old.dataSize)) {
        differs = true;
        if (unions) this.#markSwitched(span, element, unions);
        else if (pointers) this.#markPointers(span, element);
      }
      // The walk does not stop at a null pointer.
      for (let pointer = 0; pointer < old.pointers; pointer++) {
        const slot = element + dataSize + pointer * 8;
        if (!isNull(span.segment.view, slot) || isNull(old.segment.view, oldElement + old.dataSize + pointer * 8))
          continue;
        this.marks[slot] = ALL;
        differs = this.isReshaped = true;
      }
    }
    return differs;
  }

  #markSwitched({ dataSize, pointers }: Span, element: number, unions: readonly Dependence[]): void {
    const { marks } = this;
    for (const [pointer, at] of unions) {
      if (at >= dataSize || !(marks[element + at] || marks[element + at + 1])) continue;
      if (pointer < pointers) marks[element + dataSize + pointer * 8] = ALL;
      this.isReshaped = true;
    }
  }

  /** With no type to go by, any of the data may be a discriminant. */
  #markPointers({ dataSize, stride }: Span, element: number): void {
    this.marks.fill(ALL, element + dataSize, element + stride);
    this.isReshaped = true;
  }

  /** Past `oldLength`, the old bytes count as zeros. */
  #markBytes(span: Span, at: number, old: Span, oldAt: number, length: number, oldLength: number): boolean {
    const { view } = span.segment;
    const oldView = old.segment.view;
    let differs = false;
    for (let done = 0; done < length; done++) {
      while (done + 4 <= oldLength && view.getInt32(at + done, true) === oldView.getInt32(oldAt + done, true))
        done += 4;
      if (done === length) break;
      const bits = view.getUint8(at + done) ^ (done < oldLength ? oldView.getUint8(oldAt + done) : 0);
      (this.marks[at + done] as number) |= bits;
      differs ||= bits !== 0;
    }
    return differs;
  }
}
