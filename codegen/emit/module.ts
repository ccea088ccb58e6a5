import { fileOf } from "../../src/model/nodes.ts";
import type { DeclarationNode, FileNode, StructNode } from "../../src/model/schema.ts";
import { flatName } from "./names.ts";
import { type Lines, quote } from "./source.ts";

/** A `.ts` file holds what a `.js` file and its `.d.ts` hold between them. */
export type Dialect = "ts" | "js" | "d.ts";

export const RUNTIME = "samebytes/runtime/v1";

/** One file being generated, and what it has needed from others. */
export class Module {
  readonly file: FileNode;
  readonly dialect: Dialect;
  readonly imports = new Map<FileNode, string>();

  constructor(file: FileNode, dialect: Dialect) {
    this.file = file;
    this.dialect = dialect;
  }

  get hasTypes(): boolean {
    return this.dialect === "ts" || this.dialect === "d.ts";
  }

  /** The name of a declaration here, imported if need be. */
  refer(node: DeclarationNode): string {
    const file = fileOf(node);
    return file === this.file ? flatName(node) : `${this.#alias(file)}.${flatName(node)}`;
  }

  /** The type of a list of a struct that is not generic. */
  referToList(node: StructNode): string {
    return `${this.refer(node)}$List`;
  }

  /** Text that only the type checker needs. It is lazy, so that JavaScript does not import what only types use. */
  typed(text: string | (() => string)): string {
    if (!this.hasTypes) return "";
    return typeof text === "string" ? text : text();
  }

  /** An exported constant, with its type, its value or both. The value may span lines. */
  exportConst(name: string, type: () => string, value: () => readonly [string, ...Lines[]]): Lines {
    if (this.dialect === "d.ts") return `export declare const ${name}: ${type()};`;
    const [first, ...rest] = value();
    return [`export const ${name}${this.typed(() => `: ${type()}`)} = ${first}`, rest];
  }

  importLines(specifierOf: (file: FileNode) => string, runtime: string): Lines {
    const line = (alias: string, specifier: string): string => `import * as ${alias} from ${quote(specifier)};`;
    return [line("$", runtime), [...this.imports].map(([file, alias]) => line(alias, specifierOf(file)))];
  }

  #alias(file: FileNode): string {
    let alias = this.imports.get(file);
    if (!alias) {
      const stem = `$$${baseName(file)
        .replace(/\.capnp$/, "")
        .replace(/\W/g, "_")}`;
      alias = [...this.imports.values()].includes(stem) ? `${stem}$${this.imports.size}` : stem;
      this.imports.set(file, alias);
    }
    return alias;
  }
}

export function baseName({ path }: FileNode): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}
