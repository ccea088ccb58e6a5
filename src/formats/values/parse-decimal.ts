import { POWERS_OF_TEN, productError } from "./exact-product.ts";

// V8 takes no imported name for a constant.
const powersOfTen = POWERS_OF_TEN;
const errorOf = productError;

/** Their error is far within the margin of `nearestDouble`, and they spare a division. */
const RECIPROCALS = /* @__PURE__ */ Float64Array.from(powersOfTen, (power) => 1 / power);

const DECIMAL = /^([+-]?)(\d+)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

export function isDecimal(text: string): boolean {
  return DECIMAL.test(text);
}

/** A decimal times 10^`shift`. Undefined if that is not an integer, or has over 40 digits. */
export function exactInteger(text: string, shift = 0): bigint | undefined {
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign, whole = "", fraction = "", exponent = "0"] = match;
  const digits = (whole + fraction).replace(/^0+/, "");
  let length = digits.length;
  while (length && digits[length - 1] === "0") length--;
  if (!length) return 0n;
  const zeros = Number(exponent) + shift - fraction.length + digits.length - length;
  return zeros < 0 || length + zeros > 40 ? undefined : BigInt(sign + digits.slice(0, length) + "0".repeat(zeros));
}

/**
 * The double nearest to the digits of `head`, then `tailDigits` of `tail`, with the last `places` after the point. `head`
 * has at most 15 digits and `tail` 4. It is NaN where the answer is too close to call, and the engine must parse.
 */
export function nearestDouble(head: number, tail: number, tailDigits: number, places: number): number {
  const scale = powersOfTen[tailDigits] as number;
  const divisor = powersOfTen[places] as number;
  const upper = head * scale;
  const lower = errorOf(head, scale, upper) + tail;
  const quotient = upper / divisor;
  const back = quotient * divisor;
  const correction = (upper - back - errorOf(quotient, divisor, back) + lower) * (RECIPROCALS[places] as number);
  const margin = quotient * 1e-25;
  const result = quotient + (correction - margin);
  return result === quotient + (correction + margin) ? result : Number.NaN;
}
