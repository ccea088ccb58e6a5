// A loop over a file's messages. It behaves as a generator, but resuming a real one for each message took a fifth of a scan.

import type { Block } from "../catalog/block.ts";

/** The messages of a block from the number `from`, up to `to`. */
export interface Stretch {
  readonly block: Block;
  readonly from: number;
  readonly to: number;
}

class Roots<T> {
  readonly #stretches: Generator<Stretch, void, undefined>;
  readonly #rootOf: (block: Block, index: number) => T;
  #block: Block | undefined;
  #index = 0;
  #to = 0;

  constructor(stretches: Generator<Stretch, void, undefined>, rootOf: (block: Block, index: number) => T) {
    this.#stretches = stretches;
    this.#rootOf = rootOf;
  }

  next(): IteratorResult<T, void> {
    const done = this.#index >= this.#to && !this.#advance();
    try {
      // With one place that makes the result, V8 need not allocate it.
      return { value: done ? undefined : this.#rootOf(this.#block as Block, this.#index++), done } as IteratorResult<T>;
    } catch (error) {
      return this.throw(error);
    }
  }

  return(value: undefined): IteratorResult<T, void> {
    this.#to = 0;
    this.#stretches.return();
    return { value, done: true };
  }

  throw(error: unknown): never {
    this.return(undefined);
    throw error;
  }

  #advance(): boolean {
    const step = this.#stretches.next();
    if (!step.done) ({ block: this.#block, from: this.#index, to: this.#to } = step.value);
    return !step.done;
  }
}

// This brings `Symbol.iterator`, and helpers such as `take` where the engine has them.
Object.setPrototypeOf(Roots.prototype, Object.getPrototypeOf(function* () {}).prototype);

/** No stretch may be empty. */
export function rootsIn<T>(
  stretches: Generator<Stretch, void, undefined>,
  rootOf: (block: Block, index: number) => T,
): Generator<T, void, undefined> {
  return new Roots(stretches, rootOf) as unknown as Generator<T, void, undefined>;
}
