// The holes that dropped objects have left in a message. They are recorded beside the message, whose free bytes stay zero.

export interface Hole {
  readonly start: number;
  readonly end: number;
  /** The list before it has shrunk, and may grow again. */
  readonly isBehindList: boolean;
  /** Its place in its bin. */
  index: number;
}

/** Holes of up to 31 words have a bin for each size, and larger ones eight bins for each power of two. */
function binOf(bytes: number): number {
  const words = bytes / 8;
  const shift = 28 - Math.clz32(words);
  return words < 32 ? words : 16 + shift * 8 + ((words >>> shift) & 7);
}

/** A bin may hold many holes that are just too small. */
const MAX_TRIES = 8;

/** A Map takes no more. Space that is freed past this is not used again. */
const MAX_ENTRIES = 2 ** 23;

export class FreeSpace {
  /** In all the holes. */
  holeBytes = 0;
  /** Set aside behind lists. */
  spareBytes = 0;
  /** The most bytes that have been in use. */
  peakBytes = 0;
  readonly #bins: Hole[][] = [];
  readonly #byStart = new Map<number, Hole>();
  readonly #byEnd = new Map<number, Hole>();
  /** By where the list starts. */
  readonly #spares = new Map<number, number>();
  #undoing: (() => void)[] = [];

  startingAt(start: number): Hole | undefined {
    return this.#byStart.get(start);
  }

  endingAt(end: number): Hole | undefined {
    return this.#byEnd.get(end);
  }

  /** About the smallest hole that is large enough. */
  fitting(bytes: number): Hole | undefined {
    for (let bin = binOf(bytes); bin < this.#bins.length; bin++) {
      const holes = this.#bins[bin] as Hole[];
      for (let index = holes.length - 1; index >= 0 && index >= holes.length - MAX_TRIES; index--) {
        const hole = holes[index] as Hole;
        if (hole.end - hole.start >= bytes) return hole;
      }
    }
    return undefined;
  }

  /** Joins the new hole to its neighbours. */
  add(start: number, end: number, isBehindList = false): void {
    if (end <= start || this.#byStart.size >= MAX_ENTRIES) return;
    const before = this.endingAt(start);
    const after = this.startingAt(end);
    if (before) this.remove(before);
    if (after) this.remove(after);
    const hole = {
      start: before?.start ?? start,
      end: after?.end ?? end,
      isBehindList: before?.isBehindList ?? isBehindList,
      index: 0,
    };
    this.#enter(hole);
    this.#undoing.push(() => this.#leave(hole));
  }

  remove(hole: Hole): void {
    this.#leave(hole);
    this.#undoing.push(() => this.#enter(hole));
  }

  /** The bytes that are set aside for the list at `start` to grow into. */
  spareBehind(start: number): number {
    return this.#spares.get(start) ?? 0;
  }

  /** The same, after which they are the caller's. */
  takeSpare(start: number): number {
    const bytes = this.spareBehind(start);
    if (bytes) {
      this.#setSpare(start, 0);
      this.#undoing.push(() => this.#setSpare(start, bytes));
    }
    return bytes;
  }

  /** Lets the list grow into them, if there are enough, and says whether it could. This cannot be taken back. */
  useSpare(start: number, bytes: number): boolean {
    const left = this.spareBehind(start) - bytes;
    if (left >= 0) this.#setSpare(start, left);
    return left >= 0;
  }

  keepSpare(start: number, bytes: number): void {
    if (!bytes || this.#spares.size >= MAX_ENTRIES) return;
    this.#setSpare(start, bytes);
    this.#undoing.push(() => this.#setSpare(start, 0));
  }

  /** Keeps the changes since the last call, or takes them back. */
  settle(isKept: boolean): void {
    if (!isKept) for (const undo of this.#undoing.reverse()) undo();
    this.#undoing = [];
  }

  #setSpare(start: number, bytes: number): void {
    this.spareBytes += bytes - this.spareBehind(start);
    if (bytes) this.#spares.set(start, bytes);
    else this.#spares.delete(start);
  }

  #enter(hole: Hole): void {
    const { start, end } = hole;
    const bin = binOf(end - start);
    while (this.#bins.length <= bin) this.#bins.push([]);
    hole.index = (this.#bins[bin] as Hole[]).push(hole) - 1;
    this.#byStart.set(start, hole);
    this.#byEnd.set(end, hole);
    this.holeBytes += end - start;
  }

  #leave({ start, end, index }: Hole): void {
    const holes = this.#bins[binOf(end - start)] as Hole[];
    const last = holes.pop() as Hole;
    last.index = index;
    if (index < holes.length) holes[index] = last;
    this.#byStart.delete(start);
    this.#byEnd.delete(end);
    this.holeBytes -= end - start;
  }
}
