// The values that a generated file exports.

import { dottedName, named, parametersInScope } from "../../schema/model/nodes.ts";
import { optionalOf } from "../../schema/model/representations.ts";
import type {
  ConstNode,
  DeclarationNode,
  EnumNode,
  Field,
  InterfaceNode,
  StructNode,
} from "../../schema/model/schema.ts";
import { interfaceDescriptor } from "./interfaces.ts";
import { literal } from "./literals.ts";
import type { Module } from "./module.ts";
import { flatName, parameterNames, propertyName, staticName } from "./names.ts";
import { mappingOf } from "./notes.ts";
import { docComment, hex, indent, type Lines, PURE, paragraphs, quote } from "./source.ts";
import { structCode } from "./struct-code.ts";
import { groupsOf, type StructContext, unionMembers } from "./structure.ts";
import { accessorType, angled, runtimeType } from "./type-names.ts";

/** Whether a declaration has anything to export at run time. */
export function hasValue(node: DeclarationNode): boolean {
  return node.kind !== "annotation";
}

function fieldDescriptor(context: StructContext, field: Field, index: number): string {
  const property = propertyName(field.name);
  const mapping = mappingOf(field);
  const slot = field.kind === "slot" ? field : undefined;
  const initial =
    slot?.defaultValue !== undefined && slot.defaultValue !== null && literal(slot.defaultValue, slot.type, context);
  const parts = [
    `name: ${quote(field.name)}`,
    property !== field.name && `property: ${quote(property)}`,
    field.ordinal !== index && `ordinal: ${field.ordinal}`,
    `type: ${field.kind === "group" ? flatName(field.group) : runtimeType(context, field.type)}`,
    slot?.offset && `offset: ${slot.offset}`,
    field.discriminant !== undefined && `discriminant: ${field.discriminant}`,
    initial && `makeDefault: () => ${initial.startsWith("{") ? `(${initial})` : initial}`,
    mapping && `mapping: ${mapping}`,
  ];
  return `{ ${parts.filter(Boolean).join(", ")} },`;
}

/** The inside of the object literal that describes a struct or a group to the runtime. */
function descriptor(context: StructContext): Lines {
  const { module, node } = context;
  const name = flatName(node);
  const mapping = mappingOf(node);
  return indent([
    `name: ${quote(dottedName(node))},`,
    `id: ${hex(node.id)},`,
    `dataSize: ${node.dataWords * 8},`,
    `pointers: ${node.pointerCount},`,
    node.discriminantOffset !== undefined && `union: ${name}$union,`,
    mapping && `mapping: ${mapping},`,
    "fields: () => [",
    indent(node.fields.map((field, index) => fieldDescriptor(context, field, index))),
    "],",
    `code: ${module.optimize === "size" ? "$.dynamicCode" : `${name}$code`},`,
  ]);
}

function parts(context: StructContext): Lines {
  const { node } = context;
  const names = unionMembers(node).map(({ name }) => quote(name));
  return paragraphs([
    node.discriminantOffset !== undefined &&
      `const ${flatName(node)}$union = ${PURE} new $.Union(${node.discriminantOffset / 8}, [${names.join(", ")}]);`,
    context.module.optimize === "speed" && structCode(context),
  ]);
}

function groupMaker({ parent, name }: StructNode): string {
  return optionalOf(named((parent as StructNode).fields, name).member) ? "defineOptional" : "defineGroup";
}

/** All that a struct's descriptor refers to: its groups, classes and functions. */
function implementation(module: Module, node: StructNode): Lines {
  const groups = groupsOf(node).flatMap((group): Lines[] => [
    parts({ module, node: group }),
    [
      `const ${flatName(group)}${module.typed(": $.StructHandle")} = ${PURE} $.${groupMaker(group)}({`,
      descriptor({ module, node: group }),
      "});",
    ],
  ]);
  return paragraphs([...groups, parts({ module, node })]);
}

export function nestedValues(node: StructNode | InterfaceNode): DeclarationNode[] {
  return node.nested.filter(hasValue);
}

function nestedTypes(node: StructNode | InterfaceNode): string[] {
  return nestedValues(node).map((each) => `readonly ${staticName(each.name)}: typeof ${flatName(each)}`);
}

/** Wraps an expression, given without its last line, so that it gains the nested declarations. */
function withNested(
  module: Module,
  node: StructNode | InterfaceNode,
  first: string,
  middle: Lines,
  last: string,
): [string, ...Lines[]] {
  const getters = nestedValues(node).map((each) => `${staticName(each.name)}: () => ${module.refer(each)},`);
  if (!getters.length) return [first, middle, `${last};`];
  return [`${PURE} $.nest(${first}`, middle, `${last}, {`, indent(getters), "});"];
}

