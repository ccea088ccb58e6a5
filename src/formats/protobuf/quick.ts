// The quick reader of protobuf. It takes a message whose lists, texts and messages each come once, in the order of their numbers,
// as writers put them. For a value that it hands to the source, `kind` is where that value ends.

import { Emitter } from "../../evaluate.ts";
import { staging } from "../../quick/memory.ts";
import { unusual } from "../../quick/pace.ts";
import type { Entry, Layout, ListShape, ScalarShape, Shape } from "../plan/shape.ts";
import { building, found, putBlob } from "../read/quick/building.ts";
import { ReaderCode } from "../read/quick/emitter.ts";
import { type ReadValue, readGenerally } from "../read/quick/index.ts";
import { codingOf, DELIMITED, FIXED32, FIXED64, VARINT, wireTypeOf } from "./coding.ts";
import { entryNumber, isSilent, numberingOf } from "./mapping.ts";

const input = staging;
const result = found;
const state = building;

/** Leaves the two halves in `found`. */
function varint(at: number): number {
  const { Uint8: bytes } = input;
  let low = 0;
  let high = 0;
  for (let shift = 0; ; shift += 7) {
    const byte = bytes[at++] as number;
    if (shift < 32) low |= (byte & 127) << shift;
    if (shift >= 28) high |= shift === 28 ? (byte & 127) >> 4 : (byte & 127) << (shift - 32);
    if (shift === 63 && byte > 1) unusual();
    if (byte < 128) break;
  }
  result[0] = low;
  result[1] = high;
  return at;
}

/** A tag or a length. It is left in `found`. */
function smallVarint(at: number): number {
  const end = varint(at);
  if (result[1] !== 0 || (result[0] as number) < 0 || (result[0] as number) >= 2 ** 30) unusual();
  return end;
}

/** Passes over a record whose tag has been taken, if the schema lacks its number. */
function ignore(layout: Layout, tag: number, at: number): number {
  if (state.isStrict || tag < 8 || numberingOf(layout).keys[tag >> 3] !== undefined) unusual();
  const wireType = tag & 7;
  if (wireType === VARINT) return varint(at);
  if (wireType === DELIMITED) return smallVarint(at) + (result[0] as number);
  return at + (wireType === FIXED64 ? 8 : wireType === FIXED32 ? 4 : unusual());
}

const tagOf = (entry: Entry, wireType: number): number => entryNumber(entry) * 8 + wireType;

function takeSmall(code: ReaderCode, name: string): string {
  return `${name} = ${code.bytes}[at++]; if (${name} > 127) { at = ${code.refer(smallVarint)}(at - 1); ${name} = ${code.found}[0] | 0; }`;
}

/** Takes a length, and sets `stop`. */
function takeLength(code: ReaderCode): string {
  return `${takeSmall(code, "stop")} stop += at; if (stop > end) ${code.giveUp}`;
}

function fixed(code: ReaderCode, shape: ScalarShape): string {
  if (shape.form !== "int64")
    return `const value = ${code.view}.get${shape.signed ? "Int" : "Uint"}32(at, true); at += 4; ${code.putNumber(shape, "value")}`;
  return `${code.putHalves(shape, `${code.view}.getInt32(at, true)`, `${code.view}.getInt32(at + 4, true)`)} at += 8;`;
}

function scalar(code: ReaderCode, shape: ScalarShape): string {
  const { form, bits, signed } = shape;
  const { isFixed, isZigzag, numbers } = codingOf(shape);
  if (isFixed) return fixed(code, shape);
  if (form === "float")
    return `const value = ${code.view}.getFloat${bits}(at, true); at += ${bits / 8}; ${code.putNumber(shape, "value")}`;
  // Most varints are one or two bytes.
  const take = `let low = ${code.bytes}[at++], high = 0;
    if (low > 127) {
      const second = ${code.bytes}[at++];
      if (second < 128) low = low & 127 | second << 7;
      else { at = ${code.refer(varint)}(at - 2); low = ${code.found}[0] | 0; high = ${code.found}[1] | 0; }
    }`;
  if (form === "bool") return take + code.putBool(shape, "(low | high) !== 0");
  if (isZigzag && form === "int64")
    return take + code.putHalves(shape, "(low >>> 1 | high << 31) ^ -(low & 1)", "high >>> 1 ^ -(low & 1)");
  if (isZigzag)
    return `${take} if (high !== 0) ${code.giveUp} const value = low >>> 1 ^ -(low & 1); ${code.putNumber(shape, "value")}`;
  if (form === "int64") return take + code.putHalves(shape, "low", "high");
  // Some writers leave out the upper half of a negative int32.
  const check = `if (high !== 0${signed || numbers ? " && (high !== -1 || low >= 0)" : ""}) ${code.giveUp}`;
  const ordinal = numbers && `low >>> 0 < ${numbers.sameBelow} ? low : ${code.refer(numbers)}.ordinalOf(low)`;
  return `${take} ${check} const value = ${ordinal ?? (signed ? "low" : "low >>> 0")}; ${code.putNumber(shape, "value")}`;
}

/** A field that is absent is zero. Only a scalar outside a union, or a oneof's none, can be set before the fields are known. */
function isQuick(layout: Layout): boolean {
  const { needsZero } = numberingOf(layout);
  return layout.entries.every((entry, key) => {
    const { shape, isMember } = entry;
    const canBePreset = isSilent(entry) || (wireTypeOf(shape) !== DELIMITED && !isMember);
    return shape.type.element?.kind !== "Void" && (!needsZero[key] || canBePreset);
  });
}

