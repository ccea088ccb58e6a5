type Step<T> = IteratorResult<T, void>;

/**
 * The items of batches that arrive one by one. It acts as an async generator would, which takes three times as long for an item
 * that is there already.
 */
class Flattened<T> {
  readonly #batches: AsyncGenerator<Iterator<T>, void, undefined>;
  #batch: Iterator<T> | undefined;
  /** The last call that has had to wait, until it is settled. Later ones wait for it. */
  #waiting: Promise<unknown> | undefined;

  constructor(batches: AsyncGenerator<Iterator<T>, void, undefined>) {
    this.#batches = batches;
  }

  /** It is inherited only where async generators are native, and not where a compiler has rewritten them. */
  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Step<T>> {
    if (this.#waiting === undefined && this.#batch !== undefined) {
      try {
        const step = this.#batch.next();
        if (!step.done) return Promise.resolve(step);
      } catch (error) {
        return this.throw(error);
      }
    }
    return this.#inTurn(async () => {
      for (;;) {
        try {
          const step = this.#batch?.next();
          if (step && !step.done) return step;
        } catch (error) {
          return this.#end(this.#batches.throw(error));
        }
        const batch = await this.#batches.next();
        if (batch.done) return batch;
        this.#batch = batch.value;
      }
    });
  }

  return(value?: void | PromiseLike<void>): Promise<Step<T>> {
    return this.#inTurn(() => this.#end(this.#batches.return(value)));
  }

  throw(error: unknown): Promise<Step<T>> {
    return this.#inTurn(() => this.#end(this.#batches.throw(error)));
  }

  #end(last: Promise<unknown>): Promise<Step<T>> {
    this.#batch = undefined;
    return last as Promise<Step<T>>;
  }

  #inTurn(action: () => Promise<Step<T>>): Promise<Step<T>> {
    const result = this.#waiting ? this.#waiting.then(action) : action();
    const settle = (): void => {
      if (this.#waiting === waiting) this.#waiting = undefined;
    };
    const waiting: Promise<void> = result.then(settle, settle);
    this.#waiting = waiting;
    return result;
  }
}

/** What an engine gives all async generators, such as `Symbol.asyncDispose`, the result has too. */
export function flatten<T>(batches: AsyncGenerator<Iterator<T>, void, undefined>): AsyncGenerator<T, void, undefined> {
  Object.setPrototypeOf(Flattened.prototype, Object.getPrototypeOf(Object.getPrototypeOf(batches)));
  return new Flattened(batches) as Partial<AsyncGenerator> as AsyncGenerator<T, void, undefined>;
}
