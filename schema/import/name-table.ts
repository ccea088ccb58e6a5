// Choosing names for a new schema, whatever it is made from.

import { builtInNames } from "../resolve/types.ts";

/** Names that the printed schema itself needs. */
export const RESERVED_NAMES: readonly string[] = [...builtInNames.keys(), "Json"];

export const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** Hands out names, numbering any that is taken. */
export class NameTable {
  readonly #nextNumbers = new Map<string, number>();

  constructor(taken: Iterable<string> = []) {
    for (const name of taken) this.#nextNumbers.set(name, 2);
  }

  has(name: string): boolean {
    return this.#nextNumbers.has(name);
  }

  take(wanted: string): string {
    let name = wanted;
    for (let number = this.#nextNumbers.get(wanted) ?? 2; this.has(name); number++) {
      name = `${wanted}${number}`;
      this.#nextNumbers.set(wanted, number + 1);
    }
    this.#nextNumbers.set(name, 2);
    return name;
  }
}
