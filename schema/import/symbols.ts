// The messages, enums and services of all files, and protobuf's rules for finding one by name.

import protobuf from "protobufjs";
import { type Diagnostics, quote } from "../errors/diagnostics.ts";
import { suggest } from "../errors/suggest.ts";
import { type Declaration, type DraftFile, declare } from "./draft.ts";
import { NameTable } from "./name-table.ts";
import { typeName } from "./names.ts";
import { declaredIn, docOf, type Statement } from "./outline.ts";
import type { ParsedProto } from "./parse.ts";

export interface ProtoFile extends ParsedProto {
  /** What other files import it as. */
  readonly name: string;
  /** Where its schema goes. */
  readonly schemaPath: string;
  /** It gets a schema even if nothing uses its types. */
  readonly isWanted: boolean;
  readonly imported: { readonly file: ProtoFile; readonly isPublic: boolean }[];
}

/** Where a name is written. */
export interface Site {
  readonly file: ProtoFile;
  /** The full name of the package or the declaration around it. */
  readonly scope: string;
  readonly statement: Statement;
}

export interface ProtoSymbol extends Site {
  readonly object: protobuf.ReflectionObject;
  readonly draft: Declaration;
}

export interface Extension extends Site {
  readonly field: protobuf.Field;
}

const join = (scope: string, name: string): string => (scope ? `${scope}.${name}` : name);

const KINDS = [
  [protobuf.Type, "struct", "Message"],
  [protobuf.Enum, "enum", "Enum"],
  [protobuf.Service, "interface", "Service"],
] as const;

function visibleFrom(file: ProtoFile): Set<ProtoFile> {
  const visible = new Set(file.imported.map((each) => each.file));
  for (const { imported } of visible) for (const each of imported) if (each.isPublic) visible.add(each.file);
  return visible.add(file);
}

export class Symbols {
  readonly byName = new Map<string, ProtoSymbol>();
  readonly extensions: Extension[] = [];
  readonly #diagnostics: Diagnostics;

  constructor(diagnostics: Diagnostics) {
    this.#diagnostics = diagnostics;
  }

  /** Declares each in `parent` too, with no members yet. */
  add(objects: readonly protobuf.ReflectionObject[], site: Site, parent: DraftFile | Declaration): void {
    const { file } = site;
    const statements = declaredIn(site.statement);
    const names = new NameTable();
    for (const object of objects) {
      const statement = statementOf(object.name, statements, site);
      if (object instanceof protobuf.Field) this.extensions.push({ ...site, statement, field: object });
      const [, kind, suffix] = KINDS.find(([Class]) => object instanceof Class) ?? [];
      if (!kind || !suffix) continue;
      const scope = join(site.scope, object.name);
      const other = this.byName.get(scope)?.statement.source.label;
      if (other) {
        const hint = "rename one of them, or import the two files apart";
        this.#diagnostics.report(statement, `${quote(scope)} is already declared in ${other}`, hint);
        continue;
      }
      const name = names.take(typeName(object.name, suffix));
      const draft = declare({ kind, name, parent, doc: docOf(statement), place: statement });
      const symbol = { file, scope, statement, object, draft };
      this.byName.set(scope, symbol);
      if (object instanceof protobuf.Namespace) this.add(object.nestedArray, symbol, draft);
    }
  }

  /** From the innermost scope outwards. Undefined if it has been reported. */
  find(name: string, { file, scope, statement }: Site): ProtoSymbol | undefined {
    const steps = scope ? scope.split(".") : [];
    const fullNames = name.startsWith(".")
      ? [name.slice(1)]
      : [...steps.map((_, index) => join(steps.slice(0, steps.length - index).join("."), name)), name];
    const found = fullNames
      .flatMap((each) => this.byName.get(each) ?? [])
      .filter(({ draft }) => draft.kind !== "interface");
    const visible = found.find((each) => each.file === file || visibleFrom(file).has(each.file));
    if (visible) return visible;
    const shortNames = Array.from(this.byName.values(), ({ object }) => object.name);
    const hint = found[0]
      ? `add \`import "${found[0].file.name}";\``
      : suggest(name, [...shortNames, ...this.byName.keys()]);
    this.#diagnostics.report(
      statement,
      `${quote(name)} is not defined`,
      hint ?? "declare it, or import the file that does",
    );
    return undefined;
  }
}

/** A group's field and its message are one statement, and the library changes the case of one of their names. */
export function statementOf(
  name: string,
  statements: ReadonlyMap<string | undefined, Statement>,
  around: Site,
): Statement {
  const first = name.charAt(0);
  const otherCase = (first === first.toLowerCase() ? first.toUpperCase() : first.toLowerCase()) + name.slice(1);
  return statements.get(name) ?? statements.get(otherCase) ?? around.statement;
}
