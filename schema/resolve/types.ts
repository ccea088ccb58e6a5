// Operations on types that need no syntax.

import type { Location } from "../errors/diagnostics.ts";
import { formatLimit, limits } from "../errors/limits.ts";
import { dottedName, partsOf } from "../model/nodes.ts";
import type { Type } from "../model/schema.ts";
import type { Compilation } from "./compilation.ts";
import type { Scope } from "./scope.ts";

/** What a name stands for. */
export type Meaning =
  /** `bindings` matches the scope's `identity`. `applied` says that its own parameters have been given. */
  | { readonly kind: "declared"; readonly scope: Scope; readonly bindings: readonly Type[]; readonly applied: boolean }
  | { readonly kind: "type"; readonly type: Type }
  /** `List` before it has an element type. */
  | { readonly kind: "list" };

export const anyPointer: Type = { kind: "AnyPointer" };

/** Stands where a type had an error. Known by identity: whatever meets it stays silent. */
export const unresolved: Type = { kind: "AnyPointer" };

const plainKinds = [
  ...["Void", "Bool", "Int8", "Int16", "Int32", "Int64", "UInt8", "UInt16", "UInt32", "UInt64"],
  ...["Float32", "Float64", "Text", "Data", "AnyPointer", "AnyStruct", "AnyList", "Capability"],
] as const;

export const builtInNames: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ...plainKinds.map((kind) => [kind, { kind: "type", type: { kind } }] as const),
  ["List", { kind: "list" }],
]);

/** Replaces each of `parameters` by the binding at the same position. */
export function substitute(type: Type, parameters: readonly Type[], bindings: readonly Type[]): Type {
  if (parameters.length === 0 || parameters === bindings) return type;
  switch (type.kind) {
    case "parameter":
      return bindings[parameters.indexOf(type)] ?? type;
    case "List":
      return { kind: "List", element: substitute(type.element, parameters, bindings) };
    case "struct":
    case "interface":
      return { ...type, bindings: type.bindings.map((binding) => substitute(binding, parameters, bindings)) };
    default:
      return type;
  }
}

/** Types share their parts, so a small schema can describe a huge one. This counts them as trees, up to the limits. */
export function measureTypes(compilation: Compilation, types: readonly Type[], place: Location): number {
  let size = 0;
  const visit = (type: Type, depth: number) => {
    compilation.budget.checkNesting(depth, place, "this type");
    if (++size > limits.typeSize) {
      const message = `this type has more than ${formatLimit(limits.typeSize)} parts once aliases are written out`;
      compilation.diagnostics.abort(place, message, "look for aliases that each repeat the one before");
    }
    for (const part of partsOf(type)) visit(part, depth + 1);
  };
  for (const type of types) visit(type, 1);
  compilation.budget.spend("expandedSize", size, place);
  return size;
}

/** Nodes are compared by id, so that a project's copy of a standard file matches the built-in one. */
export function sameType(a: Type, b: Type): boolean {
  if (a === b || a === unresolved || b === unresolved) return true;
  if (a.kind !== b.kind || a.kind === "parameter") return false;
  if ("node" in a && "node" in b && a.node.id !== b.node.id) return false;
  const others = partsOf(b);
  return partsOf(a).every((part, index) => sameType(part, others[index] ?? anyPointer));
}

export function describeType(type: Type): string {
  if (type.kind === "parameter") return type.owner.parameters[type.index] ?? "";
  const name = "node" in type ? dottedName(type.node) : type.kind;
  const parts = partsOf(type);
  return parts.length === 0 ? name : `${name}(${parts.map(describeType).join(", ")})`;
}
