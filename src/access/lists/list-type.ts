import { hasFields, type ListType, type RuntimeType, sameType } from "../../descriptor/type.ts";
import { badValue, type Key, within } from "../../error.ts";
import { type Segment, tooDeep } from "../../message/message.ts";
import { allocate, allocateSpan } from "../../message/space.ts";
import { link, resolve, Span, wrongKind } from "../../message/span.ts";
import { charge } from "../../walk/budget.ts";
import { copyTo } from "../../walk/copy.ts";
import { checkAttached, wordAligned } from "../../wire/bytes.ts";
import { BIT_LIST, COMPOSITE_LIST, MAX_ELEMENTS, POINTER_LIST, STRUCT, VOID_LIST } from "../../wire/constants.ts";
import { linkList, putPointer, shapeOfBits } from "../../wire/pointer.ts";
import { unset } from "../unset.ts";
import { ARRAY_BYTES, countArray, countResult, expand, MAX_ARRAY_LENGTH, plainBytesOf } from "./expansion.ts";
import { ListBase, type ListParts } from "./list.ts";

/** What differs between lists of structs, of numbers, of other scalars and of pointers. */
export interface Elements<Element extends RuntimeType = RuntimeType> {
  readonly List: new (...parts: ListParts) => object;
  /** `values`, if given, are what the list is about to be filled with. */
  allocate(element: Element, segment: Segment, count: number, values?: ArrayLike<unknown>): Span;
  /** Writes all elements of a list that was just allocated. */
  fill(element: Element, span: Span, values: ArrayLike<unknown>, depth: number): void;
  set(element: Element, span: Span, index: number, value: unknown): void;
  readAll(element: Element, span: Span): unknown[];
  /** The same two without a Span, which costs more than a short list does. `canFill` says whether `fillAt` takes the values. */
  readonly canFill?: ((values: readonly unknown[]) => boolean) | undefined;
  readonly fillAt?:
    | ((segment: Segment, at: number, count: number, values: ArrayLike<unknown>, depth: number) => void)
    | undefined;
  readonly readAt?:
    | ((
        segment: Segment,
        at: number,
        count: number,
        size: number,
        pointers: number,
        depth: number,
        path: string,
      ) => unknown[])
    | undefined;
}

export class ListOf<Element extends RuntimeType> implements ListType {
  declare readonly $type: ListType;
  declare readonly kind: "List";
  declare readonly element: Element;
  /** Types have many shapes, so this is repeated here. */
  declare readonly elementKind: RuntimeType["kind"];
  declare readonly shape: number;
  /** Of an element as the schema has it. */
  declare readonly elementSize: number;
  declare readonly elementPointers: number;
  declare readonly List: Elements["List"];
  declare readonly canFill: Elements["canFill"];
  declare readonly fillAt: Elements["fillAt"];
  declare readonly readAt: Elements["readAt"];
  declare list: ListType | undefined;
  #plainBytes = 0;
  readonly #elements: Elements<Element>;

  constructor(element: Element, elements: Elements<Element>) {
    this.$type = this;
    this.kind = "List";
    this.element = element;
    this.elementKind = element.kind;
    [this.shape, this.elementSize, this.elementPointers] = elementLayout(element);
    this.List = elements.List;
    this.canFill = elements.canFill;
    this.fillAt = elements.fillAt;
    this.readAt = elements.readAt;
    this.list = undefined;
    this.#elements = elements;
    element.list = this;
  }

  follow(segment: Segment, slot: number, depth: number, path: string): Span {
    let span = resolve(segment, slot, depth, path);
    if (!span) {
      span = new Span(unset(path), VOID_LIST, 0, 0, 0, 0, depth + 1, path);
      span.owner = segment;
      span.slot = slot;
    } else if (!holds(span, this.element)) throw wrongKind(`a list of ${this.element.name ?? this.element.kind}`, span);
    charge(segment.message, 1);
    return span;
  }

  /**
   * The fast path of `follow`: the list's length, with its place and its elements' sizes in the segment's `found` fields. It takes a
   * near pointer, in bounds, to elements of this type's shape that take space. For all else, faulty pointers included, it gives -1.
   * `isWhole` says that all elements are about to be decoded.
   *
   * Do not shorten this. V8 inlines up to 460 bytes of bytecode, and would then have no budget left for the caller's accessors.
   */
  find(segment: Segment, slot: number, depth: number, isWhole = false): number {
    if (slot < 0) return -1;
    const { view, message } = segment;
    const low = view.getInt32(slot, true);
    const high = view.getInt32(slot + 4, true);
    let { shape, elementSize: size, elementPointers: pointers } = this;
    let at = slot + 8 + (low >> 2) * 8;
    let count = high >>> 3;
    if ((low & 3) !== 1 || (high & 7) !== shape || at < segment.start || depth >= message.maxDepth) return -1;
    if (shape === COMPOSITE_LIST) {
      if (at + 8 + count * 8 > segment.end) return -1;
      const tag = view.getInt32(at, true);
      const sizes = view.getInt32(at + 4, true);
      const words = (sizes & 0xffff) + (sizes >>> 16);
      if (tag & 3 || words === 0 || (tag >> 2) * words !== count) return -1;
      size = (sizes & 0xffff) * 8;
      pointers = sizes >>> 16;
      count = tag >> 2;
      at += 8;
    } else if (shape <= BIT_LIST || at + count * (size + pointers * 8) > segment.end) return -1;
    // Narrow structs expand when they are decoded, which has to be counted.
    if (
      isWhole &&
      (size < this.elementSize || pointers < this.elementPointers || count > MAX_ARRAY_LENGTH || !this.readAt)
    )
      return -1;
    charge(message, isWhole ? count + 1 : 1);
    segment.foundAt = at;
    segment.foundSize = size;
    segment.foundPointers = pointers;
    return count;
  }

