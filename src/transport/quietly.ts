/** A peer can go at any time, so a send or a call that no one awaits must not become an unhandled rejection. */
export function quietly<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}
