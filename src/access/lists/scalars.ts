// Lists of Void, Bool, enums and 64-bit integers.

import type { ListType, RuntimeType, TypeOf } from "../../descriptor/type.ts";
import { within } from "../../error.ts";
import { allocateSpan } from "../../message/space.ts";
import type { Span } from "../../message/span.ts";
import { shapeOfBits } from "../../wire/pointer.ts";
import { setBit } from "../bits.ts";
import { bigInteger, bool, none } from "../checks.ts";
import { type EnumLayout, enumValue, nameOf } from "../scalars.ts";
import { type Elements, ListOf } from "./list-type.ts";
import { SharedList } from "./shared.ts";
import { fillFromTyped, typedCopy, typedView } from "./typed.ts";

// Only a list of bits has no stride. In a list of wider elements, a Bool is each one's first bit.
function load(type: RuntimeType, view: DataView, at: number, stride: number, index: number): unknown {
  const position = at + index * stride;
  switch (type.kind) {
    case "Bool":
      return ((stride ? view.getUint8(position) : view.getUint8(at + (index >>> 3)) >> (index & 7)) & 1) === 1;
    case "enum":
      return nameOf((type as EnumLayout).names, view.getUint16(position, true));
    case "Int64":
      return view.getBigInt64(position, true);
    case "UInt64":
      return view.getBigUint64(position, true);
    default:
      return null;
  }
}

function store(type: RuntimeType, { segment: { view }, at, stride }: Span, index: number, value: unknown): void {
  const position = at + index * stride;
  if (type.kind === "Void") none(value, index);
  else if (type.kind === "enum") view.setUint16(position, enumValue(type as EnumLayout, value, index), true);
  else if (type.kind !== "Bool") view.setBigInt64(position, bigInteger(value, type.kind === "Int64", index), true);
  else if (stride) setBit(view, position, 0, bool(value, index));
  else setBit(view, at + (index >>> 3), index & 7, bool(value, index));
}

class ScalarList extends SharedList {
  load(_at: number, index: number): unknown {
    return load(this.$type.element, this.$segment.view, this.$at, this.$size + this.$pointers * 8, index);
  }

  typedArray(): ArrayBufferView {
    return typedView(this);
  }

  toTypedArray(): ArrayBufferView {
    return typedCopy(this);
  }
}

const scalars: Elements = {
  List: ScalarList,
  allocate: ({ bits = 0 }, segment, count) => allocateSpan(segment, shapeOfBits(bits), count, bits >> 3, 0),
  fill(type, span, values) {
    if (fillFromTyped(type, span, values)) return;
    for (let index = 0; index < span.count; index++) store(type, span, index, values[index]);
  },
  set(type, span, index, value) {
    try {
      store(type, span, index, value);
    } catch (error) {
      throw within(error, span.path);
    }
  },
  readAll(type, span) {
    const values = new Array<unknown>(span.count);
    for (let index = 0; index < span.count; index++)
      values[index] = load(type, span.segment.view, span.at, span.stride, index);
    return values;
  },
};

export function scalarList({ $type }: TypeOf): ListType {
  return $type.list ?? new ListOf($type, scalars);
}
