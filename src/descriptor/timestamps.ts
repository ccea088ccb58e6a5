// Timestamps, which are stored as a count since 1970. Each takes a Date, and may also give one. No conversion rounds.

import { type Key, SamebytesError } from "../error.ts";
import { signedAt, storeOfHalves, unsignedAt } from "./numbers.ts";
import type { ScalarRepresentation } from "./representation.ts";
import { type Raw, type ScalarType, scalar, type TimeUnit } from "./scalars.ts";

const MAX_TIME = 8.64e15;

/** How many of a unit make a millisecond, and how many milliseconds make one of it. Both are whole, and so exact. */
const SCALES: Record<TimeUnit, readonly [ticks: number, milliseconds: number]> = {
  seconds: [1, 1000],
  milliseconds: [1, 1],
  microseconds: [1000, 1],
  nanoseconds: [1e6, 1],
};

/** Not by instanceof alone: it may come from another realm. */
function isDate(value: unknown): value is Date {
  return (
    typeof value === "object" && (value instanceof Date || Object.prototype.toString.call(value) === "[object Date]")
  );
}

/** Gives a function that turns a Date into its count, and passes on all else. */
function counter({ kind }: ScalarType, unit: TimeUnit): (value: unknown, key: Key) => unknown {
  const [ticks, milliseconds] = SCALES[unit];
  const isFloat = kind === "Float64";
  return (value, key) => {
    if (!isDate(value)) return value;
    const time = value.getTime();
    const count = (time * ticks) / milliseconds;
    if (isFloat ? Math.round((count * milliseconds) / ticks) === time : Number.isSafeInteger(count)) return count;
    if (Number.isNaN(time)) throw new SamebytesError("out-of-range", "the Date is invalid", key);
    if (!isFloat && ticks > 1) return BigInt(time) * BigInt(ticks);
    throw new SamebytesError(
      "out-of-range",
      `${value.toISOString()} is finer than ${unit} can hold: round it first`,
      key,
    );
  };
}

function dateLoader({ kind, read }: ScalarType, unit: TimeUnit): ScalarRepresentation["load"] {
  const [ticks, milliseconds] = SCALES[unit];
  const isWide = kind.endsWith("Int64");
  const countAt = isWide ? (kind === "Int64" ? signedAt : unsignedAt) : (read as typeof signedAt);
  const refuse = (raw: Raw, time: number, key: Key): never => {
    const fault = Math.abs(time) <= MAX_TIME ? "finer than a Date can hold" : "no time that a Date can hold";
    throw new SamebytesError("out-of-range", `${raw} ${unit} is ${fault}`, key);
  };
  const timeOfBig = (raw: bigint, key: Key): number => {
    const time = Number(raw / BigInt(ticks)) * milliseconds;
    return Math.abs(time) <= MAX_TIME && !(raw % BigInt(ticks)) ? time : refuse(raw, time, key);
  };
  return (view, at, key) => {
    const count = countAt(view, at);
    if (isWide && Math.abs(count) > Number.MAX_SAFE_INTEGER) return new Date(timeOfBig(read(view, at) as bigint, key));
    const time = Math.round((count * milliseconds) / ticks);
    if (!(Math.abs(time) <= MAX_TIME) || (time * ticks) / milliseconds !== count) refuse(count, time, key);
    return new Date(time);
  };
}

function timestampOf(stored: ScalarType, unit: TimeUnit, isDateGiven: boolean): ScalarType {
  const countOf = counter(stored, unit);
  const check: ScalarType["check"] = (value, key) => stored.check(countOf(value, key), key);
  const storeCount: ScalarRepresentation["store"] = stored.kind.endsWith("Int64")
    ? storeOfHalves(stored)
    : (view, at, count, key) => stored.write(view, at, stored.check(count, key));
  const store: ScalarRepresentation["store"] = (view, at, value, key) => storeCount(view, at, countOf(value, key), key);
  const reading = isDateGiven
    ? ({ name: "date", bytes: 104, load: dateLoader(stored, unit) } as const)
    : stored.representation;
  return scalar(stored.kind, stored.bits, { ...stored, check, unit, representation: reading && { ...reading, store } });
}

const made = /* @__PURE__ */ new WeakMap<ScalarType, Map<string, ScalarType>>();

/** A timestamp that reads as `stored` does, or as a Date. It is the same each time, so that it has one type of list. */
export function timestamp<Stored extends Raw>(
  stored: ScalarType<Stored>,
  unit: TimeUnit,
  representation?: "date",
): ScalarType<Stored> {
  const variants = made.get(stored) ?? new Map<string, ScalarType>();
  const key = `${unit} ${representation}`;
  const type = variants.get(key) ?? timestampOf(stored, unit, representation === "date");
  made.set(stored, variants.set(key, type));
  return type as ScalarType<Stored>;
}
