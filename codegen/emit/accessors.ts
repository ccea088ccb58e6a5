// The classes behind a struct's accessors. Each type has its own, with literal offsets: code shared between types goes
// megamorphic, and the engine then really allocates each accessor.

import { dottedName } from "../../schema/model/nodes.ts";
import type { Field, GroupField, SlotField } from "../../schema/model/schema.ts";
import type { Module } from "./module.ts";
import { flatName, helperName, propertyName } from "./names.ts";
import { scalarCode, tagCode } from "./scalars.ts";
import { block, type Lines, paragraphs, plus, quote } from "./source.ts";
import { guardsOf, initParameter, isPointerField, pointerType, type StructContext } from "./structure.ts";
import { isBound } from "./type-names.ts";

const VIEW = "this.$segment.view";

export function parameters(module: Module, types: Record<string, string>): string {
  return Object.entries(types)
    .map(([name, type]) => name + module.typed(`: ${type}`))
    .join(", ");
}

export const POSITION = { segment: "$.Segment", at: "number", size: "number", pointers: "number", depth: "number" };

export function accessorClass(context: StructContext): Lines {
  const { module, node } = context;
  const name = `${flatName(node)}$Accessor`;
  const guards = guardsOf(node).map(({ tagOffset, tag }) => `(${ownTag(tagOffset)}) === ${tag}`);
  // A group in a union must not read or write the bytes of the member that has replaced it.
  const active = guards.length ? "this.$active && " : "";
  const members = [
    block(
      `constructor(${parameters(module, POSITION)})`,
      Object.keys(POSITION).map((each) => `this.$${each} = ${each};`),
    ),
    guards.length > 0 && block(`get $active()${module.typed(": boolean")}`, `return ${guards.join(" && ")};`),
    node.tagOffset !== undefined && [
      block(
        `get $tag()${module.typed(": number")}`,
        `return ${active ? "!this.$active ? -1 : " : ""}${ownTag(node.tagOffset)};`,
      ),
      block("get $which()", `return $.nameOf(${flatName(node)}$union.names, this.$tag);`),
    ],
    ...node.fields.map((field, index) =>
      fieldMembers({ context, index, active, path: quote(`${dottedName(node)}.${field.name}`) }, field),
    ),
  ];
  return [
    module.typed(`interface ${name} extends $.StructBase {}`) || undefined,
    block(`class ${name}`, paragraphs(members)),
  ];
}

function ownTag(tagOffset: number): string {
  return tagCode(tagOffset, VIEW, "this.$at", "this.$size");
}

interface Site {
  readonly context: StructContext;
  readonly index: number;
  readonly path: string;
  /** The start of a condition that holds while the struct or group may be used. */
  readonly active: string;
}

interface Member {
  readonly get: Lines;
  readonly set: Lines;
  readonly init?: Lines;
  readonly has?: string;
}

function fieldMembers(site: Site, field: Field): Lines {
  const { module } = site.context;
  const member =
    field.kind === "group"
      ? groupMember(site, field)
      : isPointerField(field)
        ? pointerMember(site, field)
        : scalarMember(site, field);
  const property = propertyName(field.name);
  const init = initParameter(field);
  const length = init === "none" ? "" : `length${module.typed("?: number")}`;
  return [
    block(`get ${property}()`, [
      field.tag !== undefined && `if (this.$tag !== ${field.tag}) return undefined;`,
      member.get,
    ]),
    block(`set ${property}(${parameters(module, { value: "unknown" })})`, member.set),
    init && block(`${helperName("init", field.name)}(${length})`, member.init),
    member.has && block(`${helperName("has", field.name)}()`, `return ${member.has};`),
  ];
}

