// This gives a user's compiler the type of `Symbol.dispose`, whatever its `lib`.
/// <reference lib="esnext.disposable" preserve="true" />

/** What `using` closes at the end of its block. */
export interface Closable {
  /** The same as `close`. */
  [Symbol.dispose](): void;
}
