// Code that reads one struct or list in one format, with literal offsets and call sites of its own. It covers what is
// common, and hands all else to the generic reader, whose results it must match.

import { integer } from "../../descriptor/checks.ts";
import type { ScalarType } from "../../descriptor/scalars.ts";
import { storeScalar } from "../../descriptor/slots.ts";
import { hasFields } from "../../descriptor/type.ts";
import { within } from "../../error.ts";
import { Emitter } from "../../evaluate.ts";
import { setBit } from "../../wire/bytes.ts";
import type { Entry, Layout, ListShape, ScalarShape, Shape, Step } from "../plan/shape.ts";
import { storeInt64 } from "../values/scalars.ts";
import { type Builder, type Home, strideOf } from "./builder.ts";
import { Filler, type ReadSpecialist } from "./fill.ts";
import { fillNulls, isGroup, type NullKey } from "./records.ts";
import { END, type ReadList, type ReadStruct, type Source, UNKNOWN, unionConflict } from "./source.ts";

export const readSpecialist: ReadSpecialist = {
  struct(layout) {
    if (layout.isPlain) layout.read ??= emitStruct(layout);
    return layout.read;
  },
  list(shape) {
    if (shape.form === "list") shape.read ??= emitList(shape);
    return shape.read;
  },
};

function generic(
  source: Source,
  builder: Builder,
  shape: Shape,
  home: Home,
  at: number,
  size: number,
  depth: number,
): void {
  new Filler(source, builder, readSpecialist).value(shape, home, at, size, depth);
}

function readNulls(
  source: Source,
  builder: Builder,
  layout: Layout,
  home: Home,
  at: number,
  depth: number,
  nulls: NullKey[],
): void {
  const { shape, route } = layout.entries[(nulls[0] as NullKey).key] as Entry;
  // A Void member by itself is by far the commonest case.
  if (nulls.length === 1 && shape.form === "void")
    home.view.setUint16(at + (route[0] as Step).discriminantAt, shape.field?.discriminant ?? 0, true);
  else fillNulls(new Filler(source, builder, readSpecialist), layout, home, at, depth, nulls);
}

function emitStruct(layout: Layout): ReadStruct {
  const code = new Emitter();
  const { entries, type } = layout;
  const self = code.refer(layout);
  const conflict = (first: number, second: number): Error =>
    unionConflict(...([first, second].map((key) => entries[key]?.shape.field?.name) as [string, string]));
  const takeNull = (shape: Shape, key: number): string => `
    nulls &&= nulls.filter((each) => each.key !== ${key});
    const mark = source.takeNull?.(${code.refer(shape)}) ?? -1;
    if (mark >= 0) { (nulls ??= []).push({ key: ${key}, mark }); break; }`;
  const readEntry = ({ shape, route: [member] }: Entry, key: number): string[] => [
    `case ${key}: {`,
    member ? takeNull(shape, key) : "",
    member ? `if (member${member.state} >= 0) throw ${code.refer(conflict)}(member${member.state}, ${key});` : "",
    member
      ? `member${member.state} = ${key}; home.view.setUint16(at + ${member.discriminantAt}, ${member.field.discriminant}, true);`
      : "",
    !member && isGroup(shape)
      ? `if (has${key}) builder.vacateGroup(${code.refer(shape.type)}, home, at); has${key} = true;`
      : "",
    `entry = ${key}; ${value(code, shape, type.dataSize)} break; }`,
  ];
  return code.finish(`read_${type.name}`, "source, builder, home, at, depth", [
    "let last = -1, entry = -1, hasUnknown = false, nulls;",
    ...Array.from({ length: layout.stateCount }, (_, state) => `let member${state} = -1;`),
    ...entries.map(({ shape }, key) => (isGroup(shape) ? `let has${key} = false;` : "")),
    type.kind === "group" ? "builder.enterGroup();" : "",
    `source.beginStruct(${self});`,
    "try {",
    "for (;;) {",
    "entry = -1;",
    `const key = source.key(${self}, last);`,
    `if (key === ${END}) break;`,
    `if (key === ${UNKNOWN}) { builder.ignore(source, ${self}); hasUnknown = true; continue; }`,
    "last = key;",
    "switch (key) {",
    ...entries.flatMap(readEntry),
    "}",
    "}",
    `} catch (error) { throw entry < 0 ? error : ${code.refer(within)}(error, ${code.refer(entries)}[entry].path); }`,
    // A format that has nulls lifts no unions, so the struct's own is the only one.
    `if (nulls && member0 < 0) ${code.refer(readNulls)}(source, builder, ${self}, home, at, depth, nulls);`,
    `if (hasUnknown && last < 0) builder.noneMatched(${self});`,
    type.kind === "group" ? "builder.openGroups--;" : "",
  ]);
}

