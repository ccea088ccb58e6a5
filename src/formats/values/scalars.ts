// Scalars as formats take them. Those of 64 bits pass as two halves, and all else is the scalar table's.

import { integer } from "../../descriptor/checks.ts";
import { loadRaw, loadScalar, storeRaw } from "../../descriptor/slots.ts";
import { badValue } from "../../error.ts";
import type { ScalarShape } from "../plan/shape.ts";
import { type Halves, joinBig } from "./halves.ts";

/** The lower half of a 64-bit integer. */
export function loadLow({ offset, maskLow }: ScalarShape, view: DataView, at: number, dataSize: number): number {
  return (offset + 64 <= dataSize * 8 ? view.getInt32(at + (offset >>> 3), true) : 0) ^ maskLow;
}

export function loadHigh(
  { offset, signed, maskHigh }: ScalarShape,
  view: DataView,
  at: number,
  dataSize: number,
): number {
  const value = (offset + 64 <= dataSize * 8 ? view.getInt32(at + (offset >>> 3) + 4, true) : 0) ^ maskHigh;
  return signed ? value : value >>> 0;
}

/** An integer to 32 bits, a float, an enumerant's ordinal, or a Bool's bit. */
export const loadNumber = loadRaw as (shape: ScalarShape, view: DataView, at: number, dataSize: number) => number;

/** `offset` is the shape's, except in a list of bits. */
export function loadValue(shape: ScalarShape, offset: number, view: DataView, at: number, dataSize: number): unknown {
  if (offset === shape.offset) return loadScalar(shape, view, at, dataSize);
  return ((view.getUint8(at) >> offset) & 1) === 1;
}

/** For an enum too, by its ordinal. */
export function storeInteger(shape: ScalarShape, view: DataView, at: number, value: unknown): void {
  storeRaw(shape, view, at, integer(value, shape.min, shape.max, ""));
}

export function storeInt64(shape: ScalarShape, view: DataView, at: number, { low, high }: Halves): void {
  if (!(high >= shape.min && high <= shape.max)) {
    const value = Number.isSafeInteger(high) ? joinBig(low, high) : high * 2 ** 32;
    throw badValue(shape.signed ? "an Int64" : "a UInt64", value, undefined, "out-of-range");
  }
  const position = at + (shape.offset >>> 3);
  view.setInt32(position, low ^ shape.maskLow, true);
  view.setInt32(position + 4, high ^ shape.maskHigh, true);
}
