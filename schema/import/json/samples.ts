import { generalise } from "./generalise.ts";
import { observe } from "./observe.ts";
import { Observed } from "./observed.ts";
import { type Inferred, printObserved } from "./print.ts";
import { Variants } from "./variants.ts";

/** JSON values in, and then a schema out. */
export class Samples {
  readonly #whole = new Observed();
  readonly #variants = new Variants();

  get count(): number {
    return this.#whole.count;
  }

  /** One value, in UTF-8. */
  add(json: Uint8Array): void {
    observe(json, this.#whole);
    this.#variants.add(json);
  }

  /** Nothing may be added after this. */
  infer(rootName: string, id: bigint): Inferred {
    generalise(this.#whole);
    return printObserved(this.#whole, this.#variants.settle(this.#whole), rootName, id);
  }
}