/** The type of a struct's or an interface's value, with its `of` and its nested declarations. */
function valueType(node: StructNode | InterfaceNode, generic: "$.StructClass" | "$.Interface"): string {
  const name = flatName(node);
  const generics = parameterNames(parametersInScope(node));
  const bindings = generics.map((each) => `${each}: $.TypeOf<${each}>`).join(", ");
  const of = generics.length ? [`of${angled(generics)}(${bindings}): ${generic}<${name}${angled(generics)}>`] : [];
  const members = [...of, ...nestedTypes(node)];
  return `${generic}<${name}>${members.length ? ` & { ${members.join("; ")} }` : ""}`;
}

/** `body` makes the value for one set of bindings. */
function genericValue(module: Module, node: StructNode | InterfaceNode, body: Lines): [string, ...Lines[]] {
  const generics = parameterNames(parametersInScope(node));
  const bindings = module.parameters(Object.fromEntries(generics.map((each) => [each, "$.TypeOf"])));
  return withNested(module, node, `${PURE} $.defineGeneric(${generics.length}, (${bindings}) => {`, indent(body), "})");
}

export function structDefinition(module: Module, node: StructNode): Lines {
  const name = flatName(node);
  const isGeneric = parametersInScope(node).length > 0;
  const value = (): [string, ...Lines[]] => {
    if (!isGeneric) return withNested(module, node, `${PURE} $.defineStruct({`, descriptor({ module, node }), "})");
    const body = paragraphs([
      implementation(module, node),
      [
        `const ${module.referToOwn(node)}${module.typed(": $.StructHandle")} = $.defineStruct({`,
        descriptor({ module, node }),
        "});",
      ],
      `return ${module.referToOwn(node)};`,
    ]);
    return genericValue(module, node, body);
  };
  // No field can be a list of a method's struct.
  const hasList = !isGeneric && !node.name.includes("$");
  return paragraphs([
    module.language !== "d.ts" && !isGeneric && implementation(module, node),
    [docComment(node.doc), module.exportConst(name, () => valueType(node, "$.StructClass"), value)],
    hasList &&
      module.exportConst(
        `${name}$List`,
        () => "$.ListType",
        () => [`${PURE} $.structList(${name});`],
      ),
  ]);
}

export function interfaceDefinition(module: Module, node: InterfaceNode): Lines {
  const value = (): [string, ...Lines[]] => {
    const described = interfaceDescriptor(module, node);
    return parametersInScope(node).length
      ? genericValue(module, node, ["return $.defineInterface({", described, "});"])
      : withNested(module, node, `${PURE} $.defineInterface({`, described, "})");
  };
  return [docComment(node.doc), module.exportConst(flatName(node), () => valueType(node, "$.Interface"), value)];
}

export function enumDefinition(module: Module, node: EnumNode): Lines {
  const name = flatName(node);
  const names = node.enumerants.map((each) => quote(each.name)).join(", ");
  const mappings = node.enumerants.flatMap((each, ordinal) =>
    mappingOf(each) ? `${ordinal}: ${mappingOf(each)}` : [],
  );
  const rest = mappings.length ? `, { ${mappings.join(", ")} }` : "";
  return [
    docComment(node.doc),
    module.exportConst(
      name,
      () => `$.EnumType<${name}$Name>`,
      () => [`${PURE} $.defineEnum(${quote(dottedName(node))}, ${hex(node.id)}, [${names}]${rest});`],
    ),
  ];
}

/** `isInCycle` says that the file imports itself through others, which may not have run when it does. */
export function constantDefinition(module: Module, node: ConstNode, isInCycle: boolean): Lines {
  const context = { module, node };
  const { type, value } = node;
  const expression = (): string => {
    const plain = literal(value, type, context);
    if (value instanceof Uint8Array) return `${PURE} ${plain}`;
    if (value === null || typeof value !== "object") return plain;
    const make = `() => [${runtimeType(context, type)}, ${plain}]`;
    return `${PURE} $.${isInCycle ? "lateConstant" : "constant"}(${quote(dottedName(node))}, ${make})`;
  };
  const declared = (): string => accessorType(context, type) + (type.kind === "enum" ? "$Name" : "");
  return [docComment(node.doc), module.exportConst(flatName(node), declared, () => [`${expression()};`])];
}
