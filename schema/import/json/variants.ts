// Samples that are messages of several kinds, told apart by a key such as "type". They make a union, where one struct for
// them all would have each kind's fields in every message.

import { JsonScanner } from "../../../src/formats/json/scanner.ts";
import { CLOSE_OBJECT, OPEN_OBJECT, QUOTE } from "../../../src/formats/values/ascii.ts";
import { generalise } from "./generalise.ts";
import { MAX_DEPTH, observe } from "./observe.ts";
import { Observed, type ObservedObjects } from "./observed.ts";

const NAMES_A_KIND = /^[_@$]*((msg|message|event)_?)?(type|kind|tag|event|op|action|method|cmd|command)$/i;

const MAX_VARIANTS = 100;

export interface Tagged {
  readonly key: string;
  /** By the key's value. They lack the key itself. */
  readonly variants: ReadonlyMap<string, ObservedObjects>;
}

export class Variants {
  #key: string | undefined;
  /** Unset once the samples are known to be no such thing. */
  #byTag: Map<string, Observed> | undefined = new Map();

  /** Takes a value that `observe` has accepted. */
  add(json: Uint8Array): void {
    const byTag = this.#byTag;
    const tag = byTag && this.#tagOf(json);
    if (byTag && tag !== undefined && (byTag.has(tag) || byTag.size < MAX_VARIANTS)) {
      if (!byTag.has(tag)) byTag.set(tag, new Observed());
      observe(json, byTag.get(tag) as Observed);
    } else this.#byTag = undefined;
  }

  /** `whole` is all the samples together, generalised. */
  settle(whole: Observed): Tagged | undefined {
    const key = this.#key;
    // A map has no fields, and a root that holds others like itself has counted those too.
    if (!this.#byTag || key === undefined || whole.objects?.values || whole.objects?.count !== whole.count)
      return undefined;
    const variants = new Map([...this.#byTag].map(([tag, { objects }]) => [tag, objects as ObservedObjects]));
    const all = [...variants.values()];
    if (!all.some((each) => differsFromAnother(each, all))) return undefined;
    for (const { keys } of all) {
      keys.delete(key);
      for (const observed of keys.values()) generalise(observed);
    }
    return { key, variants };
  }

  #tagOf(json: Uint8Array): string | undefined {
    const scanner = new JsonScanner(json, MAX_DEPTH + 1);
    if (scanner.next() !== OPEN_OBJECT) return undefined;
    scanner.open();
    while (scanner.more(CLOSE_OBJECT)) {
      const key = scanner.name().toString();
      if ((this.#key === undefined ? NAMES_A_KIND.test(key) : key === this.#key) && scanner.next() === QUOTE) {
        this.#key = key;
        return scanner.string().toString();
      }
      scanner.skip();
    }
    return undefined;
  }
}

/** Whether it always has a key that another kind never has. If none does, the tag is only data. */
function differsFromAnother({ keys, count }: ObservedObjects, all: readonly ObservedObjects[]): boolean {
  return [...keys].some(([key, observed]) => observed.count === count && all.some((other) => !other.keys.has(key)));
}
