import type { DeclarationNode, FileNode, Type } from "../model/schema.ts";
import type { AliasSyntax, Statement, TextRange } from "../syntax/tree.ts";
import type { ParsedFile } from "./files.ts";

/** A node of the model while it is being filled in. Nodes refer to one another, so they exist before they are whole. */
export type Draft<T> = { -readonly [K in keyof T]: T[K] };

/** A file or a declaration, and the names that can be looked up in it. */
export interface Scope {
  readonly kind: "scope";
  readonly file: ParsedFile;
  readonly parent: Scope | undefined;
  readonly node: FileNode | DeclarationNode;
  /** Where errors about the declaration as a whole are shown. */
  readonly name: TextRange;
  readonly body: readonly Statement[];
  readonly members: Map<string, Scope | Alias>;
  /** Its own generic parameters. */
  readonly parameters: ReadonlyMap<string, Type>;
  /** All the parameters in scope, outermost first: the bindings of the node as seen from inside it. */
  readonly identity: readonly Type[];
}

export interface Alias {
  readonly kind: "alias";
  readonly syntax: AliasSyntax;
  readonly scope: Scope;
}
