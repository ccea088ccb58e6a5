import { utf8Of } from "../../src/wire/text.ts";
import type { Budget } from "../errors/budget.ts";
import { type Diagnostics, type Location, quote } from "../errors/diagnostics.ts";
import { limits } from "../errors/limits.ts";
import { suggest } from "../errors/suggest.ts";
import { type FoundFile, type Loader, normalizeName } from "../load/loader.ts";
import { readOrReport } from "../load/read.ts";
import type { FileNode } from "../model/schema.ts";
import { builtInFile, builtInPaths } from "../std/index.ts";
import { parseFile } from "../syntax/parser.ts";
import { SchemaText } from "../syntax/source.ts";
import type { FileSyntax, Name } from "../syntax/tree.ts";

/** A file and the way by which it was reached. */
interface Reached {
  readonly found: FoundFile;
  readonly origin: FileNode["origin"];
  readonly importName: string | undefined;
}

export interface ParsedFile extends Reached {
  readonly source: SchemaText;
  readonly syntax: FileSyntax;
  /** By the path as written. An import that failed has been reported and is absent. */
  readonly imports: Map<string, ParsedFile>;
  readonly importDepth: number;
}

/** Finds, reads and parses the files of one compilation, each once. */
export class Files {
  readonly parsed: ParsedFile[] = [];
  readonly #byIdentity = new Map<string, ParsedFile | undefined>();
  readonly #embedded = new Map<string, Uint8Array | undefined>();
  readonly #loader: Loader;
  readonly #diagnostics: Diagnostics;
  readonly #budget: Budget;

  constructor(loader: Loader, diagnostics: Diagnostics, budget: Budget) {
    this.#loader = loader;
    this.#diagnostics = diagnostics;
    this.#budget = budget;
  }

  /** Loads the requested files and all that they import. One that cannot be read is reported and left out. */
  load(paths: readonly string[]): ParsedFile[] {
    const requested = paths.flatMap((path) => {
      const found = this.#loader.requested(path);
      const place = { source: new SchemaText(found.label, "") };
      return this.#parse({ found, origin: "user", importName: undefined }, place, 0) ?? [];
    });
    // The list grows as it is walked, so a long chain of imports needs no stack.
    for (const file of this.parsed) for (const path of file.syntax.imports) this.#loadImport(file, path);
    return requested;
  }

  embed(file: ParsedFile, path: Name): Uint8Array | undefined {
    const found = this.#find(file, path)?.found;
    if (!found) return undefined;
    if (!this.#embedded.has(found.identity)) {
      const content = this.#read(found, { source: file.source, span: path });
      // A copy, so that the model holds a plain Uint8Array that nothing else can change.
      const bytes = typeof content === "string" ? utf8Of(content) : content && new Uint8Array(content);
      this.#embedded.set(found.identity, bytes);
    }
    return this.#embedded.get(found.identity);
  }

  #loadImport(file: ParsedFile, path: Name): void {
    if (file.imports.has(path.text)) return;
    const reached = this.#find(file, path);
    const imported = reached && this.#parse(reached, { source: file.source, span: path }, file.importDepth + 1);
    if (imported) file.imports.set(path.text, imported);
  }

  #find(file: ParsedFile, path: Name): Reached | undefined {
    const isAbsolute = path.text.startsWith("/");
    const reached = isAbsolute ? this.#findOnImportPath(path.text) : this.#findBeside(file, path.text);
    if (reached) return reached;
    const folders = `include folders (${this.#loader.includeOption ?? "-I DIR"})`;
    const usual = isAbsolute
      ? `a path that starts with \`/\` is looked for in ${folders}`
      : `the path is relative to this file; start it with \`/\` to search the ${folders}`;
    const hint = (isAbsolute ? suggest(path.text, builtInPaths) : undefined) ?? this.#loader.advice ?? usual;
    this.#diagnostics.report({ source: file.source, span: path }, `cannot find ${quote(path.text)}`, hint);
    return undefined;
  }

  #findBeside(file: ParsedFile, name: string): Reached | undefined {
    const found = this.#loader.beside(file.found.path, name);
    const importName = file.importName && normalizeName(`${file.importName}/../${name}`);
    return found && { found, origin: file.origin, importName };
  }

  #findOnImportPath(path: string): Reached | undefined {
    const importName = normalizeName(path);
    if (!importName) return undefined;
    const from = (origin: FileNode["origin"], found: FoundFile | undefined) => found && { found, origin, importName };
    return (
      from("user", this.#loader.included(importName)) ??
      from("built-in", builtInFile(`/${importName}`)) ??
      (importName.startsWith("capnp/") ? from("system", this.#loader.system?.(importName)) : undefined)
    );
  }

  /** `place` is what asked for the file. */
  #parse(reached: Reached, place: Location, importDepth: number): ParsedFile | undefined {
    const { found } = reached;
    if (this.#byIdentity.has(found.identity)) return this.#byIdentity.get(found.identity);
    if (importDepth > limits.importDepth) {
      const message = `imports are chained more than ${limits.importDepth} files deep`;
      this.#diagnostics.abort(place, message, "import the files that are needed directly");
    }
    const source = this.#readSource(found, place);
    const syntax = source && parseFile(source, this.#diagnostics, this.#budget);
    const file = source && syntax && { ...reached, source, syntax, imports: new Map(), importDepth };
    this.#byIdentity.set(found.identity, file);
    if (file) this.parsed.push(file);
    return file;
  }

  #readSource(found: FoundFile, place: Location): SchemaText | undefined {
    const content = this.#read(found, place);
    if (content === undefined) return undefined;
    const source = new SchemaText(found.label, content);
    const zero = source.text.indexOf("\0");
    if (zero < 0) return source;
    const hint = "a schema is UTF-8 or UTF-16 text; is this a message, or text in another encoding?";
    const span = { start: zero, end: zero + 1 };
    this.#diagnostics.report({ source, span }, "this file is not text: it holds a zero byte", hint);
    return undefined;
  }

  #read(found: FoundFile, place: Location): Uint8Array | string | undefined {
    const content = readOrReport(found, place, this.#diagnostics);
    if (content === undefined) return undefined;
    this.#budget.spend("files", 1, place);
    this.#budget.spend("totalBytes", content.length, place);
    return content;
  }
}
