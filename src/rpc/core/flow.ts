import { Gate } from "../../transport/gate.ts";

const READY = /* @__PURE__ */ Promise.resolve();

/** The writes of a stream that are on their way to one capability. */
export class Flow {
  /** That of the first write to fail. Every later call fails with it, since the peer may never have seen that write. */
  error: unknown;
  /** How many writes have been made, and how many of them are over. */
  begun = 0;
  ended = 0;
  #bytes = 0;
  #largest = 0;
  #room = 0;
  readonly #gate = new Gate();

  /** Gives a promise that there is room for the next. On a crowded link there is none until all its writes are over. */
  add(size: number, highWaterMark: number, isCrowded: boolean): Promise<void> {
    this.begun++;
    this.#bytes += size;
    // Without this, a write as large as the mark would leave the link idle for a round trip.
    this.#largest = Math.max(this.#largest, size);
    this.#room = isCrowded ? 1 : highWaterMark + this.#largest;
    return this.#gate.waiting ?? (this.#bytes < this.#room ? READY : this.#gate.wait());
  }

  remove(size: number, error: unknown): void {
    this.ended++;
    this.#bytes -= size;
    this.error ??= error;
    if (this.error || this.#bytes < this.#room) this.#gate.settle(this.error);
  }
}
