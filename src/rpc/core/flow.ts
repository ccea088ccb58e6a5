import { quietly } from "../../transport/quietly.ts";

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
  /** One promise serves every writer that waits. */
  #wait: Promise<void> | undefined;
  #resolve: (() => void) | undefined;
  #reject: ((error: unknown) => void) | undefined;

  /** Gives a promise that there is room for the next. On a crowded link there is none until all its writes are over. */
  add(size: number, highWaterMark: number, isCrowded: boolean): Promise<void> {
    this.begun++;
    this.#bytes += size;
    // Without this, a write as large as the mark would leave the link idle for a round trip.
    this.#largest = Math.max(this.#largest, size);
    this.#room = isCrowded ? 1 : highWaterMark + this.#largest;
    if (!this.#wait && this.#bytes < this.#room) return READY;
    this.#wait ??= quietly(
      new Promise((resolve, reject) => {
        this.#resolve = resolve;
        this.#reject = reject;
      }),
    );
    return this.#wait;
  }

  remove(size: number, error: unknown): void {
    this.ended++;
    this.#bytes -= size;
    this.error ??= error;
    if (this.error) this.#reject?.(this.error);
    else if (this.#bytes < this.#room) this.#resolve?.();
    else return;
    this.#wait = this.#resolve = this.#reject = undefined;
  }
}
