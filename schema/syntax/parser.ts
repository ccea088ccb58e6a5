import type { Budget } from "../errors/budget.ts";
import { type Diagnostics, quote } from "../errors/diagnostics.ts";
import { suggest } from "../errors/suggest.ts";
import { formatId, randomId } from "../layout/ids.ts";
import { abandoned, TokenCursor } from "./cursor.ts";
import { parseAnnotation, parseAnnotations, parseExpression } from "./expressions.ts";
import {
  endStatement,
  finishField,
  maxOrdinal,
  parseEnumerant,
  parseMethod,
  parseOrdinal,
  parseType,
} from "./members.ts";
import type { SchemaText } from "./source.ts";
import type { AnnotationUse, BrokenSyntax, FileSyntax, Id, Name, Ordinal, Statement } from "./tree.ts";

/** What a block belongs to. A union's block is read like a group's. */
type Context = "file" | "struct" | "group" | "enum" | "interface";

const examples = new Map([
  ["struct", "a struct looks like `struct Name { field @0 :Text; }`"],
  ["enum", "an enum looks like `enum Name { first @0; }`"],
  ["interface", "an interface looks like `interface Name { method @0 () -> (); }`"],
  ["const", "a constant looks like `const name :UInt8 = 1;`"],
  ["annotation", "an annotation is declared like `annotation name(field, struct) :Text;`"],
  ["using", 'an alias looks like `using Name = import "file.capnp".Type;`'],
]);

/** Parses a whole file. A statement with a syntax error is reported and skipped. */
export function parseFile(source: SchemaText, diagnostics: Diagnostics, budget: Budget): FileSyntax {
  return new Parser(new TokenCursor(source, diagnostics, budget)).file();
}

class Parser {
  readonly #cursor: TokenCursor;
  readonly #fileAnnotations: AnnotationUse[] = [];
  #fileId: Id | undefined;
  #fileDoc = "";
  #sawFileId = false;
  #balanced = true;

  constructor(cursor: TokenCursor) {
    this.#cursor = cursor;
  }

  file(): FileSyntax {
    const cursor = this.#cursor;
    const body: Statement[] = [];
    while (!cursor.atEnd()) {
      if (cursor.at("}")) {
        cursor.report(cursor.advance(), "this `}` closes nothing", "remove it, or look above for a missing `{`");
        this.#balanced = false;
      } else this.#addStatement(body, "file", 1);
    }
    if (!this.#sawFileId) {
      cursor.report({ start: 0, end: 0 }, "the file has no id", `add this line at the top: ${formatId(randomId())};`);
    }
    return {
      kind: "file",
      id: this.#fileId,
      doc: this.#fileDoc,
      annotations: this.#fileAnnotations,
      body,
      imports: cursor.imports,
      balanced: this.#balanced,
    };
  }

  /** The doc comment of a block comes after its opening brace, or else after its closing one. */
  #block(context: Context, depth: number): { body: Statement[]; doc: string } {
    const cursor = this.#cursor;
    cursor.checkNesting(depth, "this declaration");
    const open = cursor.expect("{");
    const doc = cursor.doc();
    const body: Statement[] = [];
    while (!cursor.accept("}")) {
      if (cursor.atEnd()) {
        if (this.#balanced) cursor.report(open, "this `{` is never closed", "add the `}` that ends it");
        this.#balanced = false;
        break;
      }
      this.#addStatement(body, context, depth + 1);
    }
    return { body, doc: doc || cursor.doc() };
  }

  #addStatement(body: Statement[], context: Context, depth: number): void {
    const { start } = this.#cursor.token;
    try {
      const statement = this.#statement(context, depth);
      if (statement) body.push(statement);
    } catch (error) {
      if (error !== abandoned) throw error;
      this.#cursor.rewind(start);
      body.push(this.#skipStatement(depth));
    }
  }

