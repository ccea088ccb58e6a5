type DisposeKey = SymbolConstructor extends { readonly dispose: infer Key extends symbol } ? Key : never;

/** The key that `using` calls. An engine that lacks it gets the one that compilers fall back on. */
export const DISPOSE: DisposeKey = Symbol.dispose ?? /* @__PURE__ */ Symbol.for("Symbol.dispose");

/** `Disposable`, in a project whose `lib` has that, and otherwise nothing. */
export type Disposes = { [Key in DisposeKey]: () => void };
