import type { Layout } from "../../src/formats/plan/shape.ts";
import type { KeyObserver } from "../../src/formats/read/builder.ts";

/** Input can have any number of different keys. */
const MAX_REMEMBERED = 10_000;

const loosely = (key: string): string => key.toLowerCase().replace(/\\(u....|.)|[^\p{L}\p{N}]/gu, "");

/** Ignoring keys is right for a newer sender, but can also hide the wrong type or a misspelling. Each is said once. */
export class KeyWarnings implements KeyObserver {
  readonly #warn: (text: string) => void;
  readonly #seen = new Map<Layout, Set<string>>();
  #lastKey = "";

  constructor(warn: (text: string) => void) {
    this.#warn = warn;
  }

  #isNew(layout: Layout, key: string): boolean {
    const seen = this.#seen.get(layout) ?? new Set();
    this.#seen.set(layout, seen);
    if (seen.has(key) || (key && seen.size >= MAX_REMEMBERED)) return false;
    seen.add(key);
    return true;
  }

  ignored(layout: Layout, key: string): void {
    this.#lastKey = key;
    if (!this.#isNew(layout, key)) return;
    const meant = layout.keys.list.find((name) => loosely(name) === loosely(key));
    if (meant) this.#warn(`the key ${key} is ignored: ${layout.type.name} spells it ${JSON.stringify(meant)}`);
  }

  noneMatched(layout: Layout): void {
    if (!this.#isNew(layout, "")) return;
    this.#warn(`no key of an object, such as ${this.#lastKey}, is a field of ${layout.type.name}, so it is left empty`);
  }
}
