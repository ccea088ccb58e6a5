// What the emitters need to know about a struct's shape.

import { bitsOf, named, parametersInScope } from "../../schema/model/nodes.ts";
import type { Field, SlotField, StructNode, Type } from "../../schema/model/schema.ts";
import { flatName } from "./names.ts";
import { type Context, isBound, runtimeType } from "./type-names.ts";

export interface StructContext extends Context {
  readonly node: StructNode;
}

export function isPointerField(field: Field): boolean {
  return field.kind === "slot" && bitsOf(field.type) === undefined;
}

/** The members of the struct's union, by tag. */
export function unionMembers({ fields }: StructNode): Field[] {
  return fields.filter(({ tag }) => tag !== undefined).sort((a, b) => (a.tag ?? 0) - (b.tag ?? 0));
}

/** The groups in a struct, at any depth, innermost first. */
export function groupsOf({ fields }: StructNode): StructNode[] {
  return fields.flatMap((field) => (field.kind === "group" ? [...groupsOf(field.group), field.group] : []));
}

/** Whether a copy of the struct can meet others, whose types it must know to widen them. */
export function leadsToStructs({ fields }: StructNode): boolean {
  const mayBeStruct = (type: Type): boolean =>
    type.kind === "List" ? mayBeStruct(type.element) : type.kind === "struct" || type.kind === "parameter";
  return fields.some((field) => (field.kind === "group" ? leadsToStructs(field.group) : mayBeStruct(field.type)));
}

/** The tags that must hold for a group to be the active member of each union around it. */
export function guardsOf(node: StructNode): { tagOffset: number; tag: number }[] {
  const { parent } = node;
  if (!node.isGroup || parent.kind !== "struct") return [];
  const tag = named(parent.fields, node.name).member.tag;
  const own = tag === undefined || parent.tagOffset === undefined ? [] : [{ tagOffset: parent.tagOffset, tag }];
  return [...guardsOf(parent), ...own];
}

/** The class as its own code names it. In a generic struct, that is the class for the bindings at hand. */
export function ownName(node: StructNode): string {
  return flatName(node) + (!node.isGroup && parametersInScope(node).length ? "$bound" : "");
}

/** An expression for a pointer field's `PointerType`. */
export function pointerType(context: StructContext, field: SlotField, index: number): string {
  if (isBound(field.type)) return `$.fieldType(${ownName(context.node)}, ${index})`;
  return runtimeType(context, field.type) + (field.type.kind === "List" ? "" : ".$type");
}

/** What a field's `$init` method takes, or undefined if there is no such method. */
export function initParameter(field: Field): "none" | "length" | "optional length" | undefined {
  if (field.kind === "group") return field.tag === undefined ? undefined : "none";
  const { kind } = field.type;
  if (kind === "struct") return "none";
  if (kind === "parameter") return "optional length";
  return kind === "List" || kind === "Data" ? "length" : undefined;
}