  /** Skips to the end of a statement and of its block, noting the names and ordinals in it. */
  #skipStatement(depth: number): BrokenSyntax {
    const cursor = this.#cursor;
    const keyword = cursor.token.text;
    const names: string[] = [];
    const ordinals: number[] = [];
    let braces = 0;
    let afterAt = false;
    let isValue = false;
    while (!cursor.atEnd() && !(braces === 0 && cursor.at("}"))) {
      if (braces === 0 && cursor.at("{") && (keyword === "struct" || keyword === "enum" || keyword === "interface")) {
        // The keyword still tells how to look for errors inside.
        this.#block(keyword, depth);
        break;
      }
      const token = cursor.advance();
      if (token.kind === "name" && braces === 0) names.push(token.text);
      if (token.kind === "integer" && afterAt && token.value <= maxOrdinal) ordinals.push(Number(token.value));
      afterAt = token.text === "@";
      if (token.text === "=" && braces === 0) isValue = true;
      if (token.text === "{") braces++;
      if (token.text === "}" && --braces === 0 && !isValue) break;
      if (token.text === ";" && braces === 0) break;
    }
    return { kind: "broken", names, ordinals: ordinals.length > 0 || examples.has(keyword) ? ordinals : undefined };
  }

  #statement(context: Context, depth: number): Statement | undefined {
    const cursor = this.#cursor;
    const { token } = cursor;
    if (cursor.at(";")) {
      cursor.report(cursor.advance(), "this `;` ends nothing", "remove it; none is needed after `}`");
      return undefined;
    }
    // Keywords are not reserved: `struct @0 :Text` is a field.
    const example = examples.get(token.text);
    if (example && (context === "file" || !["@", ":"].includes(cursor.peek().text))) {
      if (context === "group" || context === "enum") {
        const place = context === "enum" ? "an enum" : "a group or a union";
        cursor.fail(token, `${quote(token.text)} cannot be used inside ${place}`, "move the declaration outside it");
      }
      cursor.example = example;
      return this.#declaration(depth);
    }
    if (context === "file") return this.#fileStatement();
    if (context === "enum") return parseEnumerant(cursor);
    return context === "interface" ? parseMethod(cursor) : this.#structMember(depth);
  }

  #fileStatement(): undefined {
    const cursor = this.#cursor;
    if (cursor.at("$")) {
      this.#fileAnnotations.push(parseAnnotation(cursor));
      endStatement(cursor);
    } else if (cursor.at("@")) {
      const repeated = this.#sawFileId;
      this.#sawFileId = true;
      cursor.example = "a file's id is `@0x`, 16 hex digits and `;`";
      const id = this.#id();
      const doc = endStatement(cursor);
      if (!repeated) [this.#fileId, this.#fileDoc] = [id, doc];
      else if (id) cursor.report(id, "the file has an id already", "remove one of the two");
    } else {
      const hint = cursor.at("import")
        ? examples.get("using")
        : (suggest(cursor.token.text, examples.keys()) ?? `one starts with ${[...examples.keys()].join(", ")}`);
      cursor.expected("a declaration", hint);
    }
    return undefined;
  }

  #id(): Id | undefined {
    const cursor = this.#cursor;
    if (!cursor.accept("@")) return undefined;
    const { token } = cursor;
    if (token.kind !== "integer") return cursor.expected("an id");
    cursor.advance();
    if (token.value >> 63n === 1n) return token;
    cursor.report(token, "an id must have 64 bits, with the highest set", `here is a new one: ${formatId(randomId())}`);
    return undefined;
  }

  #declaration(depth: number): Statement {
    const cursor = this.#cursor;
    cursor.countDeclaration();
    const keyword = cursor.advance().text;
    if (keyword === "using") return this.#alias();
    const name = cursor.name();
    const id = this.#id();
    if (keyword === "const") {
      const type = parseType(cursor);
      cursor.expect("=");
      const value = parseExpression(cursor, "a value");
      return { kind: "const", name, id, type, value, annotations: parseAnnotations(cursor), doc: endStatement(cursor) };
    }
    if (keyword === "annotation") {
      const targets = cursor.list("(", ")", () => (cursor.at("*") ? cursor.advance() : cursor.name("a target")));
      const type = parseType(cursor);
      const annotations = parseAnnotations(cursor);
      return { kind: "annotation", name, id, targets, type, annotations, doc: endStatement(cursor) };
    }
    if (keyword === "enum") {
      return { kind: "enum", name, id, annotations: parseAnnotations(cursor), ...this.#block("enum", depth) };
    }
    const parameters = cursor.at("(") ? cursor.list("(", ")", () => cursor.name("a parameter")) : [];
    if (keyword === "struct") {
      const annotations = parseAnnotations(cursor);
      return { kind: "struct", name, id, parameters, annotations, ...this.#block("struct", depth) };
    }
    const superclasses = cursor.accept("extends") ? cursor.list("(", ")", () => parseExpression(cursor, "a type")) : [];
    const annotations = parseAnnotations(cursor);
    return { kind: "interface", name, id, parameters, superclasses, annotations, ...this.#block("interface", depth) };
  }

  #alias(): Statement {
    const cursor = this.#cursor;
    const given = cursor.peek().text === "=" ? cursor.name() : undefined;
    if (given) cursor.advance();
    const target = parseExpression(cursor, "a name");
    const name = given ?? (target.kind === "member" ? target.name : undefined);
    if (!name) {
      return cursor.fail(target, "this alias has no name", "write `using Name = …;` or `using Other.Name;`");
    }
    endStatement(cursor);
    return { kind: "alias", name, target };
  }

  #structMember(depth: number): Statement {
    const cursor = this.#cursor;
    cursor.example = "a field looks like `name @0 :Type;`";
    const name = cursor.name("a field");
    if (name.text === "union" && !cursor.at("@") && !cursor.at(":")) {
      cursor.example = "a union looks like `union { … }`, or with a name and any annotations, `name :union { … }`";
      return { kind: "unnamed-union", keyword: name, body: this.#block("group", depth).body };
    }
    const ordinal = cursor.at("@") ? parseOrdinal(cursor) : undefined;
    const insists = ordinal !== undefined && cursor.accept("!");
    const word = cursor.at(":") ? cursor.peek().text : cursor.token.text;
    if (word === "union" || word === "group") return this.#group(name, ordinal, insists, depth);
    if (!ordinal) {
      const keyword = cursor.token.kind === "name" ? suggest(name.text, examples.keys()) : undefined;
      return cursor.expected("an ordinal such as `@0`", keyword);
    }
    if (insists) cursor.report(ordinal, "only a union's ordinal takes `!`", "remove the `!`");
    return finishField(cursor, name, ordinal, parseType(cursor));
  }

  #group(name: Name, ordinal: Ordinal | undefined, insists: boolean, depth: number): Statement {
    const cursor = this.#cursor;
    cursor.countDeclaration();
    const hasColon = cursor.accept(":");
    const keyword = cursor.advance();
    const form = `${name.text} :${keyword.text} { … }`;
    cursor.example = `write ${quote(form)}`;
    if (!hasColon) cursor.report(keyword, `a \`:\` is missing before ${quote(keyword.text)}`, cursor.example);
    if (keyword.text === "group" && ordinal) cursor.fail(ordinal, "a group has no ordinal", cursor.example);
    if (ordinal && !insists) {
      const hint = `remove it; if messages were written with it, keep their layout with \`@${ordinal.value}!\``;
      cursor.report(ordinal, "a union needs no ordinal", hint);
    }
    const rest = { name, annotations: parseAnnotations(cursor), ...this.#block("group", depth) };
    return keyword.text === "group" ? { kind: "group", ...rest } : { kind: "union", ordinal, ...rest };
  }
}
