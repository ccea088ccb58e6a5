// Code that makes the plain data of one type from the input. It accepts only what the general code does, under the default
// limits, and gives up at all else.

import { plainBytesOf } from "../../descriptor/fields.ts";
import { reshapingOf } from "../../descriptor/representation.ts";
import type { EnumLayout, ScalarType } from "../../descriptor/scalars.ts";
import { loadScalar, loadValue } from "../../descriptor/slots.ts";
import {
  type FieldType,
  isPointer,
  type RuntimeType,
  type ScalarSlot,
  type UnionLayout,
} from "../../descriptor/type.ts";
import { Emitter } from "../../evaluate.ts";
import { MAX_DEPTH } from "../../message/message.ts";
import { FAIR_SHARE, fairSize, MAX_ARRAY_LENGTH } from "../../message/result-size.ts";
import { cell, hasWideMask, isSet } from "../../quick/cells.ts";
import { staging } from "../../quick/memory.ts";
import { unusual } from "../../quick/pace.ts";
import type { ListOf } from "../lists/list-type.ts";
import { unsetData } from "../read/defaults.ts";
import { defaultBytes } from "../read/fill-defaults.ts";
import type { StructType } from "../struct-type.ts";
import { expand, type Read, readData, readFar, reading, readText } from "./reading.ts";
import { type ReadFields, unsetOther, unsetStruct } from "./unset.ts";

/** Says that defaults are filled in. `holder` is the struct at hand, around any groups. A map's entry counts as none. */
type Filling = { readonly holder?: StructType } | undefined;

const PLACE = "at, size, pointers, depth";

class Reader extends Emitter {
  readonly memory = this.refer(staging);
  readonly state = this.refer(reading);
  readonly giveUp = `${this.refer(unusual)}()`;
  readonly filling: Filling;

  constructor(filling?: Filling) {
    super();
    this.filling = filling;
  }

  /** `isStored` tests that the struct is not too old to have it. */
  scalar(slot: ScalarSlot, at: string, isStored?: string): string {
    const { type, offset, maskLow } = slot;
    const { kind, bits, range, representation } = type as ScalarType;
    if (kind === "Void") return "null";
    if (representation) {
      // An error needs no path, as the general code will meet it again.
      const general = `${this.refer(loadValue)}(${this.refer(slot)}, ${this.memory}.view, ${at}, size, "")`;
      const quick = `${this.refer(representation.load)}(${this.memory}.view, ${at} + ${offset >> 3}, "")`;
      return maskLow | slot.maskHigh ? general : isStored ? `(${isStored} ? ${quick} : ${general})` : quick;
    }
    if (hasWideMask(slot)) return `${this.refer(loadScalar)}(${this.refer(slot)}, ${this.memory}.view, ${at}, size)`;
    const loaded = cell(this.memory, slot, at);
    const stored = isStored ? `(${isStored} ? ${loaded} : ${bits === 64 && kind !== "Float64" ? "0n" : 0})` : loaded;
    if (kind === "Bool") return `(${stored} & ${1 << (offset & 7)}) ${maskLow ? "===" : "!=="} 0`;
    const raw = maskLow ? `((${stored} ^ ${maskLow})${range?.[0] === 0 ? " >>> 0" : ""})` : stored;
    if (kind !== "enum") return raw;
    const { names } = type as EnumLayout;
    return `((ordinal = ${raw}) < ${names.length} ? ${this.refer(names)}[ordinal] : ordinal)`;
  }

  pointer(type: RuntimeType, slot: string, depth: string): string {
    if (type.kind === "Text") return `${this.refer(readText)}(${slot})`;
    if (type.kind === "Data") return `${this.refer(readData)}(${slot})`;
    if (type.kind === "struct")
      return `${this.link(() => structReaderOf(type as StructType, !!this.filling))}(${slot}, ${depth})`;
    if (type.kind !== "List") return this.giveUp;
    // A list's code is its field's own, so that the engine learns what kind of array to make there.
    const list = `${this.link(() => listReader(type as ListOf<RuntimeType>, this.filling && {}))}(${slot}, ${depth})`;
    return type.representation ? `${this.refer(type.representation)}.fromStored(${list}, "")` : list;
  }

  /** What a null pointer gives. */
  unset(field: FieldType): string {
    if (!this.filling) return "undefined";
    const { type, makeDefault } = field;
    const { holder } = this.filling;
    const made = (bytes: number, value: string): string => `(${this.refer(expand)}(${bytes}), ${value})`;
    if (type.kind === "Text") return this.refer(makeDefault?.() ?? "");
    if (type.kind === "Data" && !makeDefault) return made(defaultBytes(field), "new Uint8Array(0)");
    if (type.element && !makeDefault && !type.representation) return made(defaultBytes(field), "[]");
    if (type.element && !makeDefault)
      return made(defaultBytes(field), `${this.refer(type.representation)}.fromStored([], "")`);
    if (!holder) return this.giveUp;
    if (type.kind !== "struct" || makeDefault)
      return `${this.refer(unsetOther)}(${this.refer(field)}, ${this.refer(holder)})`;
    const read = this.link(() => filledFields(type as StructType));
    return `${this.refer(unsetStruct)}(${read}, ${this.refer(type)}, ${this.refer(holder)}, ${defaultBytes(field)})`;
  }

