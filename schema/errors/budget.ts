import type { Diagnostics, Location } from "./diagnostics.ts";
import { formatLimit, limits } from "./limits.ts";

const split = "compile fewer or smaller files at a time";
const refusals = {
  totalBytes: ["the schemas and embedded files hold more than % bytes", split],
  files: ["the schemas need more than % files", split],
  tokens: ["the schemas hold more than % words and symbols", `${split}, and use \`embed\` for large values`],
  declarations: ["the schemas hold more than % declarations", split],
  expandedSize: [
    "types and values have more than % parts once aliases and constants are written out",
    "look for constants or aliases that each repeat the one before",
  ],
  layoutSteps: ["placing the fields of unions takes more than % steps", "move large groups into structs of their own"],
} as const;

/** Counts what a whole compilation uses, and ends it at a limit. */
export class Budget {
  readonly #spent = { totalBytes: 0, files: 0, tokens: 0, declarations: 0, expandedSize: 0, layoutSteps: 0 };
  readonly #diagnostics: Diagnostics;
  #depth = 0;

  constructor(diagnostics: Diagnostics) {
    this.#diagnostics = diagnostics;
  }

  spend(resource: keyof typeof refusals, amount: number, place: Location): void {
    this.#spent[resource] += amount;
    if (this.#spent[resource] <= limits[resource]) return;
    const [message, hint] = refusals[resource];
    this.#diagnostics.abort(place, message.replace("%", formatLimit(limits[resource])), hint);
  }

  /** Runs a step that may recurse through aliases and constants, whose chains no nesting limit bounds. */
  descend<T>(place: Location, step: () => T): T {
    if (++this.#depth > limits.dependencyDepth) {
      const message = `aliases or constants depend on one another more than ${limits.dependencyDepth} levels deep`;
      this.#diagnostics.abort(place, message, "refer to the end of the chain directly");
    }
    const result = step();
    this.#depth--;
    return result;
  }

  checkNesting(depth: number, place: Location, what: string): void {
    if (depth <= limits.nesting) return;
    this.#diagnostics.abort(place, `${what} is nested more than ${limits.nesting} levels deep`, "use fewer levels");
  }
}
