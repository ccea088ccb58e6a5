/** Node warns of a signal with more than ten listeners, so all who wait for one signal share a listener. */
const waiters = /* @__PURE__ */ new WeakMap<AbortSignal, Set<() => void>>();

function tellWaiters(this: AbortSignal): void {
  for (const waiter of waiters.get(this) ?? []) waiter();
}

/** Calls `listener` at an abort, which may be at once. Gives the function that stops listening. */
export function onAbort(
  signals: readonly (AbortSignal | undefined)[],
  listener: (reason: unknown) => void,
): () => void {
  const given = signals.filter((signal): signal is AbortSignal => Boolean(signal));
  const fire = (): void => listener(given.find(({ aborted }) => aborted)?.reason);
  if (given.some(({ aborted }) => aborted)) fire();
  else {
    for (const signal of given) {
      if (!waiters.get(signal)?.size) signal.addEventListener("abort", tellWaiters);
      waiters.set(signal, (waiters.get(signal) ?? new Set<() => void>()).add(fire));
    }
  }
  return () => {
    for (const signal of given) {
      const others = waiters.get(signal);
      if (others?.delete(fire) && !others.size) signal.removeEventListener("abort", tellWaiters);
    }
  };
}
