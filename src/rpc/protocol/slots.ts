/** A table whose ids we choose. An id is used again once its entry is gone, so ids stay below the most that were ever in use. */
export class Slots<Entry> {
  readonly #entries: (Entry | undefined)[] = [];
  readonly #free: number[] = [];

  get size(): number {
    return this.#entries.length - this.#free.length;
  }

  /** The id that the next entry will have. */
  get nextId(): number {
    return this.#free.length ? (this.#free[this.#free.length - 1] as number) : this.#entries.length;
  }

  add(entry: Entry): void {
    this.#entries[this.#free.pop() ?? this.#entries.length] = entry;
  }

  get(id: number): Entry | undefined {
    return this.#entries[id];
  }

  delete(id: number): void {
    if (!this.#entries[id]) return;
    this.#entries[id] = undefined;
    this.#free.push(id);
  }

  /** Empties the table, and gives what it had. */
  takeAll(): Entry[] {
    this.#free.length = 0;
    return this.#entries.splice(0).filter((entry) => entry !== undefined);
  }
}

const LOW_IDS = 1024;

/** A table whose ids the peer chooses. They are usually low, and a Map that keeps being emptied keeps being rebuilt. */
export class PeerSlots<Entry> {
  readonly #low: (Entry | undefined)[] = [];
  readonly #high = new Map<number, Entry>();

  get(id: number): Entry | undefined {
    return id < LOW_IDS ? this.#low[id] : this.#high.get(id);
  }

  set(id: number, entry: Entry): void {
    if (id < LOW_IDS) this.#low[id] = entry;
    else this.#high.set(id, entry);
  }

  delete(id: number): void {
    if (id < LOW_IDS) this.#low[id] = undefined;
    else this.#high.delete(id);
  }

  values(): Entry[] {
    return [...this.#low.filter((entry) => entry !== undefined), ...this.#high.values()];
  }
}
