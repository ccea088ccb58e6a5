import { onAbort } from "./abort.ts";
import { badValue } from "./error.ts";
import { amount } from "./message/message.ts";

/** An AbortSignal, or as much of one as lets these types work in a project with no DOM or Node types. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer Known } }
  ? Known
  : { readonly aborted: boolean };

/** The options of every call that blocks its thread. */
export interface WaitOptions {
  /** Milliseconds, after which the call fails with `timeout`. */
  readonly timeout?: number | undefined;
}

/** The options of every call that waits with a promise. */
export interface AbortOptions extends WaitOptions {
  /** Ends the wait, which then rejects with the signal's `reason`. */
  readonly signal?: Signal | undefined;
}

export type Timer = ReturnType<typeof setTimeout> | undefined;

export function timeoutOf(options: WaitOptions | undefined): number {
  // `Atomics.wait` takes a bare number, which here would wait for ever.
  if (typeof options === "number") throw badValue("options, such as { timeout }", options);
  return amount(options?.timeout, Number.POSITIVE_INFINITY, "timeout");
}

/** A timer with this delay would fire at once, so it counts as no limit. */
export const LONGEST_DELAY = 2 ** 31;

export function after(timeout: number, expire: () => void): Timer {
  return timeout < LONGEST_DELAY ? setTimeout(expire, timeout) : undefined;
}

export function signalOf(options: AbortOptions | undefined): Signal | undefined {
  const signal = options?.signal;
  if (signal === undefined || typeof signal?.addEventListener === "function") return signal;
  throw badValue("an AbortSignal", signal, "signal");
}

/**
 * Calls `giveUp` at the timeout, or when the signal aborts. It must not have yet.
 * Gives the function that stops watching, which is to be called however the wait ends.
 */
export function watch(
  timeout: number,
  signal: Signal | undefined,
  timedOut: () => unknown,
  giveUp: (error: unknown) => void,
): () => void {
  const timer = after(timeout, () => giveUp(timedOut()));
  const stopListening = signal && onAbort([signal], giveUp);
  return () => {
    clearTimeout(timer);
    stopListening?.();
  };
}

/** Rejects with the reason of the first signal to abort. */
export async function pause(milliseconds: number, signals: readonly (Signal | undefined)[]): Promise<void> {
  let stop = (): void => {};
  await new Promise<void>((resolve, reject) => {
    const timer = after(milliseconds, resolve);
    stop = onAbort(signals, (reason) => {
      clearTimeout(timer);
      reject(reason);
    });
  }).finally(() => stop());
}
