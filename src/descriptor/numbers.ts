// 64-bit integers as numbers. They are loaded and stored as two halves, so no bigint is made.

import { type Key, SamebytesError } from "../error.ts";
import { Int64, type ScalarType, scalar, UInt64 } from "./scalars.ts";

const HALF = 2 ** 32;

// These two are rounded beyond the safe integers, and never into them.
export const signedAt = (view: DataView, at: number): number =>
  view.getInt32(at + 4, true) * HALF + view.getUint32(at, true);
export const unsignedAt = (view: DataView, at: number): number =>
  view.getUint32(at + 4, true) * HALF + view.getUint32(at, true);

/** The `store` of a 64-bit integer type. */
export function storeOfHalves({ kind, check, write }: ScalarType): Store {
  const least = kind === "Int64" ? Number.MIN_SAFE_INTEGER : 0;
  return (view, at, value, key) => {
    if (
      typeof value === "number" &&
      value >= least &&
      value <= Number.MAX_SAFE_INTEGER &&
      Math.floor(value) === value
    ) {
      view.setInt32(at, value | 0, true);
      view.setInt32(at + 4, Math.floor(value / HALF), true);
    } else write(view, at, check(value, key));
  };
}

type Store = NonNullable<ScalarType["representation"]>["store"];

function unsafe({ read }: ScalarType, view: DataView, at: number, key: Key): SamebytesError {
  return new SamebytesError("out-of-range", `${read(view, at)} would lose digits as a number: mark it $Js.bigint`, key);
}

function asNumber(stored: ScalarType<bigint>, numberAt: typeof signedAt): ScalarType<bigint> {
  const load = (view: DataView, at: number, key: Key): number => {
    const value = numberAt(view, at);
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER) throw unsafe(stored, view, at, key);
    return value;
  };
  const representation = { name: "number", bytes: 24, load, store: storeOfHalves(stored) } as const;
  return scalar(stored.kind, 64, { ...stored, representation });
}

export const Int64Number = /* @__PURE__ */ asNumber(Int64, signedAt);
export const UInt64Number = /* @__PURE__ */ asNumber(UInt64, unsignedAt);
