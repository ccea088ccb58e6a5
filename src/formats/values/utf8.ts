/** The length of the character at `at`, whose first byte is over 127; 0 if the bytes are not UTF-8. */
export function sequenceLength(view: DataView, at: number, end: number): number {
  const first = view.getUint8(at);
  const length = first < 0xc2 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : first < 0xf5 ? 4 : 0;
  if (!length || at + length > end) return 0;
  // The second byte's range rules out overlong forms, surrogates and all past U+10FFFF.
  const second = view.getUint8(at + 1);
  if (second < (first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf)) return 0;
  for (let index = 2; index < length; index++) if (!isContinuation(view.getUint8(at + index))) return 0;
  return length;
}

export function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** Writes a code point, and gives the position after it. */
export function putCodePoint(bytes: Uint8Array, at: number, code: number): number {
  const more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  bytes[at++] = more ? ((0xff80 >> more) & 0xff) | (code >> (6 * more)) : code;
  for (let shift = 6 * (more - 1); shift >= 0; shift -= 6) bytes[at++] = 0x80 | ((code >> shift) & 0x3f);
  return at;
}
