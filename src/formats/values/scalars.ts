// Fields of the data section, by their shapes. A field that the struct is too old to have reads as its default.

import { float32FromBits, float32ToBits, setBit } from "../../access/bits.ts";
import { bigInteger, bool, float32, float64, integer, none } from "../../access/checks.ts";
import { type EnumLayout, enumValue, nameOf } from "../../access/scalars.ts";
import { badValue } from "../../error.ts";
import type { ScalarShape } from "../plan/shape.ts";
import { Halves, joinBig } from "./halves.ts";

const cast = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

export function loadTag(view: DataView, at: number, size: number, tagAt: number): number {
  return tagAt + 2 <= size ? view.getUint16(at + tagAt, true) : 0;
}

/** A value of up to 32 bits, or the lower half of one of 64. `offset` is in bits. */
export function loadLow(shape: ScalarShape, offset: number, view: DataView, at: number, size: number): number {
  const { bits, signed } = shape;
  const position = at + (offset >>> 3);
  let stored = 0;
  if (offset + bits <= size * 8) {
    if (bits >= 32) stored = view.getInt32(position, true);
    else if (bits === 16) stored = signed ? view.getInt16(position, true) : view.getUint16(position, true);
    else if (bits === 8) stored = signed ? view.getInt8(position) : view.getUint8(position);
    else stored = (view.getUint8(position) >> (offset & 7)) & 1;
  }
  return stored ^ shape.defaultLow;
}

export function loadInteger(shape: ScalarShape, view: DataView, at: number, size: number): number {
  const value = loadLow(shape, shape.offset, view, at, size);
  return shape.signed ? value : value >>> 0;
}

export function loadHigh(
  { offset, signed, defaultHigh }: ScalarShape,
  view: DataView,
  at: number,
  size: number,
): number {
  const value = (offset + 64 <= size * 8 ? view.getInt32(at + (offset >>> 3) + 4, true) : 0) ^ defaultHigh;
  return signed ? value : value >>> 0;
}

export function loadFloat(shape: ScalarShape, view: DataView, at: number, size: number): number {
  const low = loadLow(shape, shape.offset, view, at, size);
  if (shape.bits === 32) return float32FromBits(low);
  cast.setInt32(0, low, true);
  cast.setInt32(4, loadHigh(shape, view, at, size), true);
  return cast.getFloat64(0, true);
}

/** What an accessor would give. */
export function loadValue(shape: ScalarShape, offset: number, view: DataView, at: number, size: number): unknown {
  switch (shape.form) {
    case "void":
      return null;
    case "bool":
      return loadLow(shape, offset, view, at, size) !== 0;
    case "integer":
      return loadInteger(shape, view, at, size);
    case "int64":
      return joinBig(loadLow(shape, offset, view, at, size), loadHigh(shape, view, at, size));
    case "float":
      return loadFloat(shape, view, at, size);
    case "enum":
      return nameOf((shape.type as EnumLayout).names, loadInteger(shape, view, at, size));
  }
}

export function storeBool({ offset, defaultLow }: ScalarShape, view: DataView, at: number, value: boolean): void {
  setBit(view, at + (offset >>> 3), offset & 7, (value ? 1 : 0) ^ defaultLow);
}

export function storeInteger(shape: ScalarShape, view: DataView, at: number, value: unknown): void {
  const stored = integer(value, shape.min, shape.max, "") ^ shape.defaultLow;
  const position = at + (shape.offset >>> 3);
  if (shape.bits === 32) view.setInt32(position, stored, true);
  else if (shape.bits === 16) view.setInt16(position, stored, true);
  else view.setInt8(position, stored);
}

export function storeInt64(shape: ScalarShape, view: DataView, at: number, { low, high }: Halves): void {
  if (!(high >= shape.min && high <= shape.max)) {
    const value = Number.isSafeInteger(high) ? joinBig(low, high) : high * 2 ** 32;
    throw badValue(shape.signed ? "an Int64" : "a UInt64", value, undefined, "out-of-range");
  }
  const position = at + (shape.offset >>> 3);
  view.setInt32(position, low ^ shape.defaultLow, true);
  view.setInt32(position + 4, high ^ shape.defaultHigh, true);
}

export function storeFloat(shape: ScalarShape, view: DataView, at: number, value: unknown): void {
  const position = at + (shape.offset >>> 3);
  if (shape.bits === 32) {
    view.setInt32(position, float32ToBits(float32(value, "")) ^ shape.defaultLow, true);
    return;
  }
  const number = float64(value, "");
  // Every NaN gets the same bits, so that a NaN default is stored as zero.
  if (Number.isNaN(number)) cast.setBigUint64(0, 0x7ff8000000000000n, true);
  else cast.setFloat64(0, number, true);
  view.setInt32(position, cast.getInt32(0, true) ^ shape.defaultLow, true);
  view.setInt32(position + 4, cast.getInt32(4, true) ^ shape.defaultHigh, true);
}

/** Takes what a setter would. */
export function storeValue(shape: ScalarShape, view: DataView, at: number, value: unknown): void {
  const { form } = shape;
  if (form === "void") none(value, "");
  else if (form === "bool") storeBool(shape, view, at, bool(value, "") === 1);
  else if (form === "integer") storeInteger(shape, view, at, value);
  else if (form === "float") storeFloat(shape, view, at, value);
  else if (form === "enum") storeInteger(shape, view, at, enumValue(shape.type as EnumLayout, value, ""));
  else storeInt64(shape, view, at, new Halves().setBig(bigInteger(value, shape.signed, "")));
}
