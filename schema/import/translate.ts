// .proto files as drafts, which have no ordinals yet.

import type protobuf from "protobufjs";
import { quote } from "../errors/diagnostics.ts";
import { childId } from "../layout/ids.ts";
import { counted } from "../print/text.ts";
import { type Declaration, type DraftFile, declare, leavesOf, type Member, member, type Reporter } from "./draft.ts";
import { FieldMaker, type Translation } from "./fields.ts";
import { NameTable } from "./name-table.ts";
import { enumerantName, memberName } from "./names.ts";
import { declaredIn, descendantsOf, docOf, isRange, keywordOf, nameOf, type Statement } from "./outline.ts";
import { fillInterface } from "./services.ts";
import type { Style } from "./style.ts";
import { type Extension, type ProtoFile, type ProtoSymbol, type Site, Symbols, statementOf } from "./symbols.ts";

const freeName = (wanted: string, others: readonly { name: string }[]): string =>
  new NameTable(others.map(({ name }) => name)).take(wanted);

function emptyDraft({ name, schemaPath, outline, package: home }: ProtoFile): DraftFile {
  const isUnnamed = (each: Statement): boolean => nameOf(each) === undefined;
  const comments = [...outline.children.filter(isUnnamed).map(docOf), docOf(outline)];
  const header = comments.filter(Boolean).join("\n\n");
  // Not random, so that everyone who imports a file gets the same types.
  const id = childId(0n, `${home}:${name}`);
  return {
    kind: "file",
    path: schemaPath,
    id,
    header,
    place: outline,
    doc: "",
    marks: [],
    annotations: [],
    nested: [],
  };
}

class Translator implements Translation {
  readonly diagnostics: Reporter["diagnostics"];
  readonly warn: Reporter["warn"];
  readonly #symbols: Symbols;
  readonly #styleOf: (file: ProtoFile) => Style;
  readonly #filled = new Set<ProtoSymbol>();
  readonly #wanted = new Set<ProtoFile>();

  constructor(reporter: Reporter, styleOf: (file: ProtoFile) => Style) {
    this.diagnostics = reporter.diagnostics;
    this.warn = reporter.warn;
    this.#symbols = new Symbols(reporter.diagnostics);
    this.#styleOf = styleOf;
  }

