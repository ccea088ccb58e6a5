import { onAbort } from "../abort.ts";
import { SamebytesError } from "../error.ts";
import { type AbortOptions, type Signal, signalOf, timeoutOf, type WaitOptions } from "../timeout.ts";

/** How a wait on an atomic field ended, in the words of `Atomics.wait`. */
export type WaitResult = "ok" | "not-equal" | "timed-out";

type Waitable = Int32Array | BigInt64Array;

interface Waits {
  wait(cells: Waitable, index: number, value: number | bigint, timeout: number): WaitResult;
  waitAsync?(
    cells: Waitable,
    index: number,
    value: number | bigint,
    timeout: number,
  ): { value: WaitResult | Promise<WaitResult> };
}

export function deadlineOf(options: WaitOptions | undefined): number {
  const timeout = timeoutOf(options);
  return timeout === Number.POSITIVE_INFINITY ? timeout : performance.now() + timeout;
}

/** Throws its reason if it has aborted already. */
export function liveSignalOf(options: AbortOptions | undefined): Signal | undefined {
  const signal = signalOf(options);
  signal?.throwIfAborted();
  return signal;
}

export function timeLeft(deadline: number): number {
  return Math.max(0, deadline - performance.now());
}

let canBlock: boolean | undefined;

/** Checked before every blocking call, so that one on a page's main thread fails at once, not only under load. */
export function checkCanBlock(instead: string): void {
  if (canBlock === undefined) {
    try {
      canBlock = Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1, 0) === "not-equal";
    } catch {
      canBlock = false;
    }
  }
  if (!canBlock) throw new SamebytesError("unsupported", `this thread may not block: use ${instead}`);
}

export function waitBlocking(cells: Waitable, index: number, value: number | bigint, timeout: number): WaitResult {
  return (Atomics as Waits).wait(cells, index, value, timeout);
}

export async function waitAsync(
  cells: Waitable,
  index: number,
  value: number | bigint,
  timeout: number,
  signal?: Signal,
): Promise<WaitResult> {
  signal?.throwIfAborted();
  const waits: Waits = Atomics as Waits;
  if (!waits.waitAsync) throw new SamebytesError("unsupported", "this engine has no Atomics.waitAsync");
  // A pending waitAsync does not keep Node alive, but a timer does.
  const keepAlive = setInterval(() => undefined, 2 ** 30);
  // A wait cannot be withdrawn, and one left behind would swallow a later wake-up. So all who wait here are woken.
  const stopListening = signal && onAbort([signal], () => Atomics.notify(cells as Int32Array, index));
  try {
    const result = await waits.waitAsync(cells, index, value, timeout).value;
    signal?.throwIfAborted();
    return result;
  } finally {
    stopListening?.();
    clearInterval(keepAlive);
  }
}

/** A loop that awaits promises which are already settled never lets timers or events run. This makes it take turns. */
export class Turns {
  #since = performance.now();
  #lastLook = this.#since;
  #callsUntilLook = 0;

  /** Counts a call, unless it is one for `due` to look at. */
  isFarOff(): boolean {
    if (this.#callsUntilLook <= 0) return false;
    this.#callsUntilLook--;
    return true;
  }

  /** A promise to await, every few milliseconds. */
  due(): Promise<void> | undefined {
    if (this.isFarOff()) return undefined;
    const now = performance.now();
    // Reading the clock costs as much as a message, so a quick loop reads it less often.
    this.#callsUntilLook = now - this.#lastLook < 0.1 ? 16 : 0;
    this.#lastLook = now;
    if (now - this.#since < 8) return undefined;
    return new Promise((resolve) => {
      const resume = (): void => {
        this.#since = performance.now();
        resolve();
      };
      if (typeof setImmediate === "function") setImmediate(resume);
      else setTimeout(resume);
    });
  }
}
