// 64-bit integers pass through formats as two numbers, because making a bigint costs more than all the rest.

import { SamebytesError } from "../../error.ts";
import { decodeText } from "../../wire/text.ts";

const TWO_32 = 2 ** 32;

/** Any integer near 64 bits: `high` times 2^32, plus `low` taken as unsigned. A reader hands over the same one each time. */
export class Halves {
  low = 0;
  high = 0;

  set(low: number, high: number): this {
    this.low = low;
    this.high = high;
    return this;
  }

  /** A fraction is refused. */
  setNumber(value: number): this {
    if (!Number.isInteger(value)) throw new SamebytesError("out-of-range", `expected an integer, got ${value}`);
    return this.set(value | 0, Math.floor(value / TWO_32));
  }

  setBig(value: bigint): this {
    return this.set(Number(BigInt.asIntN(32, value)), Number(value >> 32n));
  }
}

export function joinBig(low: number, high: number): bigint {
  return (BigInt(high) << 32n) + BigInt(low >>> 0);
}

/** The nearest double. */
export function joinNumber(low: number, high: number): number {
  return high * TWO_32 + (low >>> 0);
}

/** Whether a `Json.Value` must keep the integer as text, because a double may not hold it. */
export function needsDigits({ low, high }: Halves): boolean {
  return !Number.isSafeInteger(joinNumber(low, high));
}

/** Whether `String` pads a large whole double with zeros, and so spells another integer. */
export function printsAsAnother(value: number): boolean {
  const size = Math.abs(value);
  return size > 2 ** 53 && size < 1e21 && BigInt(String(value)) !== BigInt(value);
}

/** The `raw` member of a `Json.Value`, for a binary format, which can hold it only if it is such digits. */
export function rawInteger(view: DataView, at: number, length: number): Halves {
  const text = decodeText(view, at, Math.min(length, 40));
  const value = /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  if (value !== undefined && value >= -(2n ** 63n) && value < 2n ** 64n) return new Halves().setBig(value);
  throw new SamebytesError("unsupported", "raw JSON can be written in this format only if it is a 64-bit integer");
}
