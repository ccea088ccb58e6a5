// One struct's class, made without evaluating any text. The closure-*.ts files do what the emitters' code does, and
// one test suite runs on both.

import { dottedName, parametersInScope } from "../../schema/model/nodes.ts";
import type { Field, StructNode } from "../../schema/model/schema.ts";
import type { FieldDefinition, StructDefinition } from "../../src/access/struct-type.ts";
import type { TypeOf } from "../../src/descriptor/type.ts";
import { childTypes, defineGeneric, defineGroup, defineStruct, Union } from "../../src/runtime-v1.ts";
import { propertyName } from "../emit/names.ts";
import { leadsToStructs, unionMembers } from "../emit/structure.ts";
import { closureAccessor } from "./closure-accessor.ts";
import { type Member, memberOf } from "./closure-members.ts";
import { closureFill, closureRead } from "./closure-plain-data.ts";
import { type Bindings, type Link, mappingValue, plainValue, typeHandle } from "./values.ts";

function fieldDefinition({ field, handle }: Member, scope: Bindings): FieldDefinition {
  const { name, ordinal, tag } = field;
  const slot = field.kind === "slot" ? field : undefined;
  const initial = slot?.defaultValue ?? undefined;
  return {
    name,
    property: propertyName(name) === name ? undefined : propertyName(name),
    ordinal,
    type: handle(),
    offset: slot?.offset ?? 0,
    tag,
    fallback: slot && initial !== undefined ? () => plainValue(initial, slot.type, scope) : undefined,
    mapping: mappingValue(field),
  };
}

function definitionOf(node: StructNode, scope: Bindings): StructDefinition {
  const handleOf = (field: Field): (() => TypeOf) => {
    if (field.kind === "slot") return () => typeHandle(field.type, scope);
    const Group = defineGroup(definitionOf(field.group, scope));
    return () => Group;
  };
  const members = node.fields.map((field, index) => memberOf(node, field, index, handleOf(field)));
  const names = unionMembers(node).map(({ name }) => name);
  const union = node.tagOffset === undefined ? undefined : new Union(node.tagOffset / 8, names);
  return {
    name: dottedName(node),
    id: node.id,
    size: node.dataWords * 8,
    pointers: node.pointerCount,
    union,
    mapping: mappingValue(node),
    typeAt: !node.isGroup && leadsToStructs(node) ? childTypes() : undefined,
    Accessor: closureAccessor(node, members, union),
    read: closureRead(members, union),
    fill: closureFill(members, union),
    fields: () => members.map((member) => fieldDefinition(member, scope)),
  };
}

export function closureStruct(node: StructNode, link: Link): object {
  const parameters = parametersInScope(node);
  const make = (...bindings: TypeOf[]): TypeOf => defineStruct(definitionOf(node, { link, parameters, bindings }));
  return parameters.length ? defineGeneric<object>(parameters.length, make) : make();
}