  get(segment: Segment, slot: number, depth: number, path: string): unknown {
    const count = this.find(segment, slot, depth);
    if (count < 0) return this.#getBySpan(this.follow(segment, slot, depth, path));
    const { foundAt, foundSize, foundPointers } = segment;
    return new this.List(this, segment, foundAt, count, foundSize, foundPointers, depth + 1, slot, path);
  }

  #getBySpan(span: Span): unknown {
    const { segment, at, count, size, pointers, depth, slot, path } = span;
    const list = new this.List(this, segment, at, count, size, pointers, depth, slot, path) as ListBase;
    list.$span = span;
    return list;
  }

  read(segment: Segment, slot: number, depth: number, path: string): unknown[] {
    const count = this.find(segment, slot, depth, true);
    if (count < 0 || !this.readAt) return this.readAll(this.follow(segment, slot, depth, path));
    this.#plainBytes ||= plainBytesOf(this.element);
    const stored = count * (segment.foundSize + segment.foundPointers * 8);
    countResult(segment, slot, path, stored + 8, ARRAY_BYTES + count * this.#plainBytes);
    return count
      ? this.readAt(segment, segment.foundAt, count, segment.foundSize, segment.foundPointers, depth + 1, path)
      : [];
  }

  readAll(span: Span): unknown[] {
    this.#plainBytes ||= plainBytesOf(this.element);
    countArray(span, span.count, this.#plainBytes);
    charge(span.segment.message, span.count);
    return this.#elements.readAll(this.element, span);
  }

  allocate(segment: Segment, count: number): Span {
    return this.#elements.allocate(this.element, segment, count);
  }

  /** A list of numbers or pointers from an older schema becomes a list of structs. */
  widen(source: Span, segment: Segment): Span | undefined {
    const { shape, count, size, pointers } = source;
    const { element } = this;
    if (!hasFields(element) || shape === BIT_LIST || shape >= STRUCT) return undefined;
    const dataBytes = Math.max(wordAligned(size), element.size);
    const slots = Math.max(pointers, element.pointers);
    charge(source.segment.message, count);
    expand(segment.message, source, count * source.stride, count * (dataBytes + slots * 8));
    return allocateSpan(segment, COMPOSITE_LIST, count, dataBytes, slots);
  }

  readonly matches = (other: RuntimeType): boolean => sameType(this.element, other.element as RuntimeType);

  typeAt(span: Span, at: number, pointer: number): RuntimeType | undefined {
    const { element } = this;
    return element.kind === "struct" ? element.typeAt?.(span, at, pointer) : pointer ? undefined : element;
  }

  set(span: Span, index: number, value: unknown): void {
    this.#elements.set(this.element, span, index, value);
  }

  write(segment: Segment, slot: number, value: unknown, depth: number, key: Key): void {
    if (depth >= segment.message.maxDepth) throw tooDeep(segment.message, key);
    try {
      const { shape, elementSize: size, elementPointers: pointers, canFill, fillAt } = this;
      const count = fillAt && Array.isArray(value) ? value.length : -1;
      const isChecked = count > 0 && canFill !== undefined;
      if (
        count < 0 ||
        count > MAX_ELEMENTS ||
        (isChecked && (segment.message.options.strict || !canFill(value as unknown[])))
      ) {
        this.#writeBySpan(segment, slot, value, depth);
        return;
      }
      const bytes = count * (size + pointers * 8);
      const isComposite = shape === COMPOSITE_LIST;
      const start = allocate(segment, isComposite ? bytes + 8 : wordAligned(bytes));
      if (count > 0) fillAt?.(segment, isComposite ? start + 8 : start, count, value as unknown[], depth + 1);
      const { view } = segment;
      if (isComposite) putPointer(view, start, count << 2, (size >> 3) | (pointers << 16));
      linkList(view, slot, start, shape, isComposite ? bytes / 8 : count);
    } catch (error) {
      throw within(error, key);
    }
  }

  #writeBySpan(segment: Segment, slot: number, value: unknown, depth: number): void {
    if (Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) {
      if (!Array.isArray(value)) checkAttached(value);
      const values = value as ArrayLike<unknown>;
      const span = this.#elements.allocate(this.element, segment, values.length, values);
      this.#elements.fill(this.element, span, values, depth + 1);
      link(slot, span);
    } else if (!(value instanceof ListBase) || !sameType(this, value.$type)) {
      throw badValue("an array, or a list of the same type", value);
    } else if (value.length) copyTo(value.$span, segment, slot, this, depth);
    // An unset list has no element size to copy.
    else link(slot, this.allocate(segment, 0));
  }
}

/** A list may have been written with wider elements, or as structs whose first field is the element. Bits may not. */
function holds({ shape, size, pointers }: Span, { kind, bits }: RuntimeType): boolean {
  if (shape === BIT_LIST) return bits === 1;
  if (shape >= STRUCT || (shape === COMPOSITE_LIST && bits === 1)) return false;
  return kind === "struct" || (bits === undefined ? pointers > 0 : size * 8 >= bits);
}

/** How a list stores its elements when they are as the schema has them. */
export function elementLayout(element: RuntimeType): [shape: number, size: number, pointers: number] {
  if (hasFields(element)) return [COMPOSITE_LIST, element.size, element.pointers];
  return element.bits === undefined ? [POINTER_LIST, 0, 1] : [shapeOfBits(element.bits), element.bits >> 3, 0];
}
