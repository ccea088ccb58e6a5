// The rules for names. Generated code relies on them: a name in the model is only ever letters and digits.

import { quote } from "../errors/diagnostics.ts";
import type { Expression, Name, Statement } from "../syntax/tree.ts";
import type { Compilation } from "./compilation.ts";
import type { Scope } from "./scope.ts";

/** Checks the spelling of the names in one block, and that none is declared twice. */
export function checkNames(compilation: Compilation, scope: Scope, body: readonly Statement[]): void {
  const names: Name[] = [];
  const visit = (statements: readonly Statement[]) => {
    for (const statement of statements) {
      if (statement.kind === "unnamed-union") visit(statement.body);
      else if (statement.kind !== "broken") {
        checkSpelling(compilation, scope, statement.name, isTypeLike(statement));
        names.push(statement.name);
      }
    }
  };
  visit(body);
  checkDistinct(compilation, scope, names);
}

export function checkDistinct(compilation: Compilation, scope: Scope, names: readonly Name[]): void {
  const seen = new Map<string, Name>();
  for (const name of names) {
    const first = seen.get(name.text);
    if (first) {
      const hint = "rename one of them; names are not part of a message";
      compilation.report(scope, first, `${quote(name.text)} is declared here, and again below`, hint);
      compilation.report(scope, name, `${quote(name.text)} is already declared`, hint);
    } else seen.set(name.text, name);
  }
}

function isTypeLike(statement: Statement): boolean {
  if (statement.kind === "alias") return !/^[a-z]/.test(lastNameOf(statement.target));
  return statement.kind === "struct" || statement.kind === "enum" || statement.kind === "interface";
}

function lastNameOf(expression: Expression): string {
  if (expression.kind === "apply") return lastNameOf(expression.base);
  return "name" in expression ? expression.name.text : "";
}

function checkSpelling(compilation: Compilation, scope: Scope, name: Name, isType: boolean): void {
  if ((isType ? /^[A-Z][^_]*$/ : /^[a-z][^_]*$/).test(name.text)) return;
  const plain = withoutUnderscores(/[a-z]/.test(name.text) ? name.text : name.text.toLowerCase());
  const first = plain.charAt(0);
  const hint = `write ${quote((isType ? first.toUpperCase() : first.toLowerCase()) + plain.slice(1))}`;
  const rule = isType ? "must start with a capital letter" : "must start with a lower-case letter";
  const message = name.text.includes("_") ? "a name cannot contain `_`" : `${quote(name.text)} ${rule}`;
  compilation.report(scope, name, message, hint);
}

/** Turns `a_b` into `aB`, and always starts with a letter. */
export function withoutUnderscores(name: string): string {
  const joined = name.replace(/^_+/, "").replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());
  return /^[A-Za-z]/.test(joined) ? joined : `x${joined}`;
}
