// A struct's two conversions to and from plain data. Each is one pass, with no accessor in between. Keys are in
// brackets because some projects forbid a dot on an index signature.

import { dottedName, named } from "../../schema/model/nodes.ts";
import type { Field } from "../../schema/model/schema.ts";
import { POSITION, parameters } from "./accessors.ts";
import { flatName, isInherited } from "./names.ts";
import { scalarCode, tagCode } from "./scalars.ts";
import { block, indent, type Lines, mentions, plus, quote } from "./source.ts";
import { isPointerField, pointerType, type StructContext, unionMembers } from "./structure.ts";

/** Each member of a union gets a literal that repeats the fields outside it, unless that would take more than this. */
const MAX_REPEATED_FIELDS = 256;

/** Asking for each member is quickest while the engine can keep track of the shapes that it meets, which is up to four. */
const MAX_ASKED_MEMBERS = 4;

function declareFunction(
  { module }: StructContext,
  name: string,
  types: Record<string, string>,
  result: string,
  body: Lines,
): Lines {
  const used = Object.entries(types).map(([each, type]) => [mentions(body, each) ? each : `_${each}`, type]);
  return block(`function ${name}(${parameters(module, Object.fromEntries(used))})${module.typed(`: ${result}`)}`, body);
}

/** A spread accessor is no plain data: its fields stayed behind. */
export function isPlainFunction(context: StructContext): Lines {
  const body = 'return value?.constructor === globalThis.Object && !value["$segment"];';
  return declareFunction(
    context,
    `${flatName(context.node)}$isPlain`,
    { value: "$.Plain | undefined" },
    "boolean",
    body,
  );
}

export function readFunction(context: StructContext): Lines {
  const { module, node } = context;
  /** A field's value, which for an unset pointer is undefined. */
  const expression = (field: Field): string => {
    if (field.kind === "group") return `${flatName(field.group)}$read(segment, at, size, pointers, depth)`;
    if (isPointerField(field)) {
      const slot = plus("at + size", field.offset * 8);
      const path = quote(`${dottedName(node)}.${field.name}`);
      const value = `${pointerType(context, field, named(node.fields, field.name).index)}.read(segment, ${slot}, depth, ${path})`;
      return `pointers > ${field.offset} && !$.isNull(view, ${slot}) ? ${value} : undefined`;
    }
    const code = scalarCode(module, field);
    return code.end ? `size >= ${code.end} ? ${code.load("view", "at")} : ${code.fallback}` : code.fallback;
  };
  const local = (field: Field): string => `const $${field.name} = ${expression(field)};`;
  const store = (field: Field): string =>
    `${isPointerField(field) ? `if ($${field.name} !== undefined) ` : ""}data[${quote(field.name)}] = $${field.name};`;

  const members = unionMembers(node);
  const always = node.fields.filter(({ tag }) => tag === undefined);
  const optional = always.filter(isPointerField);
  // An object made by one literal holds all its fields itself, and so is quicker to make and to collect.
  const literal = (member?: Field): Lines => {
    const entry = ({ name }: Field): string => `${name}: $${name}`;
    const chosen = member ? [`$which: ${quote(member.name)}`, entry(member)] : [];
    const entries = node.fields.flatMap((field) =>
      field.tag === undefined ? entry(field) : field === members[0] ? chosen : [],
    );
    const needed = [...optional, ...(member && isPointerField(member) ? [member] : [])].map(
      ({ name }) => `$${name} !== undefined`,
    );
    return `${needed.length ? `if (${needed.join(" && ")}) ` : ""}return { ${entries.join(", ")} };`;
  };
  const objectOf = (fields: readonly Field[]): string => `{${fields.map(({ name }) => ` ${name}: $${name}`)} }`;
  const leading = node.fields.findIndex((field) => field.tag !== undefined || isPointerField(field));
  const hasLiterals = members.length * always.length <= MAX_REPEATED_FIELDS;
  const hasUnion = node.tagOffset !== undefined;
  const choice: Lines = node.tagOffset !== undefined && [
    `const tag = ${tagCode(node.tagOffset, "view", "at", "size")};`,
    `let member${module.typed(": unknown")};`,
    block(
      "switch (tag)",
      members.map((field) => {
        const alwaysReturns = hasLiterals && !optional.length && !isPointerField(field);
        const rest = !alwaysReturns && [`member = $${field.name};`, "break;"];
        return block(`case ${field.tag}:`, [local(field), hasLiterals && literal(field), rest]);
      }),
    ),
  ];
  const union = [
    `const which = $.nameOf(${flatName(node)}$union.names, tag);`,
    'data["$which"] = which;',
    "if (member !== undefined) data[which] = member;",
  ];
  const body: Lines =
    !hasUnion && !optional.length
      ? block(
          "return",
          always.map((field) => `${field.name}: ${expression(field)},`),
          ";",
        )
      : [
          always.map(local),
          hasUnion ? choice : literal(),
          !hasUnion && optional.length === 1
            ? `return ${objectOf(always.filter((field) => field !== optional[0]))};`
            : [
                `const data${module.typed(": $.Plain")} = ${objectOf(node.fields.slice(0, leading))};`,
                node.fields
                  .slice(leading)
                  .map((field) => (field.tag === undefined ? store(field) : field === members[0] && union)),
                "return data;",
              ],
        ];
  return declareFunction(context, `${flatName(node)}$read`, POSITION, "$.Plain", [
    mentions(body, "view") && "const { view } = segment;",
    body,
  ]);
}

export function fillFunction(context: StructContext): Lines {
  const { module, node } = context;
  const given = ({ name }: Field): string =>
    isInherited(name) ? `$.own(value, ${quote(name)})` : `value[${quote(name)}]`;
  const members = unionMembers(node);
  const bits = members.map((field) => `(${given(field)} === undefined ? 0 : ${1 << (field.tag ?? 0)})`);
  const choose =
    members.length > MAX_ASKED_MEMBERS ? "choose(value)" : `among(value, ${bits.join(" | ")}, value["$which"])`;
  const statement = (field: Field): Lines => {
    const key = quote(field.name);
    const fetch = `field = ${given(field)};`;
    if (field.kind === "group") {
      return [
        fetch,
        `if (field !== undefined) $.fillGroup(${flatName(field.group)}.$type, segment, at, slots, field, depth, ${key});`,
      ];
    }
    if (isPointerField(field)) {
      const type = pointerType(context, field, named(node.fields, field.name).index);
      return [
        fetch,
        `if (field != null) ${type}.write(segment, ${plus("slots", field.offset * 8)}, field, depth, ${key});`,
      ];
    }
    const code = scalarCode(module, field);
    // The view is fetched each time, because the pointer before may have made the message grow.
    return [fetch, `if (field !== undefined) ${code.store("segment.view", "at", code.raw("field", key))};`];
  };
  const body: Lines = [
    node.fields.length > 0 && `let field${module.typed(": unknown")};`,
    node.fields.map((field) => field.tag === undefined && statement(field)),
    node.tagOffset !== undefined && [
      `const tag = ${flatName(node)}$union.${choose};`,
      `segment.view.setUint16(${plus("at", node.tagOffset / 8)}, tag, true);`,
      block(
        "switch (tag)",
        members.map((field) => [`case ${field.tag}:`, indent([statement(field), "break;"])]),
      ),
    ],
  ];
  const types = { segment: "$.Segment", at: "number", slots: "number", value: "$.Plain", depth: "number" };
  return declareFunction(context, `${flatName(node)}$fill`, types, "void", body);
}
