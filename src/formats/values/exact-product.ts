/** The powers of ten that a double holds exactly. */
export const POWERS_OF_TEN = /* @__PURE__ */ Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

const SPLITTER = 2 ** 27 + 1;

/** What rounding took from `product`, which is `a * b`. The halves of the factors multiply exactly (Dekker, 1971). */
export function productError(a: number, b: number, product: number): number {
  const spreadA = a * SPLITTER;
  const spreadB = b * SPLITTER;
  const highA = spreadA - (spreadA - a);
  const highB = spreadB - (spreadB - b);
  const lowA = a - highA;
  const lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}
