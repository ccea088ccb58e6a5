// What the emitters need to know about a struct's shape.

import { bitsOf, named } from "../../schema/model/nodes.ts";
import { optionalOf } from "../../schema/model/representations.ts";
import type { Field, SlotField, StructNode } from "../../schema/model/schema.ts";
import { type Context, isBound, runtimeType } from "./type-names.ts";

export interface StructContext extends Context {
  readonly node: StructNode;
}

export function isPointerField(field: Field): boolean {
  return field.kind === "slot" && bitsOf(field.type) === undefined;
}

/** Whether plain data can lack a field that is in no union. */
export function mayBeMissing(field: Field): boolean {
  return isPointerField(field) || optionalOf(field) !== undefined;
}

/** The members of the struct's union, by discriminant. */
export function unionMembers({ fields }: StructNode): Field[] {
  return fields
    .filter(({ discriminant }) => discriminant !== undefined)
    .sort((a, b) => (a.discriminant ?? 0) - (b.discriminant ?? 0));
}

/** The groups in a struct, at any depth, innermost first. */
export function groupsOf({ fields }: StructNode): StructNode[] {
  return fields.flatMap((field) => (field.kind === "group" ? [...groupsOf(field.group), field.group] : []));
}

/** The discriminants that must hold for a group to be the active member of each union around it. */
export function guardsOf(node: StructNode): { discriminantOffset: number; discriminant: number }[] {
  const { parent } = node;
  if (!node.isGroup || parent.kind !== "struct") return [];
  const discriminant = named(parent.fields, node.name).member.discriminant;
  const own =
    discriminant === undefined || parent.discriminantOffset === undefined
      ? []
      : [{ discriminantOffset: parent.discriminantOffset, discriminant }];
  return [...guardsOf(parent), ...own];
}

/** An expression for a pointer field's `PointerType`. */
export function pointerType(context: StructContext, field: SlotField, index: number): string {
  if (isBound(field.type)) return `$.fieldType(${context.module.referToOwn(context.node)}, ${index})`;
  return runtimeType(context, field.type) + (field.type.kind === "List" ? "" : ".$type");
}

/** What a field's `$init` method takes, or undefined if there is no such method. */
export function initParameter(field: Field): "none" | "length" | "optional length" | undefined {
  if (field.kind === "group") return field.discriminant === undefined ? undefined : "none";
  const { kind } = field.type;
  if (kind === "struct") return "none";
  if (kind === "parameter") return "optional length";
  return kind === "List" || kind === "Data" ? "length" : undefined;
}
