// A draft as schema text.

import { childId, formatId } from "../layout/ids.ts";
import type { DeclarationNode, FileNode } from "../model/schema.ts";
import { braced, comment, fileText, textLiteral } from "../print/text.ts";
import {
  type Declaration,
  type DraftFile,
  declarationsIn,
  type Member,
  type Noted,
  type Phrase,
  type Successors,
} from "./draft.ts";
import { capitalised, NameTable, RESERVED_NAMES } from "./name-table.ts";
import { memberName } from "./names.ts";

type Scope = DraftFile | Declaration;
type Named = Declaration | DeclarationNode;

export interface Printing {
  readonly successors: Successors;
  /** The ids that earlier declarations keep, which no new one may derive. */
  readonly keptIds: ReadonlySet<bigint | undefined>;
  /** How one schema imports another, by their paths. */
  relativePath(from: string, to: string): string;
}

const FORMATS = "/samebytes/formats.capnp";
const JS = "/samebytes/js.capnp";

/** From the file down. */
function lineageOf(named: Named): [DraftFile | FileNode, ...Named[]] {
  return named.parent.kind === "file" ? [named.parent, named] : [...lineageOf(named.parent), named];
}

function lookUp(name: string, scope: Scope): unknown {
  const found = [...scope.nested, ...(scope.kind === "file" ? [] : scope.members)].find((each) => each.name === name);
  return found ?? (scope.kind === "file" ? undefined : lookUp(name, scope.parent));
}

class FilePrinter {
  readonly #file: DraftFile;
  readonly #printing: Printing;
  readonly #names: NameTable;
  /** By what each stands for. */
  readonly #aliases = new Map<string, string>();

  constructor(file: DraftFile, printing: Printing) {
    this.#file = file;
    this.#printing = printing;
    const reserved = RESERVED_NAMES.filter((name) => name !== "Json");
    this.#names = new NameTable([...reserved, ...declarationsIn(file).map(({ name }) => name)]);
  }

  #alias(target: string, wanted: string): string {
    const alias = this.#aliases.get(target) ?? this.#names.take(wanted);
    this.#aliases.set(target, alias);
    return alias;
  }

  #imported(path: string): string {
    const stem = capitalised(memberName(path.replace(/^.*\/|\.capnp$/g, "").replace(/[^A-Za-z\d]/g, "_")));
    return this.#alias(`import ${textLiteral(path)}`, this.#names.has(stem) ? `${stem}File` : stem);
  }

  /** The shortest name that leads to it. */
  #reference(target: Named, scope: Scope): string {
    const [file, ...lineage] = lineageOf(target);
    const names = lineage.map(({ name }) => name);
    if (file !== this.#file) {
      const { importName, path } = file as Partial<FileNode> & { path: string };
      return [
        this.#imported(importName ? `/${importName}` : this.#printing.relativePath(this.#file.path, path)),
        ...names,
      ].join(".");
    }
    const start = lineage.map((each) => lookUp(each.name, scope) === each).lastIndexOf(true);
    const [top = "", ...rest] = names;
    return (start < 0 ? [this.#alias(top, `${top}Outer`), ...rest] : names.slice(start)).join(".");
  }

  #phrase(phrase: Phrase, scope: Scope): string {
    return phrase
      .map((each) => this.#printing.successors.latest(each))
      .map((part) => (typeof part === "string" ? part : "parent" in part ? this.#reference(part, scope) : part.name))
      .join("");
  }

  #annotations({ marks, annotations }: Noted, scope: Scope, first: readonly string[] = []): string[] {
    const ours = [...first, ...marks].map((mark) => `${this.#imported(FORMATS)}.${mark}`);
    return [...ours, ...annotations.map((each) => this.#phrase(each, scope))].map((each) => `$${each}`);
  }

  #member(member: Member, scope: Declaration): string[] {
    const { kind, name, number, defaultValue } = member;
    const numbered = number === undefined ? [] : [`protobuf${kind === "enumerant" ? "Value" : "Number"}(${number})`];
    const annotations = this.#annotations(member, scope, numbered);
    if (kind === "union" || kind === "group") {
      // A union that was a oneof keeps its other members.
      if (member.marks.includes("protobufOptional") && member.members.length === 2)
        annotations.push(`$${this.#imported(JS)}.optional`);
      const body = member.members.flatMap((each) => this.#member(each, scope));
      return braced([name ? `${name} :${kind}` : kind, ...annotations].join(" "), [...comment(member.doc), ...body]);
    }
    const type = this.#phrase(member.type, scope);
    const isImplied =
      !defaultValue || (this.#printing.successors.latest(defaultValue[0] ?? "") as Member).ordinal === 0;
    const words = [name, `@${member.ordinal}`, kind === "field" ? `:${type}` : type];
    if (!isImplied) words.push("=", this.#phrase(defaultValue, scope));
    return [`${[...words, ...annotations].filter(Boolean).join(" ")};`, ...comment(member.doc)];
  }

  #declaration(declaration: Declaration, parentId: bigint): string[] {
    const { kind, name, parent, members, nested } = declaration;
    const derived = childId(parentId, name);
    let id = declaration.id ?? derived;
    while (declaration.id === undefined && this.#printing.keptIds.has(id)) id = childId(id, name);
    const title = `${kind} ${name}${id === derived ? "" : ` ${formatId(id)}`}${this.#phrase(declaration.tail, parent)}`;
    const head = [title, ...this.#annotations(declaration, declaration)].join(" ");
    if (kind === "const" || kind === "annotation") return [`${head};`, ...comment(declaration.doc)];
    const printed = members.map((each) => this.#member(each, declaration));
    const parts = [
      comment(declaration.doc),
      ...(printed.some((lines) => lines.length > 1) ? printed : [printed.flat()]),
      ...nested.map((each) => this.#declaration(each, id)),
    ];
    return braced(
      head,
      parts.filter((part) => part.length).flatMap((part, index) => (index ? ["", ...part] : part)),
    );
  }

  text(): string {
    const file = this.#file;
    const declarations = file.nested.map((each) => this.#declaration(each, file.id));
    const annotations = this.#annotations(file, file).map((each) => `${each};`);
    const aliases = Array.from(this.#aliases, ([target, alias]) => `using ${alias} = ${target};`).sort();
    return fileText([
      [`${formatId(file.id)};`, ...comment(file.doc)],
      aliases,
      annotations,
      comment(file.header),
      ...declarations,
    ]);
  }
}

export const draftText = (file: DraftFile, printing: Printing): string => new FilePrinter(file, printing).text();