  translate(files: readonly ProtoFile[]): Map<ProtoFile, DraftFile> {
    const drafts = new Map(files.map((file) => [file, emptyDraft(file)]));
    for (const [file, draft] of drafts) {
      this.#symbols.add(file.declarations, { file, scope: file.package, statement: file.outline }, draft);
      if (file.isWanted) this.#wanted.add(file);
    }
    const extensions = this.#extensions();
    const symbols = [...this.#symbols.byName.values()];
    // The set grows as it is walked.
    for (const file of this.#wanted) {
      for (const symbol of symbols.filter((each) => each.file === file)) {
        if (symbol.draft.kind === "enum") this.#fillEnum(symbol);
        else if (symbol.draft.kind === "interface") fillInterface(symbol, this);
        else this.#fillStruct(symbol, extensions.get(symbol) ?? []);
      }
      const ranges = descendantsOf(file.outline).filter((each) => isRange(each) && keywordOf(each) === "extensions");
      const others = ranges.length > 1 ? ` and in ${counted(ranges.length - 1, "other range")}` : "";
      if (ranges[0])
        this.warn(ranges[0], `\`fromProtobuf\` will skip extensions here${others}, unless you import their files too`);
    }
    return new Map([...drafts].filter(([file]) => this.#wanted.has(file)));
  }

  find(name: string, site: Site): ProtoSymbol | undefined {
    return this.#symbols.find(name, site);
  }

  use(symbol: ProtoSymbol): Declaration {
    this.#wanted.add(symbol.file);
    // A field's default is one of its enumerants.
    if (symbol.draft.kind === "enum") this.#fillEnum(symbol);
    return symbol.draft;
  }

  nest(parent: Declaration, kind: "struct" | "interface", name: string, members: Member[]): Declaration {
    return declare({ kind, name: freeName(name, parent.nested), parent, members, place: members[0]?.place });
  }

  /** By the message that they extend. */
  #extensions(): Map<ProtoSymbol, Extension[]> {
    const found = new Map<ProtoSymbol, Extension[]>();
    for (const extension of this.#symbols.extensions.filter(({ file }) => file.isWanted)) {
      const { field, statement } = extension;
      const target = this.find(field.extend as string, { ...extension, statement: statement.parent as Statement });
      if (!target) continue;
      if (target.draft.kind !== "struct")
        this.diagnostics.report(statement, `${quote(target.scope)} is not a message`, "only a message can be extended");
      else if (/^google\.protobuf\.(\w+Options|FeatureSet)$/.test(target.scope))
        this.warn(statement, `the option ${quote(field.name)} is left out, and its uses become comments`);
      else found.set(target, [...(found.get(target) ?? []), extension]);
    }
    return found;
  }

  #fillEnum(symbol: ProtoSymbol): void {
    if (this.#filled.has(symbol)) return;
    this.#filled.add(symbol);
    const { draft, statement, file } = symbol;
    const object = symbol.object as protobuf.Enum;
    const statements = declaredIn(statement);
    const names = new NameTable();
    const byNumber = new Map<number, Member>();
    for (const [name, number] of Object.entries(object.values)) {
      const place = statementOf(name, statements, symbol);
      const first = byNumber.get(number);
      if ((number | 0) !== number)
        this.diagnostics.report(place, `${number} does not fit in 32 bits`, "use a smaller number");
      else if (first) {
        this.warn(place, `${quote(name)} is left out, as it is another name for ${quote(first.name)}`);
        first.doc = [first.doc, `Also called ${name}.`, docOf(place)].filter(Boolean).join("\n");
      } else {
        const short = enumerantName(name, object.name);
        const own = names.take(names.has(short) ? memberName(name) : short);
        byNumber.set(number, member({ kind: "enumerant", name: own, number, doc: docOf(place), place }));
      }
    }
    draft.members = [...byNumber.values()];
    const [first] = Object.values(object.values);
    if (first === undefined) this.diagnostics.report(statement, "an enum cannot be empty", "add a value for 0");
    else if (file.syntax === "proto3" && first !== 0)
      this.diagnostics.report(statement, "in proto3 the first value of an enum must be 0", "add a value for 0");
  }

  #fillStruct(symbol: ProtoSymbol, extensions: readonly Extension[]): void {
    const { draft } = symbol;
    draft.marks.push("protobufImported");
    const maker = new FieldMaker(this, draft, this.#styleOf(symbol.file));
    const statements = declaredIn(symbol.statement);
    const names = new NameTable();
    const unions = new Map<Statement, Member>();
    // The library adds a copy of each extension that is in the same file.
    for (const field of (symbol.object as protobuf.Type).fieldsArray.filter((each) => !each.declaringField)) {
      const statement = statementOf(field.name, statements, symbol);
      const oneof = statement.parent && keywordOf(statement.parent) === "oneof" ? statement.parent : undefined;
      const wanted = memberName(field.name);
      const name = oneof ? freeName(wanted, unions.get(oneof)?.members ?? []) : names.take(wanted);
      const made = maker.make(field, name, { ...symbol, statement }, !!oneof);
      if (!made) continue;
      if (oneof && !unions.has(oneof)) {
        const name = names.take(memberName(nameOf(oneof) as string));
        unions.set(oneof, member({ kind: "union", name, doc: docOf(oneof), place: oneof, marks: ["protobufOneof"] }));
        draft.members.push(unions.get(oneof) as Member);
      }
      (oneof ? (unions.get(oneof) as Member) : draft).members.push(made);
    }
    for (const { members } of unions.values())
      members.unshift(member({ kind: "field", name: freeName("none", members), type: ["Void"] }));
    for (const extension of extensions) {
      const { field, statement } = extension;
      const other = leavesOf(draft.members).find(({ number }) => number === field.id);
      if (other)
        this.diagnostics.report(
          statement,
          `${quote(symbol.object.name)} already has a field number ${field.id}`,
          "use another",
        );
      const made = maker.make(field, names.take(memberName(field.name)), extension, false);
      if (made) draft.members.push(made);
    }
  }
}

/** Of the files that are wanted, and of those whose types they use. */
export function translate(
  files: readonly ProtoFile[],
  reporter: Reporter,
  styleOf: (file: ProtoFile) => Style,
): Map<ProtoFile, DraftFile> {
  return new Translator(reporter, styleOf).translate(files);
}