  discriminant({ discriminantAt }: UnionLayout): string {
    return `(size > ${discriminantAt} ? ${this.memory}.Uint16[(at >> 1) + ${discriminantAt / 2}] : 0)`;
  }

  /** An optional property is read in place, with no object for its group. */
  #optional({ union }: StructType, member: FieldType): string {
    const unset = this.filling ? this.giveUp : `${this.refer(unsetData)}(${this.refer(member)})`;
    const value = isPointer(member.type)
      ? `(${this.has(member)} ? ${this.field(member)} : ${unset})`
      : this.field(member);
    return `(${this.discriminant(union as UnionLayout)} === ${member.discriminant} ? ${value} : undefined)`;
  }

  field(field: FieldType): string {
    const { type, offset } = field;
    const member = reshapingOf(type)?.member;
    if (member) return this.#optional(type as StructType, member);
    if (type.kind === "group")
      return `${this.link(() => (this.filling ? emitFields(type as StructType, this.filling) : fieldsReader(type as StructType)))}(${PLACE})`;
    if (isPointer(type)) return this.pointer(type, `at + size + ${offset * 8}`, "depth");
    return this.scalar(field, "at", `size > ${offset >> 3}`);
  }

  has({ offset }: FieldType): string {
    return `pointers > ${offset} && ${isSet(this.memory, `at + size + ${offset * 8}`)}`;
  }

  /** Declares the two halves of the pointer at `slot`, and `at`. */
  pointerWords(): string {
    return `const low = ${this.memory}.Int32[slot >> 2], high = ${this.memory}.Int32[(slot >> 2) + 1], at = slot + 8 + (low >> 2) * 8;`;
  }

  /** What `bytes` at `at` must pass, beside `test`. */
  unlessNear(self: string, test: string, bytes: string): string {
    return `if (${test} || at < ${this.state}.start || at + ${bytes} > ${this.state}.end || depth >= ${MAX_DEPTH})
      return ${this.refer(readFar)}(${self}, slot, depth);`;
  }

  charge(work: string): string {
    return `if ((${this.state}.budget -= ${work}) < 0) ${this.giveUp};`;
  }

  /** For `count` structs that are so small that their plain data may be out of proportion. */
  countExpansion(type: StructType, count: string): string {
    const made = type.resultBytes(Number.POSITIVE_INFINITY);
    return `if (size + pointers * 8 < ${fairSize(made)}) ${this.refer(expand)}(${count} * (${made} - (size + pointers * 8) * ${FAIR_SHARE}));`;
  }
}

/** A key of plain data, which is the field's or is `$which`. */
type Property = FieldType | { readonly which: string };

/** With a union, `which` is the code for `$which`, and `member` is the active one if the schema has it. */
function propertiesOf({ fields, union }: StructType, which?: string, member?: FieldType): Property[] {
  return fields.flatMap((field): Property[] => {
    if (field.discriminant === undefined) return [field];
    return field === union?.members[0] ? [{ which: which as string }, ...(member ? [member] : [])] : [];
  });
}

/** A pointer or a group. */
const isNested = (property: Property): property is FieldType => "type" in property && property.type.bits === undefined;

/**
 * A constructor of plain objects. V8 gives them room for all that it may assign, where a literal that is added to keeps the rest
 * in a second object. And once a literal's objects have lived long, V8 makes them in the old generation, at three times the cost.
 */
function constructorOf(name: string, properties: readonly Property[], filling: Filling): unknown {
  const code = new Reader();
  const nested = properties.filter(isNested);
  const assignments = properties.map((each) => {
    if ("which" in each) return `this.$which = ${each.which};`;
    const value = isNested(each) ? `value${nested.indexOf(each)}` : code.field(each);
    const mayBeMissing = !filling && (isPointer(each.type) || reshapingOf(each.type)?.member);
    return `${mayBeMissing ? `if (${value} !== undefined) ` : ""}this[${JSON.stringify(each.name)}] = ${value};`;
  });
  const parameters = ["at, size, discriminant", ...nested.map((_, index) => `value${index}`)].join(", ");
  const Plain = code.finish<{ prototype: object }>(`make_${name}`, parameters, ["let ordinal;", ...assignments]);
  Plain.prototype = Object.prototype;
  return Plain;
}

/** With the calls made first, the object is allocated and filled in one go. */
function emitProperties(name: string, properties: readonly Property[], filling: Filling): ReadFields {
  const code = new Reader(filling);
  const values = properties
    .filter(isNested)
    .map(
      (each) =>
        `, ${isPointer(each.type) ? `${code.has(each)} ? ${code.field(each)} : ${code.unset(each)}` : code.field(each)}`,
    );
  return code.finish(`read_${name}`, `${PLACE}, discriminant`, [
    "let ordinal;",
    `return new ${code.refer(constructorOf(name, properties, filling))}(at, size, discriminant${values.join("\n")});`,
  ]);
}