/** Reads what lies from `at` to `stop` into the struct or the element at `to`, which has `size` bytes of data. */
function delimited(code: ReaderCode, shape: Shape, size: number): string {
  const slot = `to + ${size + shape.offset * 8}`;
  if (shape.form === "void") return "";
  if (shape.form === "text" || shape.form === "data")
    return `${code.refer(putBlob)}(${slot}, at, stop - at, ${shape.form === "text" ? 1 : 0});`;
  if ((shape.form !== "struct" && shape.form !== "inline") || !isQuick(shape.layout))
    return `${code.refer(readGenerally)}(${code.refer(shape)}, at, stop, to, ${size}, depth);`;
  const read = code.link(() => structReader(shape.layout));
  if (shape.form === "inline") return `${read}(at, stop, to, depth);`;
  return `${code.newStruct(shape.layout.type, slot)} ${read}(at, stop, child, depth + 1);`;
}

function record(code: ReaderCode, shape: Shape, size: number): string {
  if (wireTypeOf(shape) !== DELIMITED) return scalar(code, shape as ScalarShape);
  return `${takeLength(code)} ${delimited(code, shape, size)} at = stop;`;
}

/** Reads one packed record, or all the records of the field that follow each other. The first tag has been taken. */
function listReader(entry: Entry, isPacked: boolean): ReadValue {
  const code = new ReaderCode();
  const shape = entry.shape as ListShape;
  const { inner } = shape;
  const list = code.list(shape, "slot");
  const size = inner.form === "inline" ? inner.layout.type.dataSize : 0;
  const element = `${list.next} ${record(code, inner, size)} ${list.after}`;
  const loop = isPacked
    ? `${takeLength(code)} while (at < stop) { ${element} } if (at !== stop) ${code.giveUp}`
    : `for (;;) {
        ${element}
        if (at >= end) break;
        const start = at;
        let tag; ${takeSmall(code, "tag")}
        if (tag !== ${tagOf(entry, wireTypeOf(inner))}) { at = start; break; }
      }`;
  return code.finish(`read_list_${inner.type.name ?? inner.type.kind}`, "at, end, slot, depth", [
    list.begin,
    "let stop = 0;",
    "depth++;",
    loop,
    list.end,
    "return at;",
  ]);
}

function cases(code: ReaderCode, layout: Layout, entry: Entry, key: number): string {
  if (isSilent(entry)) return "";
  const { shape, route } = entry;
  const { dataSize } = layout.type;
  const wireType = wireTypeOf(shape);
  const isInOrder = wireType === DELIMITED ? `if (last >= ${key}) ${code.giveUp} last = ${key};` : "";
  const note = codingOf(shape).isRequired ? `has${key} = true;` : code.choose(entry, `hasMember${route[0]?.state}`);
  const head = (type: number): string => `case ${tagOf(entry, type)}: { ${isInOrder} ${note}`;
  if (shape.form !== "list") return `${head(wireType)} ${record(code, shape, dataSize)} break; }`;
  const read = (type: number, isPacked: boolean): string =>
    `${head(type)} at = ${code.link(() => listReader(entry, isPacked))}(at, end, to + ${dataSize + shape.offset * 8}, depth); break; }`;
  const innerType = wireTypeOf(shape.inner);
  return read(innerType, false) + (innerType === DELIMITED ? "" : read(DELIMITED, true));
}

function zero(code: ReaderCode, entry: Entry): string {
  const [none] = entry.route;
  if (none) return code.putDiscriminant(none.discriminantAt, `${none.field.discriminant}`);
  const shape = entry.shape as ScalarShape;
  const number = codingOf(shape).numbers?.ordinalOf(0) ?? 0;
  if (shape.form === "bool") return code.putBool(shape, "false");
  return shape.form === "int64" ? code.putHalves(shape, "0", "0") : code.putNumber(shape, `${number}`);
}

const structReader = /* @__PURE__ */ Emitter.once((layout: Layout): ReadValue => {
  const code = new ReaderCode();
  const { entries, type } = layout;
  const { needsZero, required } = numberingOf(layout);
  const [enter, leave] = code.nesting(type);
  return code.finish(`read_${type.name}`, "at, end, to, depth", [
    "let tag = 0, stop = 0, last = -1;",
    ...Array.from({ length: layout.stateCount }, (_, union) => `let hasMember${union} = false;`),
    ...required.map((key) => `let has${key} = false;`),
    enter,
    ...entries.map((entry, key) => (needsZero[key] ? zero(code, entry) : "")),
    "while (at < end) {",
    takeSmall(code, "tag"),
    "switch (tag) {",
    ...entries.map((entry, key) => cases(code, layout, entry, key)),
    `default: at = ${code.refer(ignore)}(${code.refer(layout)}, tag, at);`,
    "}",
    "}",
    `if (${["at !== end", ...required.map((key) => `!has${key}`)].join(" || ")}) ${code.giveUp}`,
    leave,
    "return at;",
  ]);
});

export function protobufReader(root: Shape): ReadValue {
  return root.form === "inline" && isQuick(root.layout) ? structReader(root.layout) : unusual;
}
