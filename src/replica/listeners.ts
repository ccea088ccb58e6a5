import { badValue } from "../error.ts";

interface Subscription {
  listener: (() => void) | undefined;
}

export class Listeners {
  /** It is replaced, never changed, so that a listener may subscribe and unsubscribe. */
  #subscriptions: readonly Subscription[] = [];
  isNotifying = false;

  add(listener: () => void): () => void {
    if (typeof listener !== "function") throw badValue("a function", listener, "listener");
    const subscription: Subscription = { listener };
    this.#subscriptions = [...this.#subscriptions, subscription];
    return () => {
      subscription.listener = undefined;
      this.#subscriptions = this.#subscriptions.filter((other) => other !== subscription);
    };
  }

  /** Calls them all, and only then throws what they threw. */
  notify(): void {
    let errors: unknown[] | undefined;
    this.isNotifying = true;
    for (const { listener } of this.#subscriptions) {
      try {
        listener?.();
      } catch (error) {
        errors ??= [];
        errors.push(error);
      }
    }
    this.isNotifying = false;
    if (errors) throw new AggregateError(errors, "the patch was applied, and then a listener threw");
  }
}
