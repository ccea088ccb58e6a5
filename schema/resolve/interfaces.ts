// Fills in the superclasses and methods of interfaces.

import { quote } from "../errors/diagnostics.ts";
import { writtenAt } from "../errors/places.ts";
import { methodStructId } from "../layout/ids.ts";
import { declarationsOf } from "../model/nodes.ts";
import type { FileNode, InterfaceNode, InterfaceReference, Method, StructReference } from "../model/schema.ts";
import type { FieldSyntax, InterfaceSyntax, MethodSyntax } from "../syntax/tree.ts";
import { annotate } from "./annotations.ts";
import type { Compilation } from "./compilation.ts";
import { resolveType } from "./lookup.ts";
import { checkDistinct, withoutUnderscores } from "./naming.ts";
import { checkOrdinals } from "./ordinals.ts";
import { innerScope, methodScope } from "./parameters.ts";
import type { Draft, Scope } from "./scope.ts";
import { emptyStruct, fillStruct } from "./structs.ts";
import { describeType, measureTypes, unresolved } from "./types.ts";

export function fillInterface(
  compilation: Compilation,
  scope: Scope,
  node: Draft<InterfaceNode>,
  syntax: InterfaceSyntax,
): void {
  node.superclasses = syntax.superclasses.flatMap((expression): InterfaceReference[] => {
    const type = resolveType(compilation, scope, expression);
    if (type.kind === "interface") return [type];
    const message = `${quote(describeType(type))} is not an interface`;
    if (type !== unresolved) compilation.report(scope, expression, message, "only interfaces can be extended");
    return [];
  });
  checkOrdinals(compilation, scope);
  node.methods = syntax.body
    .filter((statement): statement is MethodSyntax => statement.kind === "method")
    .sort((a, b) => a.ordinal.value - b.ordinal.value)
    .map((method) => writtenAt(compilation.place(scope, method.name), buildMethod(compilation, scope, node, method)));
}

function buildMethod(compilation: Compilation, outer: Scope, parent: InterfaceNode, syntax: MethodSyntax): Method {
  const name = syntax.name.text;
  const parameters = syntax.parameters.map(({ text }) => text);
  const annotations = annotate(compilation, outer, syntax, "method");
  // Its params and results can mention the method, as the owner of a parameter, so they are added last.
  const method = { kind: "method", name, parameters, doc: syntax.doc, annotations } as Omit<
    Method,
    "params" | "results"
  >;
  const scope = methodScope(compilation, outer, method as Method, syntax.parameters);

  function implicitStruct(side: "Params" | "Results", given: readonly FieldSyntax[]): StructReference {
    // Parameters are the one place where the language allows any name, and the model does not.
    const fields = given.map((field) => ({
      ...field,
      name: { ...field.name, text: withoutUnderscores(field.name.text) },
    }));
    const names = fields.map((field) => field.name);
    checkDistinct(compilation, outer, names);
    const id = methodStructId(parent.id, syntax.ordinal.value, side);
    const node = emptyStruct({ id, name: `${name}$${side}`, parent, doc: "" }, syntax.parameters);
    compilation.claimId(outer, id, syntax.name, false);
    fillStruct(compilation, innerScope(compilation, outer, node, { ...syntax, body: fields }), node, "param");
    measureTypes(compilation, scope.identity, compilation.place(outer, syntax.name));
    return { kind: "struct", node, bindings: scope.identity };
  }

  function structFor(side: "Params" | "Results", list: MethodSyntax["params"]): StructReference {
    if (list.kind === "fields") return implicitStruct(side, list.fields);
    const type = resolveType(compilation, scope, list.type);
    if (type.kind === "struct") return type;
    const hint = "name a struct, or write a list such as `(name :Type)`";
    if (type !== unresolved) compilation.report(scope, list.type, `${quote(describeType(type))} is not a struct`, hint);
    return implicitStruct(side, []);
  }

  return Object.assign(method, {
    params: structFor("Params", syntax.params),
    results: structFor("Results", syntax.results),
  });
}

/** Refuses an interface that extends itself. The search keeps its own stack, since a chain can be long. */
export function checkInheritance(compilation: Compilation, files: Iterable<FileNode>): void {
  const states = new Map<InterfaceNode, "open" | "done">();
  for (const start of [...files].flatMap(declarationsOf)) {
    if (start.kind !== "interface" || states.has(start)) continue;
    states.set(start, "open");
    const path = [{ node: start, next: 0 }];
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const node = top.node.superclasses[top.next++]?.node;
      if (!node) {
        states.set(top.node, "done");
        path.pop();
      } else if (!states.has(node)) {
        states.set(node, "open");
        path.push({ node, next: 0 });
      } else if (states.get(node) === "open") {
        const scope = compilation.scopeOf(node);
        compilation.report(scope, scope.name, `${quote(node.name)} extends itself`, "remove one `extends` of the loop");
      }
    }
  }
}