function emitFields(type: StructType, filling?: Filling): ReadFields {
  const { name, union } = type;
  if (!union) return emitProperties(name, propertiesOf(type), filling);
  const code = new Reader();
  const variant = (which: string, member?: FieldType): string =>
    `return ${code.link(() => emitProperties(name, propertiesOf(type, which, member), filling))}(${PLACE}, discriminant);`;
  const { members } = union;
  return code.finish(`read_union_${name}`, PLACE, [
    `const discriminant = ${code.discriminant(union)};`,
    "switch (discriminant) {",
    ...members.map((member, index) => `case ${index}: ${variant(JSON.stringify(member.name), member)}`),
    `default: ${variant("discriminant")}`,
    "}",
  ]);
}

const fieldsReader = /* @__PURE__ */ Emitter.once((type: StructType) => emitFields(type));
const filledFields = /* @__PURE__ */ Emitter.once((holder: StructType) => emitFields(holder, { holder }));

function emitStruct(type: StructType, fieldsOf: typeof fieldsReader): Read {
  const code = new Reader();
  const name = `follow_${type.name}`;
  return code.finish(name, "slot, depth", [
    code.pointerWords(),
    "const size = (high & 65535) << 3, pointers = high >>> 16;",
    code.unlessNear(Emitter.identifier(name), "(low & 3) !== 0", "size + pointers * 8"),
    code.charge("1"),
    code.countExpansion(type, "1"),
    `return ${code.link(() => fieldsOf(type))}(at, size, pointers, depth + 1, 0);`,
  ]);
}

const structReader = /* @__PURE__ */ Emitter.once((type: StructType) => emitStruct(type, fieldsReader));
const filledStruct = /* @__PURE__ */ Emitter.once((type: StructType) => emitStruct(type, filledFields));

export function structReaderOf(type: StructType, fillsDefaults: boolean): Read {
  return (fillsDefaults ? filledStruct : structReader)(type);
}

function structElements(code: Reader, self: string, list: RuntimeType): string[] {
  const type = list.element as StructType;
  const fields = (): ReadFields =>
    !code.filling ? fieldsReader(type) : list.representation ? emitFields(type, {}) : filledFields(type);
  return [
    code.unlessNear(self, "(low & 3) !== 1 || (high & 7) !== 7", "8 + (high >>> 3) * 8"),
    `const tag = ${code.memory}.Int32[at >> 2], sizes = ${code.memory}.Int32[(at >> 2) + 1], count = tag >> 2;`,
    "const size = (sizes & 65535) << 3, pointers = sizes >>> 16, stride = size + pointers * 8;",
    `if ((tag & 3) !== 0 || count * (stride >> 3) !== high >>> 3 || (stride === 0 && count !== 0)) ${code.giveUp};`,
    code.charge("1 + count"),
    "if (count === 0) return [];",
    code.countExpansion(type, "count"),
    "const values = new Array(count);",
    "for (let index = 0; index < count; index++)",
    `values[index] = ${code.link(fields)}(at + 8 + index * stride, size, pointers, depth + 1, 0);`,
  ];
}

function otherElements(code: Reader, self: string, { element, elementSize }: ListOf<RuntimeType>): string[] {
  const { bits = 64 } = element;
  const slot = { type: element, offset: 0, maskLow: 0, maskHigh: 0 };
  const place = `(at + index * ${bits / 8})`;
  const value = isPointer(element)
    ? code.pointer(element, place, "depth + 1")
    : bits === 1
      ? `(${code.memory}.Uint8[at + (index >> 3)] >> (index & 7) & 1) === 1`
      : code.scalar(slot, place);
  const excess = plainBytesOf(element) - (bits / 8) * FAIR_SHARE;
  const bytes = bits === 1 ? "((count + 7) >> 3)" : `count * ${bits / 8}`;
  return [
    "const count = high >>> 3;",
    code.unlessNear(self, `(low & 3) !== 1 || (high & 7) !== ${elementSize}`, bytes),
    code.charge("1 + count"),
    "if (count === 0) return [];",
    `if (count > ${bits ? MAX_ARRAY_LENGTH : 0}) ${code.giveUp};`,
    excess > 0 ? `${code.refer(expand)}(count * ${excess});` : "",
    "let ordinal;",
    "const values = new Array(count);",
    `for (let index = 0; index < count; index++) values[index] = ${value};`,
  ];
}

function listReader(type: ListOf<RuntimeType>, filling: Filling): Read {
  const code = new Reader(filling);
  const { element } = type;
  const name = `read_list_${element.name ?? element.kind}`;
  const self = Emitter.identifier(name);
  return code.finish(name, "slot, depth", [
    code.pointerWords(),
    // Only an element of a list of lists comes here unset.
    `if ((low | high) === 0) { ${code.charge("1")} return []; }`,
    ...(element.kind === "struct" ? structElements(code, self, type) : otherElements(code, self, type)),
    "return values;",
  ]);
}
