// The steps of MurmurHash3_x86_32. Each is one-to-one, so damage that stays within four aligned bytes is always found.

export function mix(hash: number, value: number): number {
  const spread = Math.imul(value, 0xcc9e2d51);
  const next = hash ^ Math.imul((spread << 15) | (spread >>> 17), 0x1b873593);
  return (Math.imul((next << 13) | (next >>> 19), 5) + (0xe6546b64 | 0)) | 0;
}

export function finish(hash: number, length: number): number {
  hash ^= length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export function mixRange(hash: number, view: DataView, at: number, end: number): number {
  for (; at < end; at += 4) hash = mix(hash, view.getInt32(at, true));
  return hash;
}

/** Mixes what it copies to the start of `copy`. Each byte is read once, since shared memory can change after a check. */
export function mixAndCopy(hash: number, view: DataView, at: number, length: number, copy: DataView): number {
  for (let done = 0; done < length; done += 8) {
    const low = view.getInt32(at + done, true);
    const high = view.getInt32(at + done + 4, true);
    copy.setInt32(done, low, true);
    copy.setInt32(done + 4, high, true);
    hash = mix(mix(hash, low), high);
  }
  return hash;
}
