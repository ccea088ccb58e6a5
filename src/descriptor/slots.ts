// Loading and storing a scalar where it lies in a struct or an element, whatever its type and its default.

import type { Key } from "../error.ts";
import { setBit } from "../wire/bytes.ts";
import type { Raw, ScalarType } from "./scalars.ts";
import type { RuntimeType, ScalarSlot } from "./type.ts";

const bitsOfValue = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

function copyMasked(
  from: DataView,
  at: number,
  to: DataView,
  target: number,
  bytes: number,
  low: number,
  high: number,
): void {
  if (bytes === 1) to.setInt8(target, from.getInt8(at) ^ low);
  else if (bytes === 2) to.setInt16(target, from.getInt16(at, true) ^ low, true);
  else to.setInt32(target, from.getInt32(at, true) ^ low, true);
  if (bytes === 8) to.setInt32(target + 4, from.getInt32(at + 4, true) ^ high, true);
}

/** A view whose first bytes are the stored ones without their mask, until the next call. */
export function unmasked(view: DataView, at: number, bytes: number, low: number, high: number): DataView {
  copyMasked(view, at, bitsOfValue, 0, bytes, low, high);
  return bitsOfValue;
}

/** `value` is the default as an accessor gives it, or undefined if the schema has none. */
export function scalarSlot(type: RuntimeType, offset: number, value?: unknown): ScalarSlot {
  if (value === undefined) return { type, offset, maskLow: 0, maskHigh: 0 };
  const raw = (type as ScalarType).check(value, "");
  // A narrow integer keeps its sign, so that the mask also applies to a value that has been loaded.
  if ((type as ScalarType).range) return { type, offset, maskLow: (raw as number) | 0, maskHigh: 0 };
  const mask = new DataView(new ArrayBuffer(8));
  storeRaw({ type, offset: 0, maskLow: 0, maskHigh: 0 }, mask, 0, raw);
  return { type, offset, maskLow: mask.getInt32(0, true), maskHigh: mask.getInt32(4, true) };
}

export function isStored({ type, offset }: ScalarSlot, dataSize: number): boolean {
  return offset + (type as ScalarType).bits <= dataSize * 8;
}

const ZEROS = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** A scalar that the struct is too old to have reads as its default. */
export function loadRaw(slot: ScalarSlot, view: DataView, at: number, dataSize: number): Raw {
  const { offset, maskLow, maskHigh } = slot;
  const { bits, read } = slot.type as ScalarType;
  const isThere = bits > 0 && offset + bits <= dataSize * 8;
  const from = isThere ? view : ZEROS;
  const position = isThere ? at + (offset >>> 3) : 0;
  if (bits < 8) return ((from.getUint8(position) >> (offset & 7)) & 1) ^ maskLow;
  return maskLow | maskHigh ? read(unmasked(from, position, bits >> 3, maskLow, maskHigh), 0) : read(from, position);
}

/** What an accessor gives, unless the type has a representation. */
export function loadScalar(slot: ScalarSlot, view: DataView, at: number, dataSize: number): unknown {
  const { fromRaw } = slot.type as ScalarType;
  const raw = loadRaw(slot, view, at, dataSize);
  return fromRaw ? fromRaw(raw as number) : raw;
}

/** What an accessor gives. */
export function loadValue(slot: ScalarSlot, view: DataView, at: number, dataSize: number, key: Key): unknown {
  const { bits, representation } = slot.type as ScalarType;
  if (!representation) return loadScalar(slot, view, at, dataSize);
  const isThere = isStored(slot, dataSize);
  const position = isThere ? at + (slot.offset >>> 3) : 0;
  return representation.load(
    unmasked(isThere ? view : ZEROS, position, bits >> 3, slot.maskLow, slot.maskHigh),
    0,
    key,
  );
}

/** The same for a number that is not in a message. */
export function valueOfRaw({ write, representation }: ScalarType, raw: Raw, key: Key): unknown {
  if (!representation) return raw;
  write(bitsOfValue, 0, raw);
  return representation.load(bitsOfValue, 0, key);
}

export function storeRaw({ type, offset, maskLow, maskHigh }: ScalarSlot, view: DataView, at: number, raw: Raw): void {
  const { bits, write } = type as ScalarType;
  const position = at + (offset >>> 3);
  // Every NaN gets the same bits, so that a NaN default is stored as zero.
  const value = Number.isNaN(raw) ? Number.NaN : raw;
  if (bits === 1) setBit(view, position, offset & 7, (raw as number) ^ maskLow);
  else if (maskLow | maskHigh) {
    write(bitsOfValue, 0, value);
    copyMasked(bitsOfValue, 0, view, position, bits >> 3, maskLow, maskHigh);
  } else if (bits) write(view, position, value);
}

/** Takes what a setter would. */
export function storeScalar(slot: ScalarSlot, view: DataView, at: number, value: unknown, key: Key): void {
  storeRaw(slot, view, at, (slot.type as ScalarType).check(value, key));
}

/** What the slot reads as while its bytes are zero. */
export function defaultRaw(slot: ScalarSlot): Raw {
  return loadRaw(slot, ZEROS, 0, 0);
}
