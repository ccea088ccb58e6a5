// The types that a generated file exports.

import { holdsCapabilities } from "../../schema/model/interfaces.ts";
import { optionalOf } from "../../schema/model/representations.ts";
import type { DeclarationNode, EnumNode, Field, StructNode } from "../../schema/model/schema.ts";
import { helperName } from "../../src/descriptor/fields.ts";
import type { Module } from "./module.ts";
import { flatName, isInherited, propertyName } from "./names.ts";
import { block, docComment, hasLines, indent, type Lines, paragraphs, quote } from "./source.ts";
import {
  groupsOf,
  guardsOf,
  initParameter,
  isPointerField,
  mayBeMissing,
  type StructContext,
  unionMembers,
} from "./structure.ts";
import { accessorType, callSuffix, dataType, genericsOf, inputType } from "./type-names.ts";

interface FieldTypes {
  readonly accessor: string;
  readonly data: string;
  readonly input: string;
}

function typesOf(context: StructContext, field: Field): FieldTypes {
  const optional = optionalOf(field);
  if (optional) return typesOf(context, optional.member);
  if (field.kind === "slot") {
    const { type } = field;
    return { accessor: accessorType(context, type), data: dataType(context, type), input: inputType(context, type) };
  }
  const name = flatName(field.group) + callSuffix(context, field.group);
  const { passed } = genericsOf(context.node);
  const accessor = name + passed;
  const input = callSuffix(context, field.group) ? `$.InputOf<${accessor}>` : `${name}$Input${passed} | ${accessor}`;
  return { accessor, data: `${name}$Data${passed}`, input };
}

const VIEW_NOTE = "A view: in a message that grows, it lasts until the next write that allocates.";

function property(context: StructContext, field: Field, mayBeInactive: boolean): Lines {
  const types = typesOf(context, field);
  const name = propertyName(field.name);
  const reads = mayBeInactive || optionalOf(field) ? `${types.accessor} | undefined` : types.accessor;
  const takes = mayBeMissing(field) ? `${types.input} | undefined` : types.input;
  const isView = field.kind === "slot" && field.type.kind === "Data";
  return [
    docComment([field.doc, isView && VIEW_NOTE].filter(Boolean).join("\n\n")),
    reads === takes ? `${name}: ${reads};` : [`get ${name}(): ${reads};`, `set ${name}(value: ${takes});`],
  ];
}

function helpers(context: StructContext, field: Field): Lines {
  const init = initParameter(field);
  const parameter = { none: "", length: "length: number", "optional length": "length?: number" };
  return [
    init && `${helperName("init", field.name)}(${parameter[init]}): ${typesOf(context, field).accessor};`,
    isPointerField(field) && `${helperName("has", field.name)}(): boolean;`,
  ];
}

function accessorInterface(context: StructContext): Lines {
  const { node } = context;
  const name = flatName(node) + callSuffix(context, node);
  const { passed, declared } = genericsOf(node);
  const members = unionMembers(node);
  const isInUnion = guardsOf(node).length > 0;
  const integers = node.fields
    .filter(
      (field) =>
        field.kind === "slot" && /Int\d/.test(field.type.kind) && field.discriminant === undefined && !isInUnion,
    )
    .map((field) => quote(field.name));
  const fields = (own: string): Lines =>
    block(
      `export interface ${own}${declared} extends $.Struct<${name}$Data${passed}, ${name}$Input${passed}, ${integers.join(" | ") || "never"}>`,
      [
        callSuffix(context, node) && [docComment("For the type checker only."), "readonly $hasClients: true;"],
        node.fields.map((field) => [
          property(context, field, field.discriminant !== undefined),
          helpers(context, field),
        ]),
      ],
    );
  if (!members.length) return [docComment(node.doc), fields(name)];

  // A class with getters does not narrow, but a union of interfaces does.
  const variant = (suffix: string, body: Lines): Lines =>
    block(`export interface ${name}$${suffix}${declared} extends ${name}$Fields${passed}`, body);
  return [
    fields(`${name}$Fields`),
    members.map((field) =>
      variant(field.name, [`readonly $which: ${quote(field.name)};`, property(context, field, false)]),
    ),
    variant("Unknown", "readonly $which: number;"),
    docComment(node.doc),
    alternatives(
      `export type ${name}${declared} =`,
      [...members.map((field) => field.name), "Unknown"].map((each) => `${name}$${each}${passed}`),
    ),
  ];
}

