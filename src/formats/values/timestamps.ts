// Between a field and a format, a time is a bigint of nanoseconds since 1970. No conversion may round it.

import { SamebytesError } from "../../error.ts";
import type { TimestampShape } from "../plan/shape.ts";
import { exactInteger } from "./parse-decimal.ts";
import { quoted } from "./slice.ts";

const SECOND = 1_000_000_000n;

export function tooFine(what: string): SamebytesError {
  return new SamebytesError("out-of-range", `the time is finer than ${what} can hold`);
}

export function nanosOf({ unit }: TimestampShape, value: number | bigint): bigint {
  if (typeof value === "bigint") return value * 10n ** BigInt(unit);
  // A double stands for its shortest decimal: 0.1 s is 100 ms, not a little more.
  const nanos = Math.abs(value) < 1e30 ? exactInteger(String(value), unit) : undefined;
  if (nanos !== undefined) return nanos;
  throw new SamebytesError("out-of-range", `${value} is not a time in whole nanoseconds`);
}

export function valueOfNanos({ unit, inner }: TimestampShape, nanos: bigint): number | bigint {
  if (inner.form === "float") {
    const value = Number(`${nanos}e-${unit}`);
    if (exactInteger(String(value), unit) !== nanos) throw tooFine("a Float64");
    return value;
  }
  const tick = 10n ** BigInt(unit);
  if (nanos % tick) throw tooFine("the field's unit");
  return inner.form === "int64" ? nanos / tick : Number(nanos / tick);
}

/** Whole seconds, rounded down, and the nanoseconds after them. */
export function splitSeconds(nanos: bigint): [seconds: bigint, fraction: number] {
  const fraction = ((nanos % SECOND) + SECOND) % SECOND;
  return [(nanos - fraction) / SECOND, Number(fraction)];
}

export function joinSeconds(seconds: bigint, fraction: number): bigint {
  if (fraction >= 0 && fraction < 1e9) return seconds * SECOND + BigInt(fraction);
  throw new SamebytesError("out-of-range", `a timestamp has ${fraction} nanoseconds after its second`);
}

/** With three decimal places as a Date has, or six or nine where they are needed. */
export function isoOf(nanos: bigint): string {
  const [seconds, fraction] = splitSeconds(nanos);
  const date = new Date(Number(seconds) * 1000);
  if (Number.isNaN(date.getTime())) throw new SamebytesError("out-of-range", "the time is past what a date can hold");
  return `${date.toISOString().slice(0, -4)}${String(fraction)
    .padStart(9, "0")
    .replace(/(000){1,2}$/, "")}Z`;
}

const ISO = /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:[Tt ](\d\d:\d\d)(:\d\d)?(?:[.,](\d+))? ?([Zz]|[+-]\d\d(?::?\d\d)?)?)?$/;

/** A date alone is midnight UTC. A time with no zone is refused, as it could be anyone's. */
export function parseIso(text: string): bigint {
  const [, day, minute, second, fraction = "", zone] = ISO.exec(text) ?? [];
  const local = `${day}T${minute ?? "00:00"}${second ?? ":00"}.000Z`;
  const date = new Date(local);
  const [, sign, hours = "0", minutes = "0"] = /([+-])(\d\d):?(\d\d)?/.exec(zone ?? "") ?? [];
  // A Date takes 30 February for a day in March, so it must print as it was read.
  const isReal = !Number.isNaN(date.getTime()) && date.toISOString() === local && +hours < 24 && +minutes < 60;
  if (!isReal || (fraction && !second)) {
    throw new SamebytesError("wrong-type", `expected a time such as "2030-01-31T12:00:00Z", got ${quoted(text)}`);
  }
  if (minute && !zone)
    throw new SamebytesError("wrong-type", `the time ${quoted(text)} has no zone: add Z or an offset`);
  if (/[1-9]/.test(fraction.slice(9))) throw tooFine("nanoseconds");
  const offset = (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -60 : 60);
  return joinSeconds(BigInt(date.getTime() / 1000 - offset), Number(fraction.slice(0, 9).padEnd(9, "0")));
}
