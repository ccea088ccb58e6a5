type DisposeKey = SymbolConstructor extends { readonly dispose: infer Key extends symbol } ? Key : never;

/** Stands in for the key in a project whose `lib` lacks it, where the declarations of our classes must still be valid. */
declare const UNKNOWN_KEY: unique symbol;

/** The key that `using` calls. An engine that lacks it gets the one that compilers fall back on. */
export const DISPOSE: [DisposeKey] extends [never] ? typeof UNKNOWN_KEY : DisposeKey =
  Symbol.dispose ?? /* @__PURE__ */ Symbol.for("Symbol.dispose");

/** `Disposable`, in a project whose `lib` has that, and otherwise nothing. */
export type Disposes = { [Key in DisposeKey]: () => void };
