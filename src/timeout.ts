import { badValue } from "./error.ts";
import { amount } from "./message/message.ts";

/** The options of every call that waits. */
export interface WaitOptions {
  /** Milliseconds. By default there is no limit. */
  readonly timeout?: number | undefined;
}

export type Timer = ReturnType<typeof setTimeout> | undefined;

export function timeoutOf(options: WaitOptions | undefined): number {
  // `Atomics.wait` takes a bare number, which here would wait for ever.
  if (typeof options === "number") throw badValue("options, such as { timeout }", options);
  return amount(options?.timeout, Number.POSITIVE_INFINITY, "timeout");
}

/** A delay too long for a timer, which would fire at once, counts as no limit. */
export function after(timeout: number, expire: () => void): Timer {
  return timeout < 2 ** 31 ? setTimeout(expire, timeout) : undefined;
}
