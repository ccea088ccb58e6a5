// Floats as the reference prints them: C's %g, with more digits only if the fewer do not read back.

/** The digits and the exponent, rounded as C does it. JavaScript differs only on an exact tie, which C rounds to even. */
function rounded(size: number, precision: number): string {
  const usual = size.toExponential(precision - 1);
  if (!size.toExponential(precision).includes("5e")) return usual;
  const [digits = "", exponent] = size.toExponential(100).split("e");
  const kept = digits.slice(0, precision + 1);
  const isTie = /^50*$/.test(digits.slice(precision + 1));
  return isTie && Number(kept.at(-1)) % 2 === 0 ? `${kept}e${exponent}` : usual;
}

function layOut(exponential: string, precision: number): string {
  const [mantissa = "", power] = exponential.split("e");
  const exponent = Number(power);
  const digits = mantissa.replace(".", "").replace(/0+$/, "");
  const withPoint = (whole: number): string =>
    digits.length > whole ? `${digits.slice(0, whole)}.${digits.slice(whole)}` : digits.padEnd(whole, "0");
  if (exponent < -4 || exponent >= precision) {
    return `${withPoint(1)}e${exponent < 0 ? "-" : ""}${String(Math.abs(exponent)).padStart(2, "0")}`;
  }
  return exponent < 0 ? `0.${"0".repeat(-exponent - 1)}${digits}` : withPoint(exponent + 1);
}

/** The reference stops at eight digits for a Float32, though a few need nine. */
function precisionsOf(size: number, bits: number): readonly number[] {
  if (bits === 64) return [15, 17];
  return size < 2 ** -126 ? [8, 9] : [6, 8, 9];
}

export function floatText(value: number, bits: number): string {
  if (Number.isNaN(value)) return "nan";
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  const size = Math.abs(value);
  if (size === 0 || size === Infinity) return sign + (size ? "inf" : "0");
  let text = "";
  for (const precision of precisionsOf(size, bits)) {
    text = layOut(rounded(size, precision), precision);
    if ((bits === 32 ? Math.fround(Number(text)) : Number(text)) === size) break;
  }
  return sign + text;
}

/** Whether every way of printing gives the same few digits. */
export function isShortDecimal(value: number): boolean {
  return Math.abs(value) < 1e4 && Math.round(value * 100) / 100 === value;
}
