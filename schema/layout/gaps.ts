/** A buddy allocator with at most one free block of each size from 1 to 32. Sizes and offsets are in bits. */
export class Gaps {
  readonly #offsetBySize = new Map<number, number>();

  get isEmpty(): boolean {
    return this.#offsetBySize.size === 0;
  }

  /** Frees what is left of the block of `size` at `start` when its first `used` bits are taken. */
  addRemainder(start: number, used: number, size: number): void {
    for (let gap = used; gap < size; gap *= 2) this.#offsetBySize.set(gap, start + gap);
  }

  /** The size of the smallest block that holds `bits`. */
  smallestFor(bits: number): number | undefined {
    for (let size = bits; size < 64; size *= 2) if (this.#offsetBySize.has(size)) return size;
    return undefined;
  }

  take(bits: number): number | undefined {
    const size = this.smallestFor(bits);
    const offset = size && this.#offsetBySize.get(size);
    if (size === undefined || offset === undefined) return undefined;
    this.#offsetBySize.delete(size);
    this.addRemainder(offset, bits, size);
    return offset;
  }

  /** Grows a value in place, taking all the blocks that this needs or none. */
  widen(offset: number, from: number, to: number): boolean {
    for (let size = from; size < to; size *= 2) if (this.#offsetBySize.get(size) !== offset + size) return false;
    for (let size = from; size < to; size *= 2) this.#offsetBySize.delete(size);
    return true;
  }
}
