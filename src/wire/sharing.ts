// Whether this thread has met memory that others write. Until it has, nothing pays for atomic writes.

interface Sharing {
  hasBegun: boolean;
  readonly listeners: (() => void)[];
}

let sharing: Sharing | undefined;

/** It is global, because one installed copy of the package can open a message that the accessors of another write to. */
function sharingOfAllCopies(): Sharing {
  const key = Symbol.for("samebytes.sharing");
  const found: Sharing = Reflect.get(globalThis, key) ?? { hasBegun: false, listeners: [] };
  // Unlike an assignment, this does not throw on a frozen global object.
  Reflect.defineProperty(globalThis, key, { value: found });
  return found;
}

export function beginSharing(): void {
  sharing ??= sharingOfAllCopies();
  if (sharing.hasBegun) return;
  sharing.hasBegun = true;
  for (const listener of sharing.listeners) listener();
}

/** Gives the one that applies now. If that is `alone`, `replace` is later called with the other. */
export function untilSharing<T>(alone: T, shared: T, replace: (shared: T) => void): T {
  sharing ??= sharingOfAllCopies();
  if (sharing.hasBegun) return shared;
  sharing.listeners.push(() => replace(shared));
  return alone;
}
