// Lists of the types that read as numbers. One class with a switch serves them all, so that its call sites stay
// monomorphic however many kinds a program uses.

import { type Key, within } from "../../error.ts";
import type { ListType, RuntimeType, TypeOf } from "../../model/type.ts";
import { allocateSpan } from "../../wire/arena.ts";
import type { Span } from "../../wire/pointer.ts";
import { float32, float64, integer } from "../checks.ts";
import { badIndex, isIndex } from "./indexes.ts";
import { ListBase } from "./list.ts";
import { type Elements, ListOf } from "./list-type.ts";
import { fillFromTyped, shapeOfBits, typedCopy, typedView } from "./typed.ts";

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
  declare readonly $elementKind: Kind;

  constructor(type: ListType, span: Span) {
    super();
    this.$type = type;
    this.$span = span;
    this.$elementKind = type.element.kind;
  }

  get length(): number {
    return this.$span.count;
  }

  get(index: number): number {
    const span = this.$span;
    if (!isIndex(index, span.count)) throw badIndex(span, index);
    span.segment.message.budget--;
    return load(this.$elementKind, span.segment.view, span.at + index * span.stride);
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

const numbers: Elements = {
  List: NumberList,
  allocate: ({ bits = 0 }, segment, count) => allocateSpan(segment, shapeOfBits(bits), count, bits / 8, 0),
  fill(type, span, values) {
    if (!Array.isArray(values) && fillFromTyped(type, span, values)) return;
    const { segment, at, count, stride } = span;
    for (let index = 0; index < count; index++)
      store(type.kind, segment.view, at + index * stride, values[index], index);
  },
  set({ kind }, { segment, at, stride, path }, index, value) {
    try {
      store(kind, segment.view, at + index * stride, value, index);
    } catch (error) {
      throw within(error, path);
    }
  },
  readAll({ kind }, { segment: { view }, at, count, stride }) {
    const values = new Array<number>(count);
    for (let index = 0; index < count; index++) values[index] = load(kind, view, at + index * stride);
    return values;
  },
};

export function numberList({ $type }: TypeOf): ListType {
  return $type.list ?? new ListOf($type, numbers);
}
