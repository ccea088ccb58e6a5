// What follows from the interfaces of a schema.

import { SamebytesError } from "../../src/error.ts";
import { bind, dottedName, fileOf, parametersInScope, partsOf } from "./nodes.ts";
import type { InterfaceNode, InterfaceReference, Method, StructNode, StructReference, Type } from "./schema.ts";

export const STREAM_RESULT_ID: bigint = 0x995f9a3377c0b16en;

export const isStream = ({ results }: Method): boolean => results.node.id === STREAM_RESULT_ID;

/** A method as an interface has it, with the generic parameters of its superclasses bound. */
export interface BoundMethod {
  readonly method: Method;
  readonly declaredIn: InterfaceNode;
  readonly ordinal: number;
  readonly params: StructReference;
  /** A stream has none. */
  readonly results: StructReference | undefined;
}

/** Bindings can double at each superclass, and each interface repeats all that it inherits. */
const MAX_ANCESTORS = 256;
const MAX_BINDING_PARTS = 4096;

/** The interface and all that it extends, once each, nearest first. */
function ancestorsOf(node: InterfaceNode): InterfaceReference[] {
  const bindings = parametersInScope(node).map(({ owner, index }): Type => ({ kind: "parameter", owner, index }));
  const found = new Map<InterfaceNode, InterfaceReference>([[node, { kind: "interface", node, bindings }]]);
  for (const each of found.values()) {
    for (const parent of each.node.superclasses)
      if (!found.has(parent.node)) found.set(parent.node, bind(parent, each) as InterfaceReference);
    if (found.size > MAX_ANCESTORS + 1 || (each.node !== node && isHuge(each))) {
      const reason = `${dottedName(node)} extends over ${MAX_ANCESTORS} interfaces, or one with a huge generic type`;
      throw new SamebytesError("bad-schema", reason, fileOf(node).path);
    }
  }
  return [...found.values()];
}

function isHuge(type: Type): boolean {
  const parts = [type];
  for (const part of parts) if (parts.push(...partsOf(part)) > MAX_BINDING_PARTS) return true;
  return false;
}

/** Its own first. */
export function methodsOf(node: InterfaceNode): BoundMethod[] {
  return ancestorsOf(node).flatMap((scope) =>
    scope.node.methods.map((method, ordinal) => ({
      method,
      declaredIn: scope.node,
      ordinal,
      params: bind(method.params, scope) as StructReference,
      results: isStream(method) ? undefined : (bind(method.results, scope) as StructReference),
    })),
  );
}

const holders = /* @__PURE__ */ new WeakMap<StructNode, boolean>();

/** Whether a struct or a group leads to a field that is declared as a capability. */
export function holdsCapabilities(node: StructNode): boolean {
  if (!holders.has(node)) findHolders(node);
  return holders.get(node) === true;
}

/** Settles all that `start` leads to. Structs can form cycles and long chains, so this has no recursion. */
function findHolders(start: StructNode): void {
  const parents = new Map<StructNode, StructNode[]>([[start, []]]);
  const found = new Set<StructNode>();
  for (const node of parents.keys()) {
    const types = node.fields.map(
      (field): Type => (field.kind === "slot" ? field.type : { kind: "struct", node: field.group, bindings: [] }),
    );
    for (const type of types) {
      types.push(...partsOf(type));
      if (type.kind === "interface" || type.kind === "Capability") found.add(node);
      if (type.kind !== "struct") continue;
      if (holders.get(type.node)) found.add(node);
      else if (parents.has(type.node)) parents.get(type.node)?.push(node);
      else if (!holders.has(type.node)) parents.set(type.node, [node]);
    }
  }
  for (const node of found) for (const parent of parents.get(node) ?? []) found.add(parent);
  for (const node of parents.keys()) holders.set(node, found.has(node));
}
