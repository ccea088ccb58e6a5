// A value whose discriminator comes later is skipped, then read. Nested, that would pass over the innermost value once for
// each level. So skipping notes where containers end, and the next skip jumps there.

/** A container is noted only if this many of its bytes are in none that is noted, which keeps the notes few. */
const WORTH_NOTING = 256;

export class ContainerEnds {
  readonly #ends = new Map<number, number>();
  /** For each open container, its start and `#noted` as it was then. */
  readonly #open: number[] = [];
  /** Bytes so far that the next skip need not look at. */
  #noted = 0;

  jumpFrom(start: number): number | undefined {
    const end = this.#ends.get(start);
    if (end) this.#noted += end - start - 1;
    return end;
  }

  begin(start: number): void {
    this.#open.push(start, this.#noted);
  }

  end(end: number): void {
    const before = this.#open.pop() as number;
    const start = this.#open.pop() as number;
    if (end - start - (this.#noted - before) < WORTH_NOTING || this.#ends.size >= 2 ** 23) return;
    this.#ends.set(start, end);
    this.#noted = before + end - start - 1;
  }
}