function alternatives(head: string, types: readonly string[]): Lines {
  return [head, indent(types.map((type, index) => `| ${type}${index === types.length - 1 ? ";" : ""}`))];
}

function plainDataTypes(context: StructContext): Lines {
  const { node } = context;
  const name = flatName(node) + callSuffix(context, node);
  const { declared } = genericsOf(node);
  const members = unionMembers(node);
  const always = node.fields.filter(({ discriminant }) => discriminant === undefined);
  const dataEntry = (field: Field): string =>
    `${field.name}${mayBeMissing(field) ? "?" : ""}: ${typesOf(context, field).data}`;
  const inputEntry = (field: Field): string => {
    const inherited = isInherited(field.name) ? ` | $.Inherited<${quote(field.name)}>` : "";
    return `readonly ${field.name}?: ${typesOf(context, field).input}${inherited} | undefined;`;
  };
  const data = always.map((field) => [docComment(field.doc), `${dataEntry(field)};`]);
  const input = always.map((field) => [docComment(field.doc), inputEntry(field)]);
  if (!node.fields.length) {
    // An interface with no members would take anything but null.
    const empty = "readonly [key: string]: never;";
    return paragraphs(
      ["$Data", "$Input"].map((suffix) => block(`export interface ${name}${suffix}${declared}`, empty)),
    );
  }
  if (!members.length) {
    return paragraphs([
      block(`export interface ${name}$Data${declared}`, data),
      block(`export interface ${name}$Input${declared}`, input),
    ]);
  }
  const head = (suffix: string, body: Lines, tail: string): Lines =>
    always.length
      ? block(`export type ${name}${suffix}${declared} =`, body, ` & ${tail}`)
      : `export type ${name}${suffix}${declared} = ${tail}`;
  return paragraphs([
    [
      head("$Data", data, "("),
      indent([
        members.map((field) => `| { $which: ${quote(field.name)}; ${dataEntry(field)} }`),
        "| { $which: number }",
      ]),
      ");",
    ],
    [
      head("$Input", input, "$.OneOf<{"),
      indent(members.map((field) => `${field.name}: ${typesOf(context, field).input};`)),
      "}>;",
    ],
  ]);
}

export function structDeclarations(module: Module, node: StructNode): Lines {
  const contexts = [node, ...groupsOf(node)].flatMap((each) => [
    { module, node: each },
    ...(holdsCapabilities(each) ? [{ module, node: each, isInCall: true }] : []),
  ]);
  return paragraphs(contexts.flatMap((context) => [accessorInterface(context), plainDataTypes(context)]));
}

export function enumDeclarations(node: EnumNode): Lines {
  const name = flatName(node);
  const last = node.enumerants.length - 1;
  return [
    last < 0
      ? `export type ${name}$Name = never;`
      : [
          `export type ${name}$Name =`,
          indent(
            node.enumerants.map((each, index) => [
              docComment(each.doc),
              `| ${quote(each.name)}${index === last ? ";" : ""}`,
            ]),
          ),
        ],
    docComment(node.doc),
    `export type ${name} = ${name}$Name | number;`,
  ];
}

/** Gives the flat names their dotted ones, such as `Person.$Data` and `Person.Phone`. It holds only types. */
export function namespaceOf(node: DeclarationNode): Lines {
  const members = namespaceMembers(node);
  return hasLines(members) && block(`export declare namespace ${flatName(node)}`, members);
}

function namespaceMembers(node: DeclarationNode): Lines {
  const alias = (name: string, target: DeclarationNode, suffix: string): string => {
    const { passed, declared } = target.kind === "enum" ? { passed: "", declared: "" } : genericsOf(target);
    return `type ${name}${declared} = ${flatName(target)}${suffix}${passed};`;
  };
  if (node.kind === "enum") return alias("$Name", node, "$Name");
  if (node.kind !== "struct" && node.kind !== "interface") return undefined;
  return [
    (node.kind === "struct" ? ["$Data", "$Input"] : ["$Server"]).map((name) => alias(name, node, name)),
    node.kind === "struct" && holdsCapabilities(node) && alias("$Rpc", node, "$Rpc"),
    node.nested.map((each) => {
      const inner = namespaceMembers(each);
      return [
        each.kind !== "const" && each.kind !== "annotation" && alias(each.name, each, ""),
        hasLines(inner) && block(`namespace ${each.name}`, inner),
      ];
    }),
  ];
}
