// Functions that read, check and store one field of the data section: what `scalars.ts` gives as source text.

import { scalarFacts } from "../../schema/layout/scalar-facts.ts";
import type { SlotField } from "../../schema/model/schema.ts";
import type { EnumLayout } from "../../src/access/scalars.ts";
import type { TypeOf } from "../../src/descriptor/type.ts";
import * as $ from "../../src/runtime-v1.ts";

export interface Scalar<Raw = number | bigint> {
  /** How many bytes of data a struct must store to have the field. */
  readonly end: number;
  /** What it reads as otherwise. */
  readonly fallback: unknown;
  load(view: DataView, at: number): unknown;
  /** Checks a value, and gives what `store` takes. */
  raw(value: unknown, key: string): Raw;
  store(view: DataView, at: number, raw: Raw): void;
}

type Access<Raw> = Pick<Scalar<Raw>, "load" | "raw" | "store">;

// Each DataView method is named in a function of its own, because the engine inlines only a call that it can see.
const integerLoads: Record<string, (byte: number, mask: number) => Scalar["load"]> = {
  Int8: (byte, mask) => (view, at) => view.getInt8(at + byte) ^ mask,
  Int16: (byte, mask) => (view, at) => view.getInt16(at + byte, true) ^ mask,
  Int32: (byte, mask) => (view, at) => view.getInt32(at + byte, true) ^ mask,
  UInt8: (byte, mask) => (view, at) => view.getUint8(at + byte) ^ mask,
  UInt16: (byte, mask) => (view, at) => view.getUint16(at + byte, true) ^ mask,
  UInt32: (byte, mask) => (view, at) => (view.getInt32(at + byte, true) ^ mask) >>> 0,
};

function integerStore(bits: number, byte: number): Scalar<number>["store"] {
  if (bits === 8) return (view, at, raw) => view.setInt8(at + byte, raw);
  if (bits === 16) return (view, at, raw) => view.setInt16(at + byte, raw, true);
  return (view, at, raw) => view.setInt32(at + byte, raw, true);
}

function integer(kind: string, bits: number, byte: number, mask: number): Access<number> {
  const min = kind.startsWith("Int") ? -(2 ** (bits - 1)) : 0;
  const max = min + 2 ** bits - 1;
  return {
    load: (integerLoads[kind] as (typeof integerLoads)[string])(byte, mask),
    raw: (value, key) => $.integer(value, min, max, key) ^ mask,
    store: integerStore(bits, byte),
  };
}

function bigInteger(signed: boolean, byte: number, mask: bigint): Access<bigint> {
  return {
    load: (view, at) => (signed ? view.getBigInt64(at + byte, true) : view.getBigUint64(at + byte, true)) ^ mask,
    raw: (value, key) => $.bigInteger(value, signed, key) ^ mask,
    store: (view, at, raw) => view.setBigInt64(at + byte, raw, true),
  };
}

function float32(byte: number, mask: number): Access<number> {
  if (mask) {
    return {
      load: (view, at) => $.float32FromBits(view.getInt32(at + byte, true) ^ mask),
      raw: (value, key) => $.float32ToBits($.float32(value, key)) ^ mask,
      store: integerStore(32, byte),
    };
  }
  return {
    load: (view, at) => view.getFloat32(at + byte, true),
    raw: $.float32,
    store: (view, at, raw) => view.setFloat32(at + byte, raw, true),
  };
}

function float64(byte: number, mask: bigint): Access<number> | Access<bigint> {
  if (mask) {
    return {
      load: (view, at) => $.float64FromBits(view.getBigUint64(at + byte, true) ^ mask),
      raw: (value, key) => $.float64ToBits($.float64(value, key)) ^ mask,
      store: (view: DataView, at: number, raw: bigint) => view.setBigUint64(at + byte, raw, true),
    };
  }
  return {
    load: (view, at) => view.getFloat64(at + byte, true),
    raw: $.float64,
    store: (view: DataView, at: number, raw: number) => view.setFloat64(at + byte, raw, true),
  };
}

function accessOf(
  { type, offset }: SlotField,
  bits: number,
  mask: number | bigint,
  handle: () => TypeOf,
): Access<number> | Access<bigint> {
  const byte = offset >>> 3;
  const bit = offset & 7;
  const small = Number(mask);
  switch (type.kind) {
    case "Void":
      return { load: () => null, raw: $.none, store: () => {} };
    case "Bool":
      return {
        load: (view, at) => ((view.getUint8(at + byte) >> bit) & 1) !== small,
        raw: (value, key) => $.bool(value, key) ^ small,
        store: (view, at, raw) => $.setBit(view, at + byte, bit, raw),
      } satisfies Access<number>;
    case "enum": {
      const layout = handle().$type as EnumLayout;
      return {
        load: (view, at) => $.nameOf(layout.names, view.getUint16(at + byte, true) ^ small),
        raw: (value, key) => $.enumValue(layout, value, key) ^ small,
        store: integerStore(16, byte),
      } satisfies Access<number>;
    }
    case "Float32":
      return float32(byte, small);
    case "Float64":
      return float64(byte, BigInt(mask));
    default:
      return bits === 64
        ? bigInteger(type.kind === "Int64", byte, BigInt(mask))
        : integer(type.kind, bits, byte, small);
  }
}

export function scalarOf(field: SlotField, handle: () => TypeOf): Scalar {
  const { bits, end, initial, mask } = scalarFacts(field);
  const { load, raw, store } = accessOf(field, bits, mask, handle) as Access<number | bigint>;
  return { end, fallback: initial, load, raw, store };
}
