import { quietly } from "./quietly.ts";

/** Where senders wait for room. One promise serves them all, so they go on in the order that they came. */
export class Gate {
  /** Undefined while no one waits. */
  waiting: Promise<void> | undefined;
  #resolve: (() => void) | undefined;
  #reject: ((error: unknown) => void) | undefined;

  wait(): Promise<void> {
    this.waiting ??= quietly(
      new Promise((resolve, reject) => {
        this.#resolve = resolve;
        this.#reject = reject;
      }),
    );
    return this.waiting;
  }

  /** Lets those who wait go on, or with an error fails them. */
  settle(error: unknown): void {
    if (error) this.#reject?.(error);
    else this.#resolve?.();
    this.waiting = this.#resolve = this.#reject = undefined;
  }
}
