import { SCALARS, type ScalarType } from "../../src/descriptor/scalars.ts";
import type { ScalarKind } from "../../src/descriptor/type.ts";
import type {
  DeclarationNode,
  Enumerant,
  Field,
  FileNode,
  InterfaceNode,
  InterfaceReference,
  Method,
  StructNode,
  StructReference,
  Type,
  Value,
} from "./schema.ts";

/** How a type is stored in the data section, or undefined for a type that takes a pointer. */
export function scalarOf({ kind }: Type): ScalarType | undefined {
  return SCALARS[(kind === "enum" ? "UInt16" : kind) as ScalarKind];
}

export function bitsOf(type: Type): number | undefined {
  return scalarOf(type)?.bits;
}

/** A list's element, or a generic type's bindings. */
export function partsOf(type: Type): readonly Type[] {
  return type.kind === "List" ? [type.element] : "bindings" in type ? type.bindings : [];
}

export function fileOf(node: DeclarationNode | FileNode): FileNode {
  return node.kind === "file" ? node : fileOf(node.parent);
}

/** All that is declared in a file or a declaration, at any depth, parents first. */
export function declarationsOf({ nested }: { readonly nested: readonly DeclarationNode[] }): DeclarationNode[] {
  return nested.flatMap((node) => ("nested" in node ? [node, ...declarationsOf(node)] : node));
}

/** The structs that the parameter lists of an interface's methods stand for. */
function methodStructsOf({ methods }: InterfaceNode): StructNode[] {
  return methods.flatMap(({ name, params, results }) =>
    [params.node, results.node].filter((each) => each.name.startsWith(`${name}$`)),
  );
}

/** All in a file that has code, which is its declarations and the structs of its methods. */
export function definitionsOf(file: FileNode): DeclarationNode[] {
  return declarationsOf(file).flatMap((node): DeclarationNode | DeclarationNode[] =>
    node.kind === "interface" ? [node, ...methodStructsOf(node)] : node,
  );
}

export function membersOf(node: DeclarationNode): readonly (Field | Enumerant | Method)[] {
  if (node.kind === "struct") return node.fields;
  return node.kind === "enum" ? node.enumerants : node.kind === "interface" ? node.methods : [];
}

/** The names from the top of the file down to the node. */
export function namesOf(node: DeclarationNode | FileNode): string[] {
  return node.kind === "file" ? [] : [...namesOf(node.parent), node.name];
}

export interface Parameter {
  readonly owner: StructNode | InterfaceNode;
  readonly index: number;
  readonly name: string;
}

/** The generic parameters that a node can use, in the order of a reference's `bindings`. */
export function parametersInScope(node: DeclarationNode | FileNode): Parameter[] {
  if (node.kind === "file") return [];
  const outer = parametersInScope(node.parent);
  if (node.kind !== "struct" && node.kind !== "interface") return outer;
  return [...outer, ...node.parameters.map((name, index) => ({ owner: node, index, name }))];
}

/** A type that was written inside a generic struct, with that struct's parameters replaced by its bindings. */
export function bind(type: Type, scope: StructReference | InterfaceReference): Type {
  if (type.kind === "List") return { ...type, element: bind(type.element, scope) };
  if ("bindings" in type) return { ...type, bindings: type.bindings.map((binding) => bind(binding, scope)) };
  if (type.kind !== "parameter") return type;
  const position = parametersInScope(scope.node).findIndex(
    ({ owner, index }) => owner === type.owner && index === type.index,
  );
  return scope.bindings[position] ?? { kind: "AnyPointer" };
}

const indexes = /* @__PURE__ */ new WeakMap<object, ReadonlyMap<string, number>>();

/** The member of that name, which the compiler has checked is there, in constant time. */
export function named<T extends { readonly name: string }>(
  members: readonly T[],
  name: string,
): { member: T; index: number } {
  const byName = indexes.get(members) ?? new Map(members.map((member, index) => [member.name, index]));
  indexes.set(members, byName);
  const index = byName.get(name) as number;
  return { member: members[index] as T, index };
}

/** The fields that the value of a struct or a group gives, each with its type. */
export function givenFields(
  { fields }: { readonly fields: ReadonlyMap<string, Value> },
  type: Type,
): { field: Field; type: Type; value: Value }[] {
  if (type.kind !== "struct") throw new TypeError(`a struct value for the type ${type.kind}`);
  return [...fields].map(([name, value]) => {
    const field = named(type.node.fields, name).member;
    return { field, value, type: field.kind === "slot" ? bind(field.type, type) : { ...type, node: field.group } };
  });
}

export function dottedName(node: DeclarationNode | FileNode): string {
  return namesOf(node).join(".");
}

export const isUnbound = ({ kind }: Type): boolean =>
  kind === "AnyPointer" || kind === "AnyStruct" || kind === "AnyList";
