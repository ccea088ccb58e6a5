// Packing moves each byte that is not zero down, past the zero bytes below it. With a mask for each distance, four bytes
// move at once, and with no branch on the data, which would be mispredicted.

/** By the four bits of a tag, times four, plus a distance: the bytes that move so far, where they lie unpacked. */
const MASKS = /* @__PURE__ */ Int32Array.from({ length: 64 }, (_, index) => {
  let mask = 0;
  for (let byte = 0, zeros = 0; byte < 4; byte++) {
    if (!((index >> (2 + byte)) & 1)) zeros++;
    else if (zeros === (index & 3)) mask |= 255 << (byte * 8);
  }
  return mask;
});

/** How many of four bits are set. */
export const countOf = (bits: number): number => (bits & 1) + ((bits >> 1) & 1) + ((bits >> 2) & 1) + (bits >> 3);

export function squeezed(four: number, bits: number): number {
  const row = bits << 2;
  return (
    (four & (MASKS[row] as number)) |
    ((four & (MASKS[row + 1] as number)) >>> 8) |
    ((four & (MASKS[row + 2] as number)) >>> 16) |
    ((four & (MASKS[row + 3] as number)) >>> 24)
  );
}

/** The reverse. Bytes of `four` past those that `bits` counts are ignored. */
export function spread(four: number, bits: number): number {
  const row = bits << 2;
  return (
    (four & (MASKS[row] as number)) |
    ((four << 8) & (MASKS[row + 1] as number)) |
    ((four << 16) & (MASKS[row + 2] as number)) |
    ((four << 24) & (MASKS[row + 3] as number))
  );
}
