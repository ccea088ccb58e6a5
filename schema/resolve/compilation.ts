import { Budget } from "../errors/budget.ts";
import { Diagnostics, type Location } from "../errors/diagnostics.ts";
import { formatId, randomId } from "../layout/ids.ts";
import type { Loader } from "../load/loader.ts";
import type { DeclarationNode, FileNode, Value } from "../model/schema.ts";
import type { Expression, Statement, TextRange } from "../syntax/tree.ts";
import { Files, type ParsedFile } from "./files.ts";
import type { Alias, Scope } from "./scope.ts";
import type { Meaning } from "./types.ts";

/** A value, and how large it is with the constants in it written out. */
export interface Measured {
  readonly value: Value;
  readonly words: number;
  readonly depth: number;
}

/** A result that is worked out on first use. Meeting "pending" means a cycle; "failed" has been reported. */
type Memo<T> = T | "pending" | "failed";

/** The state that the phases of one compilation share. */
export class Compilation {
  readonly diagnostics = new Diagnostics();
  readonly budget = new Budget(this.diagnostics);
  readonly files: Files;
  readonly fileScopes = new Map<ParsedFile, Scope>();
  readonly aliases = new Map<Alias, Memo<Meaning>>();
  readonly constants = new Map<Scope, Memo<Measured>>();
  readonly constantExpressions = new Map<Scope, Expression>();
  /** Steps that need every declaration to exist, and those that also need every type. */
  readonly typeSteps: (() => void)[] = [];
  readonly valueSteps: (() => void)[] = [];
  readonly #scopes = new Map<FileNode | DeclarationNode, Scope>();
  readonly #ids = new Map<bigint, { place: Location; stated: boolean }>();
  readonly #skippedNames = new Map<Scope, Set<string>>();
  readonly #indexes = new Map<readonly unknown[], Map<string, number>>();

  constructor(loader: Loader) {
    this.files = new Files(loader, this.diagnostics, this.budget);
  }

  /** A group shares the scope of its struct. */
  setScope(node: FileNode | DeclarationNode, scope: Scope): void {
    this.#scopes.set(node, scope);
  }

  scopeOf(node: FileNode | DeclarationNode): Scope {
    const scope = this.#scopes.get(node);
    if (!scope) throw new Error("a node was made without a scope");
    return scope;
  }

  place(scope: Scope, span: TextRange): Location {
    return { source: scope.file.source, span };
  }

  report(scope: Scope, span: TextRange, message: string, hint: string): undefined {
    this.diagnostics.report(this.place(scope, span), message, hint);
    return undefined;
  }

  textOf(scope: Scope, span: TextRange): string {
    return scope.file.source.text.slice(span.start, span.end).replace(/\s+/g, " ");
  }

  /** `stated` tells an id that the schema gives from one that is derived. */
  claimId(scope: Scope, id: bigint, span: TextRange, stated: boolean): void {
    // Projects often carry their own copy of a standard file, which may meet the built-in one.
    if (scope.file.origin === "built-in") return;
    const place = this.place(scope, span);
    const first = this.#ids.get(id);
    if (!first) this.#ids.set(id, { place, stated });
    // Derived ids only clash when their names or their parents' ids do, and that is reported.
    else if (stated || first.stated) {
      const { source, span: firstSpan } = first.place;
      const where = `${source.label}:${source.locate(firstSpan?.start ?? 0).line}`;
      const hint = `if the two are copies, use only one; otherwise give this a new id: ${formatId(randomId())}`;
      this.diagnostics.report(place, `the id ${formatId(id)} is already used at ${where}`, hint);
    }
  }

  /** Whether a syntax error may be why a scope lacks a name, in which case one error is enough. */
  mayHaveLost(scope: Scope, name: string): boolean {
    if (!scope.file.syntax.balanced) return true;
    let names = this.#skippedNames.get(scope);
    if (!names) {
      names = new Set(skippedNamesIn(scope.body));
      this.#skippedNames.set(scope, names);
    }
    return names.has(name);
  }

  /** The position of a field or an enumerant, without a search of the list each time. */
  indexOf(members: readonly { readonly name: string }[], name: string): number | undefined {
    let index = this.#indexes.get(members);
    if (!index) {
      index = new Map(members.map((member, position) => [member.name, position]));
      this.#indexes.set(members, index);
    }
    return index.get(name);
  }
}

function skippedNamesIn(body: readonly Statement[]): string[] {
  return body.flatMap((statement) => {
    if (statement.kind === "broken") return statement.names;
    const isGroup = statement.kind === "group" || statement.kind === "union" || statement.kind === "unnamed-union";
    return isGroup ? skippedNamesIn(statement.body) : [];
  });
}
