// Each takes a value from the caller and gives what to store, or throws rather than lose anything.

import { badValue, type Key } from "../error.ts";

/** Adding zero turns -0 into 0. */
export function integer(value: unknown, min: number, max: number, key: Key): number {
  if (typeof value === "number" && value >= min && value <= max && Math.floor(value) === value) return value + 0;
  throw badNumber(`an integer from ${min} to ${max}`, value, key);
}

function badNumber(expected: string, value: unknown, key: Key): Error {
  return badValue(expected, value, key, typeof value === "number" ? "out-of-range" : "wrong-type");
}

export function bigInteger(value: unknown, signed: boolean, key: Key): bigint {
  const big = Number.isSafeInteger(value) ? BigInt(value as number) : value;
  if (typeof big !== "bigint") throw badNumber("a bigint or a safe integer", value, key);
  if ((signed ? BigInt.asIntN(64, big) : BigInt.asUintN(64, big)) === big) return big;
  throw badValue(signed ? "an Int64" : "a UInt64", value, key, "out-of-range");
}

export function float64(value: unknown, key: Key): number {
  if (typeof value === "number") return value;
  throw badValue("a number", value, key);
}

/** Rounding is what Float32 means; turning a finite number into an infinity is not. */
export function float32(value: unknown, key: Key): number {
  const rounded = Math.fround(float64(value, key));
  if (Math.abs(rounded) !== Infinity || rounded === value) return rounded;
  throw badNumber("a number that fits Float32", value, key);
}

export function bool(value: unknown, key: Key): number {
  if (typeof value === "boolean") return +value;
  throw badValue("a boolean", value, key);
}

export function none(value: unknown, key: Key): number {
  if (value === null) return 0;
  throw badValue("null", value, key);
}

/** A property such as `constructor`, which plain data has only if it is more than inherited. */
export function own(value: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(value, name) || typeof value[name] !== "function" ? value[name] : undefined;
}
