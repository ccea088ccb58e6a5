// Reads JSON values for their types alone. JSON.parse would not do: it rounds large integers, and drops repeated keys.

import { restated, SamebytesError, within } from "../../../src/error.ts";
import { JsonScanner } from "../../../src/formats/json/scanner.ts";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  isDigit,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "../../../src/formats/values/ascii.ts";
import { Observed, ObservedObjects } from "./observed.ts";

/** A level of JSON can take three levels of a message, whose default limit is 512. */
export const MAX_DEPTH = 160;

/** Objects with more different keys than this are maps, whatever the keys look like. */
const MAX_FIELDS = 1000;

function significantDigits(token: string): string {
  const digits = token.replace(/e.*|\D/gi, "").replace(/^0+/, "");
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return digits.slice(0, end);
}

/** Whether the digits are what printing the double would give, as they are for a number that began as one. */
function isDouble(token: string, value: number): boolean {
  const digits = significantDigits(token);
  const printed = [String(value), value.toPrecision(Math.min(digits.length || 1, 100))];
  return printed.some((each) => significantDigits(each) === digits);
}

function observeNumber(scanner: JsonScanner, observed: Observed): void {
  const value = scanner.number();
  let whole: number | bigint | undefined = scanner.isSmallInteger && !Object.is(value, -0) ? value : undefined;
  let isRounded = false;
  // A double holds every shorter number, unless that is too small or too large for it.
  if (whole === undefined && (scanner.at - scanner.start > 15 || value === 0 || !Number.isFinite(value))) {
    const token = scanner.token();
    if (/^-?[1-9]\d*$/.test(token)) whole = token.length > 30 ? Math.sign(value) * 2 ** 100 : BigInt(token);
    else if (!Number.isFinite(value)) throw new SamebytesError("out-of-range", `no type holds ${token.slice(0, 40)}`);
    else isRounded = !isDouble(token, value);
  }
  observed.addNumbers({ min: whole ?? 0, max: whole ?? 0, hasFraction: whole === undefined, isRounded });
}

function observeObject(scanner: JsonScanner, observed: Observed, depth: number): void {
  observed.objects ??= new ObservedObjects();
  const { objects } = observed;
  const seen = new Set<string>();
  objects.count++;
  scanner.open();
  while (scanner.more(CLOSE_OBJECT)) {
    const key = scanner.name().toString();
    // A struct would keep only the last value of a repeated key.
    if (!objects.values && (seen.has(key) || objects.keys.size > MAX_FIELDS)) objects.becomeMap();
    if (!objects.values) seen.add(key);
    try {
      observeValue(scanner, objects.under(key), depth + 1);
    } catch (error) {
      throw (error as SamebytesError).code === "too-deep" ? error : within(error, key.slice(0, 40));
    }
  }
}

function observeValue(scanner: JsonScanner, observed: Observed, depth: number): void {
  const byte = scanner.next();
  observed.count++;
  if (depth > MAX_DEPTH) throw new SamebytesError("too-deep", `a sample is nested more than ${MAX_DEPTH} levels deep`);
  if (byte === OPEN_OBJECT) observeObject(scanner, observed, depth);
  else if (byte === OPEN_ARRAY) {
    observed.elements ??= new Observed();
    scanner.open();
    while (scanner.more(CLOSE_ARRAY)) observeValue(scanner, observed.elements, depth + 1);
  } else if (byte === QUOTE) {
    scanner.string();
    observed.hasString = true;
  } else if (byte === MINUS || isDigit(byte)) observeNumber(scanner, observed);
  else {
    scanner.skip();
    if (byte === 0x6e) observed.hasNull = true;
    else observed.hasBoolean = true;
  }
}

/** Adds one value, in UTF-8. An error's offset is in those bytes. */
export function observe(json: Uint8Array, observed: Observed): void {
  const scanner = new JsonScanner(json, MAX_DEPTH);
  try {
    observeValue(scanner, observed, 0);
    scanner.expectEnd();
  } catch (error) {
    throw error instanceof SamebytesError ? restated(error, { offset: scanner.start }) : error;
  }
}
