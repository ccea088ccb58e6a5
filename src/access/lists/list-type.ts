import { badValue, type Key, within } from "../../error.ts";
import { hasFields, type ListType, type RuntimeType, sameType } from "../../model/type.ts";
import { charge } from "../../trace/budget.ts";
import { copyTo } from "../../trace/copy.ts";
import { allocateSpan } from "../../wire/arena.ts";
import { wordAligned } from "../../wire/bytes.ts";
import { type Segment, tooDeep } from "../../wire/message.ts";
import { BIT_LIST, COMPOSITE_LIST, link, resolve, Span, STRUCT, VOID_LIST, wrongKind } from "../../wire/pointer.ts";
import { unset } from "../unset.ts";
import { checkArrayLength, expand } from "./expansion.ts";
import { ListBase } from "./list.ts";

/** What differs between lists of structs, of numbers, of other scalars and of pointers. */
export interface Elements<Element extends RuntimeType = RuntimeType> {
  readonly List: new (type: ListType, span: Span) => object;
  /** `values`, if given, are what the list is about to be filled with. */
  allocate(element: Element, segment: Segment, count: number, values?: ArrayLike<unknown>): Span;
  /** Writes all elements of a list that was just allocated. */
  fill(element: Element, span: Span, values: ArrayLike<unknown>, depth: number): void;
  set(element: Element, span: Span, index: number, value: unknown): void;
  readAll(element: Element, span: Span): unknown[];
}

export class ListOf<Element extends RuntimeType> implements ListType {
  declare readonly $type: ListType;
  declare readonly kind: "List";
  declare readonly element: Element;
  declare list: ListType | undefined;
  readonly #elements: Elements<Element>;

  constructor(element: Element, elements: Elements<Element>) {
    this.$type = this;
    this.kind = "List";
    this.element = element;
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

  get(segment: Segment, slot: number, depth: number, path: string): unknown {
    return new this.#elements.List(this, this.follow(segment, slot, depth, path));
  }

  read(segment: Segment, slot: number, depth: number, path: string): unknown[] {
    return this.readAll(this.follow(segment, slot, depth, path));
  }

  readAll(span: Span): unknown[] {
    const { element } = this;
    const { segment, count, stride } = span;
    checkArrayLength(span);
    charge(segment.message, count);
    if (!stride || (hasFields(element) && stride < element.size + element.pointers * 8)) {
      // An array takes a word for each element, and an object one for each field and a few more.
      const words = hasFields(element) ? Math.max(element.fields.length, element.size / 8) + 4 : 1;
      expand(segment.message, span, span.end - span.at, count * words * 8);
    }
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
      if (Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) {
        const values = value as ArrayLike<unknown>;
        const span = this.#elements.allocate(this.element, segment, values.length, values);
        this.#elements.fill(this.element, span, values, depth + 1);
        link(slot, span);
      } else if (!(value instanceof ListBase) || !sameType(this, value.$type)) {
        throw badValue("an array, or a list of the same type", value);
      } else if (value.length) copyTo(value.$span, segment, slot, this, depth);
      // An unset list has no element size to copy.
      else link(slot, this.allocate(segment, 0));
    } catch (error) {
      throw within(error, key);
    }
  }
}

/** A list may have been written with wider elements, or as structs whose first field is the element. Bits may not. */
function holds({ shape, size, pointers }: Span, { kind, bits }: RuntimeType): boolean {
  if (shape === BIT_LIST) return bits === 1;
  if (shape >= STRUCT || (shape === COMPOSITE_LIST && bits === 1)) return false;
  return kind === "struct" || (bits === undefined ? pointers > 0 : size * 8 >= bits);
}
