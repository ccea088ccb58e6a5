import type { Ordinal, Statement } from "../syntax/tree.ts";
import type { Compilation } from "./compilation.ts";
import type { Scope } from "./scope.ts";

interface Numbering {
  readonly ordinals: Ordinal[];
  /** The ordinals in statements that were skipped. */
  readonly skipped: Set<number>;
  /** A skipped statement might have had any ordinal. */
  uncertain: boolean;
}

/** Checks that the members of a struct, an enum or an interface are numbered 0, 1, 2 and so on, in any order. */
export function checkOrdinals(compilation: Compilation, scope: Scope): { valid: boolean; ordinals: Ordinal[] } {
  const numbering: Numbering = { ordinals: [], skipped: new Set(), uncertain: false };
  collect(scope.body, numbering);
  const { ordinals, skipped, uncertain } = numbering;
  ordinals.sort((a, b) => a.value - b.value);
  const used = new Set([...skipped, ...ordinals.map(({ value }) => value)]);
  let firstFree = 0;
  while (used.has(firstFree)) firstFree++;

  let valid = skipped.size === 0 && !uncertain;
  let previous: Ordinal | undefined;
  for (const ordinal of ordinals) {
    if (previous && ordinal.value === previous.value) {
      const hint = `the next free ordinal is @${firstFree}; give it to the newer member`;
      compilation.report(scope, previous, `@${ordinal.value} is used here, and again below`, hint);
      compilation.report(scope, ordinal, `@${ordinal.value} is already used`, hint);
      valid = false;
      continue;
    }
    let missing = (previous?.value ?? -1) + 1;
    while (missing < ordinal.value && skipped.has(missing)) missing++;
    if (missing < ordinal.value && !uncertain) {
      const hint = `ordinals have no holes: use @${missing}, or put back the member that had it`;
      compilation.report(scope, ordinal, `@${missing} is skipped`, hint);
      valid = false;
    }
    previous = ordinal;
  }
  return { valid, ordinals };
}

function collect(body: readonly Statement[], numbering: Numbering): void {
  for (const statement of body) {
    if (statement.kind === "broken") {
      for (const ordinal of statement.ordinals ?? []) numbering.skipped.add(ordinal);
      if (!statement.ordinals) numbering.uncertain = true;
    }
    if ("ordinal" in statement && statement.ordinal) numbering.ordinals.push(statement.ordinal);
    if (statement.kind === "group" || statement.kind === "union" || statement.kind === "unnamed-union") {
      collect(statement.body, numbering);
    }
  }
}
