// Code for one struct or list in one format, with literal offsets and call sites of its own. It covers what is common,
// and hands all else to the generic walk, whose results it must match.

import { followBytes, followStruct } from "../../access/read/follow.ts";
import type { ScalarType } from "../../descriptor/scalars.ts";
import { within } from "../../error.ts";
import { Emitter } from "../../evaluate.ts";
import type { Segment } from "../../message/message.ts";
import type { Dialect } from "../plan/dialect.ts";
import type { Entry, Layout, ListShape, ScalarShape, Shape } from "../plan/shape.ts";
import { loadHigh, loadLow, loadNumber } from "../values/scalars.ts";
import { findElements } from "./following.ts";
import { Holder } from "./places.ts";
import { PIECE_BYTES, type Sink, type WriteList, type WriteStruct } from "./sink.ts";
import { type Specialist, Walk } from "./walk.ts";

export const POSITION = "segment, at, size, pointers, depth";

export class WriteSpecialist implements Specialist {
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  struct(layout: Layout): WriteStruct | undefined {
    if (layout.isPlain) layout.write ??= this.#emitStruct(layout);
    return layout.write;
  }

  list(shape: ListShape): WriteList | undefined {
    if (shape.form === "list") shape.write ??= this.#emitList(shape);
    return shape.write;
  }

  readonly generic = (
    sink: Sink,
    shape: Shape,
    offset: number,
    segment: Segment,
    at: number,
    size: number,
    pointers: number,
    depth: number,
  ): void => {
    const walk = new Walk(sink, this.#dialect, this);
    try {
      walk.value(shape, offset, new Holder(segment, at, size, pointers, depth));
      walk.finish();
    } catch (error) {
      throw walk.placed(error);
    }
  };

  #emitStruct(layout: Layout): WriteStruct {
    const code = new Emitter();
    const { entries, type } = layout;
    const conditions = entries.map(presence);
    const length = conditions.map((condition, index) => (condition ? `(has${index} ? 1 : 0)` : "1")).join(" + ");
    return code.finish(`write_${type.name}`, `sink, ${POSITION}`, [
      "const { view } = segment;",
      discriminantCode(layout),
      ...conditions.map((condition, index) => condition && `const has${index} = ${condition};`),
      `sink.beginStruct(${code.refer(layout)}, ${(this.#dialect.counts && length) || 0});`,
      "let entry = 0;",
      "try {",
      ...entries.map((entry, index) => {
        const write = `{ entry = ${index}; sink.key(${code.refer(entry)}); ${this.#value(code, entry.shape, entry.optional)} }`;
        return conditions[index] ? `if (has${index}) ${write}` : write;
      }),
      `} catch (error) { throw ${code.refer(within)}(error, ${code.refer(entries)}[entry].path); }`,
      "sink.endStruct();",
    ]);
  }

