// Facts about one type, for comparing it with another.

import { bind, bitsOf, declarationsOf, dottedName, fileOf, parametersInScope } from "../model/nodes.ts";
import type { DeclarationNode, FileNode, SlotField, Type } from "../model/schema.ts";
import { type Slot, slotsOf } from "./slots.ts";

export type Reference = Type & { kind: "struct" | "interface" };

export const isBytes = (type: Type): boolean =>
  type.kind === "Data" || (type.kind === "List" && type.element.kind === "UInt8");
export const isOrdinal = ({ kind }: Type): boolean => kind === "enum" || kind === "UInt16";

/** Whether an unbound pointer of this kind can hold a value of `type`. */
export function canHold({ kind }: Type, type: Type): boolean {
  if (kind === "AnyPointer") return bitsOf(type) === undefined;
  if (kind === "Capability") return type.kind === "interface";
  return kind === "AnyStruct" ? type.kind === "struct" : kind === "AnyList" && /^(List|Text|Data)$/.test(type.kind);
}

export function positionOf({ owner, index }: Type & { kind: "parameter" }): number {
  return owner.kind === "method" ? -1 - index : parametersInScope(owner.parent).length + index;
}

export function typeKey(type: Type): string {
  if (type.kind === "List") return `[${typeKey(type.element)}]`;
  if (type.kind === "parameter") return `?${positionOf(type)}`;
  return "node" in type ? `${type.node.id}(${"bindings" in type ? type.bindings.map(typeKey) : ""})` : type.kind;
}

/** The field @0 of a list's struct, or an element that is no struct as such a field. */
export function firstSlot(element: Type): Slot | undefined {
  if (element.kind === "struct") {
    const slot = slotsOf(element.node).get(0);
    return slot && { ...slot, field: { ...slot.field, type: bind(slot.field.type, element) } };
  }
  const field = { type: element, offset: 0, defaultValue: undefined } as SlotField;
  return { field, route: [], path: "", guards: [] };
}

const declaredNames = new WeakMap<FileNode, ReadonlySet<string>>();

/** Whether `after` is another type than `before`, which is still declared beside it, and so no new name for it. */
export function isAnother(before: DeclarationNode, after: DeclarationNode): boolean {
  const file = fileOf(after);
  const names = declaredNames.get(file) ?? new Set(declarationsOf(file).map(dottedName));
  declaredNames.set(file, names);
  return before.id !== after.id && dottedName(before) !== dottedName(after) && names.has(dottedName(before));
}
