// Reads the `changes` of a patch, which docs/replicas.md describes.

/** How many bytes must be there to read after the changes. What they hold makes no difference. */
export const READ_AHEAD = 16;

/** How many bits each mask has. */
const BITS = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, mask) => mask.toString(2).replaceAll("0", "").length);

/** Puts the low bytes of `bytes` where `mask` has its four bits. After a small change to a number, they are there already. */
function scatter(bytes: number, mask: number): number {
  if (mask & (mask + 1)) {
    if (!(mask & 1)) bytes <<= 8;
    if (!(mask & 2)) bytes = (bytes & 0xff) | ((bytes >>> 8) << 16);
    if (!(mask & 4)) bytes = (bytes & 0xffff) | ((bytes >>> 16) << 24);
  }
  return bytes & Math.imul(Math.imul(mask, 0x204081) & 0x01010101, 255);
}

function flip(state: DataView, at: number, low: number, high: number): void {
  state.setInt32(at, state.getInt32(at, true) ^ low, true);
  state.setInt32(at + 4, state.getInt32(at + 4, true) ^ high, true);
}

/**
 * XORs the changes from `at` to `end` into the first `words` of `state`. It stops, and gives false, at one that is malformed. Either
 * way, a second call undoes the first.
 */
export function applyChanges(changes: DataView, at: number, end: number, state: DataView, words: number): boolean {
  for (let word = 0; at < end; ) {
    let byte = changes.getUint8(at++);
    word += byte & 127;
    for (let shift = 7; byte > 127; shift += 7) {
      if (shift > 21) return false;
      byte = changes.getUint8(at++);
      word += (byte & 127) << shift;
    }
    const mask = changes.getUint8(at++);
    const low = scatter(changes.getInt32(at, true), mask & 15);
    const high = scatter(changes.getInt32(at + (BITS[mask & 15] as number), true), mask >> 4);
    at += BITS[mask] as number;
    let run = mask === 255 ? changes.getUint8(at++) : 0;
    if (!mask || at + run * 8 > end || word + run >= words) return false;
    flip(state, word++ << 3, low, high);
    for (; run > 0; run--, at += 8)
      flip(state, word++ << 3, changes.getInt32(at, true), changes.getInt32(at + 4, true));
  }
  return true;
}
