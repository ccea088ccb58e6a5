// Running code that is made at run time. No text from a schema or a message goes into it, but for a function's name,
// reduced to word characters. The rest is numbers, and names for the values that it is given.

import { checkedOptions } from "./error.ts";

export interface EvalOptions {
  /**
   * Whether code may be made for a type with `new Function`, which is faster. The default is true in Node, Bun and Deno
   * unless they forbid it, and false in browsers, where even a failed attempt is reported as a CSP violation.
   */
  readonly allowEval?: boolean | undefined;
}

const isServer = /* @__PURE__ */ (() => {
  const host = globalThis as { process?: { versions?: { node?: string } }; document?: unknown };
  return host.process?.versions?.node !== undefined && host.document === undefined;
})();

let works: boolean | undefined;

export function mayEvaluate(options: EvalOptions): boolean {
  const { allowEval = isServer } = checkedOptions(options);
  if (!allowEval) return false;
  if (works === undefined) {
    try {
      works = new Function("return true")();
    } catch {
      works = false;
    }
  }
  return works === true;
}

/** One function being written, and the values that it refers to. */
export class Emitter {
  readonly #names = new Map<unknown, string>();
  readonly #links: string[] = [];

  /** A name for a value. The engine sees it as a constant. */
  refer(value: unknown): string {
    const name = this.#names.get(value) ?? `$${this.#names.size}`;
    this.#names.set(value, name);
    return name;
  }

  /** An expression for a function that is made when it is first called, so that types can lead to themselves. */
  link(make: () => unknown): string {
    const name = `link${this.#links.length}`;
    this.#links.push(`let ${name};`);
    return `(${name} ??= ${this.refer(make)}())`;
  }

  /** `name` shows in profiles. */
  finish<T>(name: string, parameters: string, body: readonly string[]): T {
    const constants = [...this.#names.values()].map((each, index) => `const ${each} = values[${index}];`);
    const head = `return function ${name.replace(/\W/g, "_")}(${parameters}) {`;
    const text = ['"use strict";', ...constants, ...this.#links, head, ...body, "};"].join("\n");
    return new Function("values", text)([...this.#names.keys()]);
  }
}
