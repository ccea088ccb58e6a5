import type { RuntimeType } from "../../descriptor/type.ts";
import { SamebytesError } from "../../error.ts";
import type { Span } from "../../message/span.ts";
import { chargeWords } from "../../walk/budget.ts";
import { allocateBytes, bytesAt, copyBytes, copyOf } from "../../wire/bytes.ts";
import { BYTE_ARRAY_BYTES, beginResult, countResult } from "./expansion.ts";
import type { ListBase } from "./list.ts";

export interface TypedArrayClass {
  new (buffer: ArrayBufferLike, at: number, length: number): ArrayBufferView;
}

export const typedArrays: Partial<Record<RuntimeType["kind"], TypedArrayClass>> = {
  Int8: Int8Array,
  Int16: Int16Array,
  Int32: Int32Array,
  Int64: BigInt64Array,
  UInt8: Uint8Array,
  UInt16: Uint16Array,
  UInt32: Uint32Array,
  UInt64: BigUint64Array,
  Float32: Float32Array,
  Float64: Float64Array,
};

function typedClassOf({ $type, $span }: ListBase): TypedArrayClass {
  const Typed = typedArrays[$type.element.kind];
  if (Typed) return Typed;
  throw new SamebytesError("wrong-type", "only a list of numbers has a typed array", $span.path);
}

/** Typed arrays are taken to be little-endian, as they are wherever browsers run. */
export function typedView(list: ListBase): ArrayBufferView {
  const Typed = typedClassOf(list);
  const { segment, at, count, stride, path } = list.$span;
  // All readers share a default, so it is handed out as a copy.
  if (!count || segment.message.readOnly) return typedCopy(list);
  const { bits = 0 } = list.$type.element;
  const start = segment.view.byteOffset + at;
  if (stride * 8 !== bits || start % stride) {
    throw new SamebytesError("no-view", "the elements are not aligned and adjacent: use toTypedArray()", path);
  }
  // A view costs nothing, but whoever has it can read it all.
  chargeWords(list.$span);
  return new Typed(segment.view.buffer, start, count);
}

export function typedCopy(list: ListBase): ArrayBufferView {
  const Typed = typedClassOf(list);
  const { segment, at, count, stride } = list.$span;
  const { bits = 0 } = list.$type.element;
  const width = bits / 8;
  chargeWords(list.$span);
  beginResult(list.$span.owner.message);
  countResult(
    list.$span.owner,
    list.$span.slot,
    list.$span.path,
    16 + count * stride,
    BYTE_ARRAY_BYTES + count * width,
  );
  // A slice is not zeroed first.
  if (stride === width) return new Typed(copyOf(segment.view, at, count * width).buffer, 0, count);
  const copy = new Typed(allocateBytes(count * width).buffer, 0, count);
  const to = new DataView(copy.buffer);
  for (let index = 0; index < count; index++) copyBytes(segment.view, at + index * stride, to, index * width, width);
  return copy;
}

/** Fills a new list in one copy, if the values are a typed array of the elements' own kind. */
export function fillFromTyped({ kind }: RuntimeType, { segment, at }: Span, values: ArrayLike<unknown>): boolean {
  const Typed = typedArrays[kind];
  if (!Typed || !(values instanceof Typed)) return false;
  if (values.length) bytesAt(segment.view, at, values.byteLength).set(bytesAt(values, 0, values.byteLength));
  return true;
}
