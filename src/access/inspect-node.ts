// How `console.log` shows accessors in Node, Bun and Deno.

import { SamebytesError } from "../error.ts";

const INSPECT = /* @__PURE__ */ Symbol.for("nodejs.util.inspect.custom");

/** Elements can take no space, so "all" of them must have an end. */
const MAX_SHOWN = 100_000;

interface Options {
  readonly maxArrayLength?: number | null;
}

type Inspect = (value: unknown, options: object) => string;

/** What cannot be read is shown as its error, since logging is how one finds out what is wrong. */
function showAs<T>(
  prototype: T,
  show: (this: T, depth: number | null, options: Options, inspect: Inspect) => string,
): void {
  function value(this: T, ...parts: Parameters<typeof show>): string {
    try {
      return show.apply(this, parts);
    } catch (error) {
      if (error instanceof SamebytesError) return `<${error.code}: ${error.message}>`;
      throw error;
    }
  }
  Object.defineProperty(prototype, INSPECT, { value, configurable: true, writable: true });
}

export function inspectStructs<T extends { readonly $type: { readonly name: string } }>(
  prototype: T,
  fieldsOf: (struct: T) => object,
): void {
  showAs(prototype, function (depth, options, inspect) {
    const { name } = this.$type;
    return (depth ?? 0) < 0 ? `[${name}]` : `${name} ${inspect(fieldsOf(this), { ...options, depth })}`;
  });
}

export function inspectLists(prototype: { readonly length: number; get(index: number): unknown }): void {
  showAs(prototype, function (depth, options, inspect) {
    // Only the elements that will be shown are read. The holes are counted as "more items".
    const shown: unknown[] = [];
    const count = Math.min(this.length, options.maxArrayLength ?? MAX_SHOWN, MAX_SHOWN);
    while (shown.length < count) shown.push(this.get(shown.length));
    shown.length = this.length;
    return inspect(shown, { ...options, depth, maxArrayLength: count });
  });
}

export function inspectPointers(prototype: { readonly kind: string }): void {
  showAs(prototype, function () {
    return `[AnyPointer: ${this.kind}]`;
  });
}
