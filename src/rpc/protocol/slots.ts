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
