// The engine inlines only so many calls into one function, and an element of fixed size is mostly constants. So
// specialised code writes those itself.

import type { Entry } from "../plan/shape.ts";
import { BOOLEAN, DOUBLE, INT32 } from "./element-types.ts";

const FIXED: Partial<Record<Entry["shape"]["form"], readonly [type: number, size: number, store: string]>> = {
  bool: [BOOLEAN, 1, "setUint8"],
  integer: [INT32, 4, "setInt32"],
  float: [DOUBLE, 8, "setFloat64"],
};

export function writeInline(
  { token: { words, length }, shape }: Entry,
  value: string,
  usual: string,
): string | undefined {
  const fixed = FIXED[shape.form];
  if (!fixed) return undefined;
  const [type, size, store] = fixed;
  const body = `const { output } = sink, start = output.reserve(${1 + length + size}), to = output.view;
    to.setUint8(start, ${type});
    ${Array.from(words, (word, index) => `to.setInt32(start + ${1 + index * 4}, ${word}, true);`).join(" ")}
    to.${store}(start + ${1 + length}, ${shape.form === "bool" ? "value ? 1 : 0" : "value"}, true);
    output.at = start + ${1 + length + size};`;
  return `const value = ${value}; ${shape.type.kind === "UInt32" ? `if (value >= 2 ** 31) { ${usual} } else` : ""} { ${body} }`;
}
