import { structPointer } from "../support/bytes.ts";

const EDGES = [0, 1, 2, 3, 7, 8, 0x7f, 0x80, 0xfc, 0xfe, 0xff];

/** A damaged copy of a message. Most changes aim at the bits that pointers are made of. */
export function mutate(original, random) {
  let bytes = original.slice();
  const words = () => new BigUint64Array(bytes.buffer, 0, bytes.length >> 3);
  for (let count = 1 + random.below(4); count > 0 && bytes.length >= 8; count--) {
    const at = random.below(bytes.length);
    const word = random.below(bytes.length >> 3);
    const kind = random.below(20);
    if (kind < 6) bytes[at] ^= 1 << random.below(8);
    else if (kind < 10)
      bytes[word * 8 + random.pick([0, 0, 4, 4, 6])] = random.chance(0.5) ? random.pick(EDGES) : random.below(256);
    else if (kind < 12) bytes[at] = random.pick(EDGES);
    else if (kind < 15) words()[word] = words()[random.below(bytes.length >> 3)];
    else if (kind < 17) words()[word] = structPointer(random.below(16) - 12, random.below(3), random.below(5));
    else if (kind < 19) words()[word] = 0n;
    else bytes = bytes.slice(0, at);
  }
  return bytes;
}
