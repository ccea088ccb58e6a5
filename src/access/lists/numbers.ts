// Lists of the types that read as numbers. One class with a switch serves them all, so that its call sites stay
// monomorphic however many kinds a program uses.

import type { ListType, RuntimeType, TypeOf } from "../../descriptor/type.ts";
import { type Key, within } from "../../error.ts";
import type { Segment } from "../../message/message.ts";
import { allocateSpan } from "../../message/space.ts";
import { shapeOfBits } from "../../wire/pointer.ts";
import { float32, float64, integer } from "../checks.ts";
import { badIndex, isIndex } from "./indexes.ts";
import { ListBase } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";
import { NUMBER_LOOPS, type NumberLoops } from "./number-loops.ts";
import { fillFromTyped, typedCopy, typedView } from "./typed.ts";

type Kind = RuntimeType["kind"];

function load(kind: Kind, view: DataView, at: number): number {
  switch (kind) {
    case "Float64":
      return view.getFloat64(at, true);
    case "Float32":
      return view.getFloat32(at, true);
    case "Int32":
      return view.getInt32(at, true);
    case "UInt32":
      return view.getUint32(at, true);
    case "Int16":
      return view.getInt16(at, true);
    case "UInt16":
      return view.getUint16(at, true);
    case "Int8":
      return view.getInt8(at);
    default:
      return view.getUint8(at);
  }
}

function store(kind: Kind, view: DataView, at: number, value: unknown, key: Key): void {
  if (kind === "Float64") view.setFloat64(at, float64(value, key), true);
  else if (kind === "Float32") view.setFloat32(at, float32(value, key), true);
  else if (kind === "Int32") view.setInt32(at, integer(value, -0x80000000, 0x7fffffff, key), true);
  else if (kind === "UInt32") view.setUint32(at, integer(value, 0, 0xffffffff, key), true);
  else if (kind === "Int16") view.setInt16(at, integer(value, -0x8000, 0x7fff, key), true);
  else if (kind === "UInt16") view.setUint16(at, integer(value, 0, 0xffff, key), true);
  else if (kind === "Int8") view.setInt8(at, integer(value, -0x80, 0x7f, key));
  else view.setUint8(at, integer(value, 0, 0xff, key));
}

class NumberList extends ListBase {
  // A constructor that other lists shared would see many shapes, and not be inlined.
  constructor(
    type: ListType,
    segment: Segment,
    at: number,
    count: number,
    size: number,
    pointers: number,
    depth: number,
    slot: number,
    path: string,
  ) {
    super();
    this.$type = type;
    this.$segment = segment;
    this.$at = at;
    this.$count = count;
    this.$size = size;
    this.$pointers = pointers;
    this.$depth = depth;
    this.$slot = slot;
    this.$path = path;
    this.$known = undefined;
  }

  get length(): number {
    return this.$count;
  }

  get(index: number): number {
    if (!isIndex(index, this.$count)) throw badIndex(this.$span, index);
    const { view, message } = this.$segment;
    message.budget = (message.budget - 1) | 0;
    return load(
      (this.$type as ListOf<RuntimeType>).elementKind,
      view,
      this.$at + index * (this.$size + this.$pointers * 8),
    );
  }

  override set(index: number, value: unknown): void {
    const { view, releasedEnd } = this.$segment;
    const at = isIndex(index, this.$count) ? this.$at + index * (this.$size + this.$pointers * 8) : -1;
    // What is read-only is marked as released too.
    if (at < releasedEnd) super.set(index, value);
    else {
      try {
        store((this.$type as ListOf<RuntimeType>).elementKind, view, at, value, index);
      } catch (error) {
        throw within(error, this.$path);
      }
    }
  }

  typedArray(): ArrayBufferView {
    return typedView(this);
  }

  toTypedArray(): ArrayBufferView {
    return typedCopy(this);
  }

  [Symbol.iterator](): Iterator<number> {
    return new NumberIterator(this);
  }
}

class NumberIterator implements Iterator<number> {
  declare readonly list: NumberList;
  declare index: number;

  constructor(list: NumberList) {
    this.list = list;
    this.index = 0;
  }

  next(): IteratorResult<number> {
    const done = this.index >= this.list.length;
    // A value that is always a number need not be boxed.
    return { done, value: done ? 0 : this.list.get(this.index++) } as IteratorResult<number>;
  }
}

function elementsOf({ kind, bits = 0 }: RuntimeType): Elements {
  const { readAt, fillAt } = NUMBER_LOOPS[kind] as NumberLoops;
  return {
    List: NumberList,
    allocate: (_type, segment, count) => allocateSpan(segment, shapeOfBits(bits), count, bits / 8, 0),
    fill(type, span, values) {
      if (fillFromTyped(type, span, values)) return;
      // Not by `fillAt`, which is quick only while it meets nothing but arrays.
      const { segment, at, count, stride } = span;
      for (let index = 0; index < count; index++) store(kind, segment.view, at + index * stride, values[index], index);
    },
    set(_type, { segment, at, stride, path }, index, value) {
      try {
        store(kind, segment.view, at + index * stride, value, index);
      } catch (error) {
        throw within(error, path);
      }
    },
    readAll: (_type, { segment, at, count, stride }) => readAt(segment, at, count, stride),
    fillAt,
    readAt,
  };
}

export function numberList({ $type }: TypeOf): ListType {
  return $type.list ?? new ListOf($type, elementsOf($type));
}
