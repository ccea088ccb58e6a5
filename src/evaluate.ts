// Running code that is made at run time. No text from a message goes into it, and a schema's names only as string literals, or
// reduced to word characters. The rest is numbers, and names for the values that it is given.

import { checkedOptions } from "./error.ts";

export interface EvalOptions {
  /**
   * Whether code may be made for a type with `new Function`, which is faster. The default is true in Node, Bun and Deno
   * unless they forbid it, and false in browsers, where even a failed attempt is reported as a CSP violation.
   */
  readonly allowEval?: boolean | undefined;
}

export const isServer = /* @__PURE__ */ (() => {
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

let functionCount = 0;

/** One function being written, and the values that it refers to. */
export class Emitter {
  readonly #names = new Map<unknown, string>();
  readonly #links: string[] = [];

  /** Makes the function for each key once. */
  static once<Key extends object, Made>(make: (key: Key) => Made): (key: Key) => Made {
    const made = new WeakMap<Key, Made>();
    return (key) => {
      if (!made.has(key)) made.set(key, make(key));
      return made.get(key) as Made;
    };
  }

  /** What a function that is finished with this name calls itself. */
  static identifier(name: string): string {
    return name.replace(/\W/g, "_");
  }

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
    const head = `return function ${Emitter.identifier(name)}(${parameters}) {`;
    // V8 gives functions of one text the same machine code, in which their values are no longer constants.
    const serial = `// ${functionCount++}`;
    const text = ['"use strict";', ...constants, ...this.#links, head, ...body, "};", serial].join("\n");
    return new Function("values", text)([...this.#names.keys()]);
  }
}
