// The code of an interface: the types of its client and its server, and its descriptor.

import { type BoundMethod, methodsOf } from "../../schema/model/interfaces.ts";
import { dottedName } from "../../schema/model/nodes.ts";
import type { InterfaceNode } from "../../schema/model/schema.ts";
import type { Module } from "./module.ts";
import { flatName, methodNames } from "./names.ts";
import { block, docComment, hex, indent, type Lines, paragraphs, quote } from "./source.ts";
import { accessorType, genericsOf, runtimeType } from "./type-names.ts";

function eachMethod(node: InterfaceNode, emit: (method: BoundMethod, name: string) => Lines): Lines {
  const methods = methodsOf(node);
  return methodNames(methods).map((name, index) => emit(methods[index] as BoundMethod, name));
}

export function interfaceDeclarations(module: Module, node: InterfaceNode): Lines {
  const context = { module, node, isInCall: true };
  const name = flatName(node);
  const { passed, declared } = genericsOf(node);
  // In a type, `new(…)` is no method.
  const key = (method: string): string => (method === "new" ? quote(method) : method);
  const calls = eachMethod(node, ({ method, params, results }, property) => {
    const given = `params?: $.Params<${accessorType(context, params)}>`;
    const rest = results
      ? `options?: $.AbortOptions): $.Call<${accessorType(context, results)}>`
      : "options?: $.StreamOptions): globalThis.Promise<void>";
    return [docComment(method.doc), `${key(property)}(${given}, ${rest};`];
  });
  const handlers = eachMethod(node, ({ method, params, results }, property) => {
    const reply = results?.node.fields.length ? `$.Reply<${accessorType(context, results)}>` : "unknown";
    const given = `params: ${accessorType(context, params)}, call: $.CallContext`;
    return [docComment(method.doc), `${key(property)}?(${given}): ${reply};`];
  });
  return paragraphs([
    [
      docComment(node.doc),
      block(`export interface ${name}${declared} extends $.Client<${name}${passed}, ${name}$Server${passed}>`, calls),
    ],
    block(`export interface ${name}$Server${declared} extends $.Server`, handlers),
  ]);
}

/** The inside of the object literal that describes an interface to the runtime. */
export function interfaceDescriptor(module: Module, node: InterfaceNode): Lines {
  const context = { module, node };
  const methods = eachMethod(node, ({ declaredIn, ordinal, params, results }, name) => {
    const parts = [
      `name: ${quote(name)}`,
      declaredIn !== node && `declaredIn: ${hex(declaredIn.id)}`,
      `ordinal: ${ordinal}`,
      `params: ${runtimeType(context, params)}`,
      results && `results: ${runtimeType(context, results)}`,
    ];
    return `{ ${parts.filter(Boolean).join(", ")} },`;
  });
  return indent([
    `name: ${quote(dottedName(node))},`,
    `id: ${hex(node.id)},`,
    "methods: () => [",
    indent(methods),
    "],",
  ]);
}
