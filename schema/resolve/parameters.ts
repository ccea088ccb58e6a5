// Opens the scopes that can have generic parameters.

import { quote } from "../errors/diagnostics.ts";
import { limits } from "../errors/limits.ts";
import type { DeclarationNode, InterfaceNode, Method, StructNode, Type } from "../model/schema.ts";
import type { Name, Statement } from "../syntax/tree.ts";
import type { Compilation } from "./compilation.ts";
import type { Scope } from "./scope.ts";

export function innerScope(
  compilation: Compilation,
  outer: Scope,
  node: DeclarationNode,
  syntax: { readonly name: Name; readonly body?: readonly Statement[]; readonly parameters?: readonly Name[] },
): Scope {
  const { name, body = [], parameters: names = [] } = syntax;
  const isGeneric = (node.kind === "struct" || node.kind === "interface") && names.length > 0;
  const parameters = isGeneric ? declareParameters(compilation, outer, node, names) : noParameters;
  const identity = isGeneric ? [...outer.identity, ...parameters.values()] : outer.identity;
  const scope: Scope = { ...outer, parent: outer, node, name, body, members: new Map(), parameters, identity };
  compilation.setScope(node, scope);
  return scope;
}

const noParameters: ReadonlyMap<string, Type> = new Map();

/** The scope of an interface with a method's own parameters added. */
export function methodScope(compilation: Compilation, outer: Scope, method: Method, names: readonly Name[]): Scope {
  const parameters = declareParameters(compilation, outer, method, names);
  const identity = [...outer.identity, ...parameters.values()];
  return { ...outer, parent: outer, body: [], members: new Map(), parameters, identity };
}

function declareParameters(
  compilation: Compilation,
  outer: Scope,
  owner: StructNode | InterfaceNode | Method,
  names: readonly Name[],
): Map<string, Type> {
  const parameters = new Map<string, Type>();
  for (const [index, name] of names.entries()) {
    if (outer.identity.length + index >= limits.parameters) {
      const message = `more than ${limits.parameters} generic parameters are in scope here`;
      compilation.diagnostics.abort(compilation.place(outer, name), message, "use fewer");
    }
    const repeated = parameters.has(name.text);
    if (repeated) compilation.report(outer, name, `the parameter ${quote(name.text)} is listed twice`, "rename one");
    // A repeated parameter still counts, under a key that no name can match, so that uses get no second error.
    parameters.set(repeated ? String(index) : name.text, { kind: "parameter", owner, index });
  }
  return parameters;
}
