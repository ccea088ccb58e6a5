// Makes a node and a scope for every declaration, and queues the steps that fill them in.

import { writtenAt } from "../errors/places.ts";
import { childId, randomId } from "../layout/ids.ts";
import type {
  AnnotationNode,
  ConstNode,
  DeclarationNode,
  EnumNode,
  FileNode,
  InterfaceNode,
  StructNode,
} from "../model/schema.ts";
import type { DeclarationSyntax, EnumerantSyntax, Name } from "../syntax/tree.ts";
import { annotate, targetsOf } from "./annotations.ts";
import type { Compilation } from "./compilation.ts";
import type { ParsedFile } from "./files.ts";
import { fillInterface } from "./interfaces.ts";
import { resolveAlias, resolveType } from "./lookup.ts";
import { checkNames } from "./naming.ts";
import { checkOrdinals } from "./ordinals.ts";
import { innerScope } from "./parameters.ts";
import type { Alias, Draft, Scope } from "./scope.ts";
import { emptyStruct, fillStruct } from "./structs.ts";
import { unresolved } from "./types.ts";
import { evaluateConstant } from "./values.ts";

type Container = FileNode | StructNode | InterfaceNode;

export function declareFile(compilation: Compilation, file: ParsedFile): Draft<FileNode> {
  const { syntax, found, importName, origin } = file;
  const node: Draft<FileNode> = {
    kind: "file",
    id: syntax.id?.value ?? randomId(),
    path: found.path,
    importName,
    origin,
    doc: syntax.doc,
    annotations: [],
    imports: [],
    nested: [],
  };
  const scope: Scope = {
    kind: "scope",
    file,
    parent: undefined,
    node,
    name: { start: 0, end: 0 },
    body: syntax.body,
    members: new Map(),
    parameters: new Map(),
    identity: [],
  };
  compilation.fileScopes.set(file, scope);
  writtenAt(compilation.place(scope, syntax.id ?? scope.name), node);
  if (syntax.id) compilation.claimId(scope, node.id, syntax.id, true);
  node.annotations = annotate(compilation, scope, syntax, "file");
  node.nested = declareMembers(compilation, scope, node);
  return node;
}

function declareMembers(compilation: Compilation, scope: Scope, parent: Container): DeclarationNode[] {
  checkNames(compilation, scope, scope.body);
  const nested: DeclarationNode[] = [];
  const add = ({ text }: Name, member: Scope | Alias) => scope.members.set(text, scope.members.get(text) ?? member);
  for (const syntax of scope.body) {
    if (syntax.kind === "alias") {
      const alias: Alias = { kind: "alias", syntax, scope };
      add(syntax.name, alias);
      compilation.typeSteps.push(() => resolveAlias(compilation, alias));
    } else if ("id" in syntax) {
      const node = writtenAt(compilation.place(scope, syntax.name), declare(compilation, scope, parent, syntax));
      add(syntax.name, compilation.scopeOf(node));
      nested.push(node);
    }
  }
  return nested;
}

function declare(compilation: Compilation, outer: Scope, parent: Container, syntax: DeclarationSyntax) {
  const name = syntax.name.text;
  const id = syntax.id?.value ?? childId(parent.id, name);
  const common = { id, name, parent, doc: syntax.doc, annotations: [] };
  compilation.claimId(outer, id, syntax.id ?? syntax.name, syntax.id !== undefined);

  function enter(node: Draft<DeclarationNode>): Scope {
    const scope = innerScope(compilation, outer, node, syntax);
    node.annotations = annotate(compilation, scope, syntax, syntax.kind);
    return scope;
  }

  switch (syntax.kind) {
    case "struct": {
      const node = emptyStruct(common, syntax.parameters);
      const scope = enter(node);
      node.nested = declareMembers(compilation, scope, node);
      compilation.typeSteps.push(() => fillStruct(compilation, scope, node, "field"));
      return node;
    }
    case "interface": {
      const parameters = syntax.parameters.map(({ text }) => text);
      const members = { superclasses: [], methods: [], nested: [] };
      const node: Draft<InterfaceNode> = { kind: "interface", ...common, parameters, ...members };
      const scope = enter(node);
      node.nested = declareMembers(compilation, scope, node);
      compilation.typeSteps.push(() => fillInterface(compilation, scope, node, syntax));
      return node;
    }
    case "enum": {
      const node: Draft<EnumNode> = { kind: "enum", ...common, enumerants: [] };
      fillEnum(compilation, enter(node), node);
      return node;
    }
    case "const": {
      const node: Draft<ConstNode> = { kind: "const", ...common, type: unresolved, value: null };
      const scope = enter(node);
      compilation.constantExpressions.set(scope, syntax.value);
      compilation.typeSteps.push(() => {
        node.type = resolveType(compilation, scope, syntax.type);
      });
      compilation.valueSteps.push(() => {
        node.value = evaluateConstant(compilation, node)?.value ?? null;
      });
      return node;
    }
    case "annotation": {
      const targets = targetsOf(compilation, outer, syntax.targets);
      const node: Draft<AnnotationNode> = { kind: "annotation", ...common, type: unresolved, targets };
      const scope = enter(node);
      compilation.typeSteps.push(() => {
        node.type = resolveType(compilation, scope, syntax.type);
      });
      return node;
    }
  }
}

function fillEnum(compilation: Compilation, scope: Scope, node: Draft<EnumNode>): void {
  checkNames(compilation, scope, scope.body);
  checkOrdinals(compilation, scope);
  node.enumerants = scope.body
    .filter((statement): statement is EnumerantSyntax => statement.kind === "enumerant")
    .sort((a, b) => a.ordinal.value - b.ordinal.value)
    .map((syntax) =>
      writtenAt(compilation.place(scope, syntax.name), {
        name: syntax.name.text,
        doc: syntax.doc,
        annotations: annotate(compilation, scope, syntax, "enumerant"),
      }),
    );
}
