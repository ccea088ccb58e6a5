// Code for one struct or list in one format, with literal offsets and call sites of its own. It covers what is common,
// and hands all else to the generic walk, whose results it must match.

import { followBytes, followStruct } from "../../access/follow.ts";
import { within } from "../../error.ts";
import type { Segment } from "../../wire/message.ts";
import { BIT_LIST, isNull } from "../../wire/pointer.ts";
import { Emitter } from "../evaluate.ts";
import type { Entry, Layout, ListShape, ScalarShape, Shape } from "../plan/shape.ts";
import { loadFloat, loadHigh, loadLow } from "../values/scalars.ts";
import { chargeElements, Holder } from "./places.ts";
import { PIECE_BYTES, type Sink, type WriteList, type WriteStruct } from "./sink.ts";
import { type Specialist, Walk, type WalkOptions } from "./walk.ts";

const POSITION = "segment, at, size, pointers, depth";

export class WriteSpecialist implements Specialist {
  readonly #options: WalkOptions;

  constructor(options: WalkOptions) {
    this.#options = options;
  }

  struct(layout: Layout): WriteStruct | undefined {
    if (layout.isPlain) layout.write ??= this.#emitStruct(layout);
    return layout.write;
  }

  list(shape: ListShape): WriteList | undefined {
    if (shape.form === "list") shape.write ??= this.#emitList(shape);
    return shape.write;
  }

  readonly #generic = (
    sink: Sink,
    shape: Shape,
    offset: number,
    segment: Segment,
    at: number,
    size: number,
    pointers: number,
    depth: number,
  ): void => {
    const walk = new Walk(sink, this.#options, this);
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
    const conditions = entries.map((entry) => presence(code, entry));
    const length = conditions.map((condition, index) => (condition ? `(has${index} ? 1 : 0)` : "1")).join(" + ");
    const tagAt = type.union?.tagAt;
    return code.finish(`write_${type.name}`, `sink, ${POSITION}`, [
      "const { view } = segment;",
      tagAt === undefined ? "" : `const tag = size >= ${tagAt + 2} ? view.getUint16(at + ${tagAt}, true) : 0;`,
      ...conditions.map((condition, index) => condition && `const has${index} = ${condition};`),
      `sink.beginStruct(${code.refer(layout)}, ${(this.#options.counts && length) || 0});`,
      "let entry = 0;",
      "try {",
      ...entries.map((entry, index) => {
        const value = this.#value(code, entry.shape, entry.optional);
        const write = `{ entry = ${index}; sink.key(${code.refer(entry)}); ${value} }`;
        return conditions[index] ? `if (has${index}) ${write}` : write;
      }),
      `} catch (error) { throw ${code.refer(within)}(error, ${code.refer(entries)}[entry].path); }`,
      "sink.endStruct();",
    ]);
  }

  #emitList(shape: ListShape): WriteList {
    const code = new Emitter();
    const { inner } = shape;
    const bit = `{ const at = span.at + (index >>> 3), size = 1; ${this.#handOver(code, inner, "index & 7")} }`;
    const bool = `sink.bool((view.getUint8(span.at + (index >>> 3)) >> (index & 7) & 1) === 1, ${code.refer(inner)});`;
    return code.finish(`write_list_${inner.type.name ?? inner.type.kind}`, "sink, span", [
      "const { segment, count, size, pointers, stride, depth } = span, { view } = segment;",
      `${code.refer(chargeElements)}(${code.refer(shape)}, span);`,
      `sink.beginList(${code.refer(shape)}, count);`,
      "let index = 0;",
      "try {",
      "for (let at = span.at; index < count; index++, at += stride) {",
      "sink.item(index);",
      inner.type.bits === 1 ? `if (span.shape === ${BIT_LIST}) ${inner.form === "bool" ? bool : bit} else` : "",
      `{ ${this.#value(code, inner, false)} }`,
      "}",
      `} catch (error) { throw ${code.refer(within)}(error, index); }`,
      "sink.endList();",
    ]);
  }

  #handOver(code: Emitter, shape: Shape, offset: string | number = shape.offset): string {
    return `${code.refer(this.#generic)}(sink, ${code.refer(shape)}, ${offset}, ${POSITION});`;
  }

  #value(code: Emitter, shape: Shape, isSet: boolean): string {
    const self = code.refer(shape);
    switch (shape.form) {
      case "void":
        return `sink.nothing(${self});`;
      case "bool":
        return `sink.bool(${stored(shape, `view.getUint8(at + ${shape.offset >>> 3}) & ${1 << (shape.offset & 7)}`)} ${shape.defaultLow ? "===" : "!=="} 0, ${self});`;
      case "integer":
      case "enum":
        return `sink.${shape.form === "enum" ? "enumerant" : "integer"}(${integerOf(shape)}, ${self});`;
      case "int64":
        return `sink.int64(${code.refer(loadLow)}(${self}, ${shape.offset}, view, at, size), ${code.refer(loadHigh)}(${self}, view, at, size), ${self});`;
      case "float": {
        const direct = stored(shape, `view.getFloat${shape.bits}(at + ${shape.offset >>> 3}, true)`);
        const hasDefault = shape.defaultLow || shape.defaultHigh;
        return `sink.float(${hasDefault ? `${code.refer(loadFloat)}(${self}, view, at, size)` : direct}, ${self});`;
      }
      case "inline":
        if (shape.layout.isPlain) return `${code.link(() => this.struct(shape.layout))}(sink, ${POSITION});`;
    }
    const followed = this.#pointer(code, shape);
    if (!followed) return this.#handOver(code, shape);
    return isSet ? followed : `if (${isSetPointer(code, shape)}) { ${followed} } else ${this.#handOver(code, shape)}`;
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
      return `${code.link(() => this.list(shape))}(sink, ${code.refer(shape.type)}.follow(segment, ${slot}, depth, ""));`;
    }
    if (shape.form !== "struct" || !shape.layout.isPlain) return undefined;
    return `const found = ${code.refer(followStruct)}(segment, ${slot}, depth, "");
      ${code.link(() => this.struct(shape.layout))}(sink, found, found.foundAt, found.foundSize, found.foundPointers, depth + 1);`;
  }
}

function isSetPointer(code: Emitter, { offset }: Shape): string {
  return `pointers > ${offset} && !${code.refer(isNull)}(view, at + size + ${offset * 8})`;
}

/** When an entry is written; empty for always. */
function presence(code: Emitter, { route: [member], optional, shape }: Entry): string {
  return [member && `tag === ${member.field.tag}`, optional && isSetPointer(code, shape)].filter(Boolean).join(" && ");
}

function stored({ offset, bits }: ScalarShape, load: string): string {
  return `(size >= ${Math.ceil((offset + bits) / 8)} ? ${load} : 0)`;
}

function integerOf(shape: ScalarShape): string {
  const { signed, bits, offset, defaultLow } = shape;
  const value = stored(shape, `view.get${signed ? "Int" : "Uint"}${bits}(at + ${offset >>> 3}, true)`);
  return defaultLow ? `(${value} ^ ${defaultLow})${signed ? "" : " >>> 0"}` : value;
}