function emitList(shape: ListShape): ReadList {
  const code = new Emitter();
  const { element } = shape.type;
  return code.finish(`read_list_${element.name ?? element.kind}`, "source, builder, owner, slot, outer", [
    `source.beginList(${code.refer(shape)});`,
    "const base = builder.beginList(outer), home = builder.stack, depth = outer + 1;",
    "let count = 0;",
    "for (; source.item(); count++) {",
    "try {",
    `const at = builder.push(${strideOf(element)}, count);`,
    value(code, shape.inner, hasFields(element) ? element.dataSize : 0),
    `} catch (error) { throw ${code.refer(within)}(error, count); }`,
    "}",
    `builder.endList(${code.refer(element)}, base, count, owner, slot);`,
  ]);
}

function value(code: Emitter, shape: Shape, size: number): string {
  const self = code.refer(shape);
  const slot = `at + ${size + shape.offset * 8}`;
  const unlessNull = (read: string): string => `if (source.skipNull()) builder.vacate(home, ${slot}); else ${read};`;
  const linkStruct = (layout: Layout): string => code.link(() => readSpecialist.struct(layout));
  switch (shape.form) {
    case "void":
    case "bool":
    case "integer":
    case "enum":
    case "int64":
    case "float":
      return scalar(code, shape);
    case "text":
    case "data":
      return unlessNull(`builder.blob(home, ${slot}, source.${shape.form}(${self}), ${shape.form === "text" ? 1 : 0})`);
    case "list":
      return unlessNull(`${code.link(() => readSpecialist.list(shape))}(source, builder, home, ${slot}, depth)`);
    case "inline":
      if (shape.layout.isPlain) return `${linkStruct(shape.layout)}(source, builder, home, at, depth);`;
      break;
    case "struct":
      if (shape.layout.isPlain) {
        const at = `builder.struct(${code.refer(shape.type)}, home, ${slot}, depth)`;
        return unlessNull(`${linkStruct(shape.layout)}(source, builder, builder.segment, ${at}, depth + 1)`);
      }
  }
  return `${code.refer(generic)}(source, builder, ${self}, home, at, ${size}, depth);`;
}

function scalar(code: Emitter, shape: ScalarShape): string {
  const self = code.refer(shape);
  const { form, offset, min, max, maskLow, maskHigh } = shape;
  const { method, check } = shape.type as ScalarType;
  const position = `at + ${offset >>> 3}`;
  if (form === "void") return `source.nothing(${self});`;
  if (form === "bool") {
    return `${code.refer(setBit)}(home.view, ${position}, ${offset & 7}, source.bool(${self}) ? ${1 ^ maskLow} : ${maskLow});`;
  }
  if (form === "int64") return `${code.refer(storeInt64)}(${self}, home.view, at, source.int64(${self}));`;
  if (form === "float") {
    const store = `${code.refer(storeScalar)}(${self}, home.view, at, number, "");`;
    const direct = `home.view.set${method}(${position}, ${code.refer(check)}(number, ""), true);`;
    return `const number = source.float(${self}); ${maskLow || maskHigh ? store : `if (number === number) ${direct} else ${store}`}`;
  }
  const checked = `${code.refer(integer)}(source.${form === "enum" ? "enumerant" : "integer"}(${self}), ${min}, ${max}, "")`;
  return `home.view.set${method}(${position}, ${checked} ^ ${maskLow}, true);`;
}