function scalarMember({ context, index, path, active }: Site, field: SlotField): Member {
  const code = scalarCode(context.module, field);
  const raw = code.raw("value", path);
  if (!code.end) return { get: "return null;", set: `$.prepareScalar(this, ${index}, ${raw});` };
  const stored = `this.$size >= ${code.end}`;
  const current = field.tag === undefined ? active : `this.$tag === ${field.tag} && `;
  return {
    get: `return ${field.tag === undefined ? active : ""}${stored} ? ${code.load(VIEW, "this.$at")} : $.absent(${code.fallback});`,
    set: [
      `const raw = ${raw};`,
      block(
        `if ((${current}${stored} && $.isLive(this.$segment, this.$at)) || $.prepareScalar(this, ${index}, raw))`,
        `${code.store(VIEW, "this.$at", "raw")};`,
      ),
    ],
  };
}

function pointerMember({ context, index, path, active }: Site, field: SlotField): Member {
  const { type, offset, tag, defaultValue } = field;
  const slot = `${active}this.$pointers > ${offset} ? ${plus("this.$at + this.$size", offset * 8)} : -1`;
  const pointer = `this.$segment, slot, this.$depth, ${path}`;
  let get: Lines;
  if (type.kind === "struct" && !isBound(type)) {
    get = [
      `const found = $.followStruct(${pointer}, $.unset);`,
      `return new ${context.module.refer(type.node)}(found, found.foundAt, found.foundSize, found.foundPointers, this.$depth + 1);`,
    ];
  } else if (type.kind === "List" && !isBound(type) && tag === undefined && !active) {
    // The list is made here, and not in shared code, so that the engine need not allocate it.
    const found = "segment.foundAt, count, segment.foundSize, segment.foundPointers";
    get = [
      `const type = ${pointerType(context, field, index)};`,
      "const segment = this.$segment;",
      "const count = type.find(segment, slot, this.$depth);",
      `if (count < 0) return type.get(segment, slot, this.$depth, ${path});`,
      `return new type.List(type, segment, ${found}, this.$depth + 1, slot, ${path});`,
    ];
  } else {
    const value = `${type.kind === "Text" ? "$.getText" : `${pointerType(context, field, index)}.get`}(${pointer}${type.kind === "parameter" || type.kind === "struct" ? ", $.unset" : ""})`;
    const sharesSlot = (tag !== undefined || active) && (type.kind === "List" || type.kind === "parameter");
    get = `return ${sharesSlot ? `$.inUnion(${value}, this${tag === undefined ? "" : `, ${tag}`})` : value};`;
  }
  const isAlone = tag === undefined && !active && !isBound(type);
  const isBlob = type.kind === "Text" || type.kind === "Data";
  const own = (): string => `${pointerType(context, field, index)}, this.$segment, this.$at, ${slot}`;
  const usual = `$.${isBlob && tag === undefined ? "setBlob" : "setPointer"}(this, ${index}, value);`;
  let set: Lines = usual;
  if (isAlone && isBlob) set = `$.assignBlob(${own()}, value, ${path});`;
  else if (isAlone) set = `if (!$.assignUnset(${own()}, this.$depth, value, ${path})) ${usual}`;
  const quickInit =
    type.kind === "struct"
      ? () => `initUnset(${own()}, this.$depth)`
      : type.kind === "List" && (() => `initUnsetList(${own()}, this.$depth, length, ${path})`);
  const init = `return $.initPointer(this, ${index}${initParameter(field) === "none" ? "" : ", length"});`;
  return {
    get: [
      `const slot = ${slot};`,
      defaultValue !== undefined &&
        defaultValue !== null &&
        `if ($.isNull(${VIEW}, slot)) return ${typeof defaultValue === "string" ? quote(defaultValue) : `$.defaultOf(this, ${index})`};`,
      get,
    ],
    set,
    init: [isAlone && quickInit && `if ($.${quickInit()}) return this.${propertyName(field.name)};`, init],
    has: `${tag === undefined ? "" : `this.$tag === ${tag} && `}!$.isNull(${VIEW}, ${slot})`,
  };
}

function groupMember({ index }: Site, { group, name }: GroupField): Member {
  return {
    get: `return new ${flatName(group)}(this.$segment, this.$at, this.$size, this.$pointers, this.$depth);`,
    set: `$.setGroup(this, ${index}, value);`,
    init: [`$.initGroup(this, ${index});`, `return this.${propertyName(name)};`],
  };
}