  /** It takes where the pointer lies and, if that has been followed already, the span. */
  #emitList(shape: ListShape): WriteList {
    const code = new Emitter();
    const { inner } = shape;
    const self = code.refer(shape);
    const bit =
      inner.form === "bool"
        ? `sink.bool((view.getUint8(from + (index >>> 3)) >> (index & 7) & 1) === 1, ${code.refer(inner)});`
        : `{ const at = from + (index >>> 3), size = 1; ${this.#handOver(code, inner, "index & 7")} }`;
    return code.finish(`write_list_${inner.type.name ?? inner.type.kind}`, "sink, segment, slot, depth, span", [
      findElements(code, shape),
      `sink.beginList(${self}, count);`,
      "let index = 0;",
      "try {",
      "for (let at = from; index < count; index++, at += stride) {",
      "sink.item(index);",
      inner.type.bits === 1 ? `if (isBits) ${bit} else` : "",
      `{ ${this.#value(code, inner, false)} }`,
      "}",
      `} catch (error) { throw ${code.refer(within)}(error, index); }`,
      "sink.endList();",
    ]);
  }

  #handOver(code: Emitter, shape: Shape, offset: string | number = shape.offset): string {
    return `${code.refer(this.generic)}(sink, ${code.refer(shape)}, ${offset}, ${POSITION});`;
  }

  #value(code: Emitter, shape: Shape, isSet: boolean): string {
    const self = code.refer(shape);
    const scalar = scalarOf(code, shape);
    if (scalar) return `sink.${shape.form === "enum" ? "enumerant" : shape.form}(${scalar}, ${self});`;
    if (shape.form === "void") return `sink.nothing(${self});`;
    if (shape.form === "inline" && shape.layout.isPlain)
      return `${code.link(() => this.struct(shape.layout))}(sink, ${POSITION});`;
    const followed = this.#pointer(code, shape);
    if (!followed) return this.#handOver(code, shape);
    return isSet ? followed : `if (${isSetPointer(shape)}) { ${followed} } else ${this.#handOver(code, shape)}`;
  }

  #pointer(code: Emitter, shape: Shape): string | undefined {
    const self = code.refer(shape);
    const slot = `at + size + ${shape.offset * 8}`;
    if (shape.form === "text" || shape.form === "data") {
      return `const found = ${code.refer(followBytes)}(segment, ${slot}, ${shape.form === "text"}, ""), length = found.foundSize;
        if (length > ${PIECE_BYTES}) ${this.#handOver(code, shape)}
        else sink.${shape.form}(found.view, found.foundAt, length, 0, length, ${self});`;
    }
    if (shape.form === "list") {
      return `${code.link(() => this.list(shape))}(sink, segment, ${slot}, depth, undefined);`;
    }
    if (shape.form !== "struct" || !shape.layout.isPlain) return undefined;
    return `const found = ${code.refer(followStruct)}(segment, ${slot}, depth, "");
      ${code.link(() => this.struct(shape.layout))}(sink, found, found.foundAt, found.foundSize, found.foundPointers, depth + 1);`;
  }
}

export function discriminantCode({ entries }: Layout): string {
  const places = new Set(entries.flatMap(({ route: [member] }) => member?.discriminantAt ?? []));
  return [...places]
    .map((at) => `const discriminant${at} = size >= ${at + 2} ? view.getUint16(at + ${at}, true) : 0;`)
    .join("\n");
}

export function isSetPointer({ offset }: Shape): string {
  const half = (byte: number): string => `view.getInt32(at + size + ${offset * 8 + byte}, true)`;
  return `pointers > ${offset} && (${half(0)} | ${half(4)}) !== 0`;
}

/** When an entry is written; empty for always. */
export function presence({ route: [member], optional, shape }: Entry): string {
  return [
    member && `discriminant${member.discriminantAt} === ${member.field.discriminant}`,
    optional && isSetPointer(shape),
  ]
    .filter(Boolean)
    .join(" && ");
}

/** The arguments that a sink takes for a scalar, if the shape is one. */
export function scalarOf(code: Emitter, shape: Shape): string | undefined {
  const self = code.refer(shape);
  const position = `at + ${shape.offset >>> 3}`;
  switch (shape.form) {
    case "bool":
      return `${stored(shape, `view.getUint8(${position}) & ${1 << (shape.offset & 7)}`)} ${shape.maskLow ? "===" : "!=="} 0`;
    case "integer":
    case "enum":
      return integerOf(shape);
    case "int64":
      return `${code.refer(loadLow)}(${self}, view, at, size), ${code.refer(loadHigh)}(${self}, view, at, size)`;
    case "float":
      if (shape.maskLow || shape.maskHigh) return `${code.refer(loadNumber)}(${self}, view, at, size)`;
      return stored(shape, `view.get${(shape.type as ScalarType).method}(${position}, true)`);
    default:
      return undefined;
  }
}

function stored({ offset, bits }: ScalarShape, load: string): string {
  return `(size >= ${Math.ceil((offset + bits) / 8)} ? ${load} : 0)`;
}

function integerOf(shape: ScalarShape): string {
  const { signed, offset, maskLow } = shape;
  const value = stored(shape, `view.get${(shape.type as ScalarType).method}(at + ${offset >>> 3}, true)`);
  return maskLow ? `(${value} ^ ${maskLow})${signed ? "" : " >>> 0"}` : value;
}
