// Quick writers of the binary formats: code for each struct and list that puts its bytes itself, with no sink. A field that it
// has no code for goes to the format's sink.

import { Emitter } from "../../../evaluate.ts";
import type { Segment } from "../../../message/message.ts";
import { staging } from "../../../quick/memory.ts";
import type { Token } from "../../plan/names.ts";
import type { BlobShape, Entry, Layout, ListShape, ScalarShape, Shape } from "../../plan/shape.ts";
import { findBytes, findElements, findStruct } from "../following.ts";
import { discriminantCode, isSetPointer, POSITION, presence, scalarOf } from "../specialise.ts";
import { writeGenerally } from "./index.ts";
import { makeRoom, putBytes, writing } from "./writing.ts";

/** Writes a struct with no key before it, and gives the position after it. */
export type PutStruct = (
  out: number,
  segment: Segment,
  at: number,
  size: number,
  pointers: number,
  depth: number,
) => number;

/** Where a value is: a struct's entry, or an element, whose number is `index`, of the list that is the entry's value. */
export interface Place {
  readonly entry: Entry;
  readonly isElement: boolean;
}

/** Each gives statements that write at `out`, and move it. A value comes with its key. There is room for all but a blob. */
export interface Spelling {
  /** The number is in `value`, and of 64 bits in `low` and `high`. */
  scalar(code: WriterCode, place: Place, shape: ScalarShape): string;
  /** `copy` writes the bytes, whose number is `length`. Undefined leaves the field to the sink. */
  blob(code: WriterCode, place: Place, shape: BlobShape, copy: string): string | undefined;
  /** `body` writes the struct's entries, or the list's elements. */
  nested(code: WriterCode, place: Place, shape: Shape, body: string): string;
  /** What stands around the entries of any struct, the root too. */
  struct(code: WriterCode, count: string, entries: string): string;
  /** The same for a list's `count` elements, however many there are. */
  list(code: WriterCode, place: Place, elements: string): string;
}

/** The most that a scalar, or the head of any other value, takes with an element's key. */
const VALUE_BYTES = 40;

export class WriterCode extends Emitter {
  readonly view = `${this.refer(staging)}.view`;
  readonly bytes = `${this.refer(staging)}.Uint8`;

  room(bytes: number): string {
    return `if (out + ${bytes} > ${this.refer(writing)}.limit) ${this.refer(makeRoom)}(out, ${bytes});`;
  }

  byte(value: string | number): string {
    return `${this.bytes}[out++] = ${value};`;
  }

  token({ words, length }: Token): string {
    if (length === 1) return this.byte(words[0] as number);
    const stores = Array.from(words, (word, index) => `${this.view}.setInt32(out + ${index * 4}, ${word}, true);`);
    return `${stores.join(" ")} out += ${length};`;
  }

  /** Writes the name of the enumerant in `value`, or does `otherwise` for one that has none. */
  byOrdinal(names: readonly Token[], put: (name: Token) => string, otherwise: string): string {
    const cases = names.map((name, ordinal) => `case ${ordinal}: ${put(name)} break;`);
    return `switch (value) { ${cases.join("\n")} default: ${otherwise} }`;
  }
}

function roomFor(shape: Shape): number {
  const names = shape.form === "enum" ? (shape.names?.tokens ?? []) : [];
  return names.reduce((most, { length }) => Math.max(most, length), 0) + VALUE_BYTES;
}

export function quickWriter(spelling: Spelling): (layout: Layout) => PutStruct {
  const structWriter = Emitter.once((layout: Layout) => emitStruct(layout));

  function scalar(code: WriterCode, place: Place, shape: ScalarShape, loaded: string | undefined): string {
    const [low, high] = shape.form === "int64" ? halvesOf(shape) : [];
    const declaration = low ? `const low = ${low}, high = ${high};` : loaded ? `const value = ${loaded};` : "";
    return `{ ${declaration} ${spelling.scalar(code, place, shape)} }`;
  }

  /** The statements for a value, which if it is a pointer is set. Undefined if there are none. */
  function value(code: WriterCode, place: Place, shape: Shape): string | undefined {
    const slot = `at + size + ${shape.offset * 8}`;
    switch (shape.form) {
      case "void":
      case "bool":
      case "integer":
      case "int64":
      case "float":
      case "enum":
        return scalar(code, place, shape, scalarOf(code, shape));
      case "text":
      case "data": {
        const put = spelling.blob(code, place, shape, `out = ${code.refer(putBytes)}(out, view, from, length);`);
        return put && `{ ${findBytes(code, slot, shape.form === "text")} ${put} }`;
      }
      case "list": {
        const trial = new WriterCode();
        if (!value(trial, { ...place, isElement: true }, shape.inner)) return undefined;
        const put = `out = ${code.link(() => emitList(place.entry, shape))}(out, segment, ${slot}, depth, undefined);`;
        return spelling.nested(code, place, shape, put);
      }
      case "inline":
      case "struct": {
        if (!shape.layout.isPlain) return undefined;
        const put = code.link(() => structWriter(shape.layout));
        if (shape.form === "inline") return spelling.nested(code, place, shape, `out = ${put}(out, ${POSITION});`);
        const body = `out = ${put}(out, home, from, childSize, childPointers, depth + 1);`;
        return `{ ${findStruct(code, slot)} ${spelling.nested(code, place, shape, body)} }`;
      }
      default:
        return undefined;
    }
  }

  function emitStruct(layout: Layout): PutStruct {
    const { entries, type } = layout;
    const code = new WriterCode();
    const conditions = entries.map(presence);
    const room = code.room(entries.reduce((sum, { token, shape }) => sum + token.length + roomFor(shape), VALUE_BYTES));
    const statements = entries.map((entry, index) => {
      const { shape, optional } = entry;
      const general = `out = ${code.refer(writeGenerally)}(out, ${code.refer(entry)}, ${POSITION});`;
      const quick = value(code, { entry, isElement: false }, shape);
      const mayBeUnset = !optional && shape.type.bits === undefined && shape.form !== "inline";
      const put = !quick ? general : mayBeUnset ? `if (${isSetPointer(shape)}) { ${quick} } else ${general}` : quick;
      const isLong = !quick || shape.type.bits === undefined;
      return `${conditions[index] ? `if (has${index}) ` : ""}{ ${put} ${isLong ? room : ""} }`;
    });
    const count = conditions.map((condition, index) => (condition ? `(has${index} ? 1 : 0)` : "1")).join(" + ") || "0";
    return code.finish(`put_${type.name}`, `out, ${POSITION}`, [
      "const { view } = segment;",
      discriminantCode(layout),
      ...conditions.map((condition, index) => condition && `const has${index} = ${condition};`),
      room,
      spelling.struct(code, count, statements.join("\n")),
      "return out;",
    ]);
  }

  function emitList(entry: Entry, shape: ListShape): unknown {
    const code = new WriterCode();
    const { inner } = shape;
    const place = { entry, isElement: true };
    const element =
      inner.form === "bool"
        ? scalar(
            code,
            place,
            inner,
            `((isBits ? view.getUint8(from + (index >>> 3)) >> (index & 7) : view.getUint8(at)) & 1) === 1`,
          )
        : value(code, place, inner);
    const room = code.room(entry.token.length + roomFor(inner));
    return code.finish(`put_list_${inner.type.name ?? inner.type.kind}`, "out, segment, slot, depth, span", [
      findElements(code, shape),
      room,
      spelling.list(
        code,
        place,
        `for (let index = 0, at = from; index < count; index++, at += stride) { ${room} ${element} }`,
      ),
      "return out;",
    ]);
  }

  return structWriter;
}

/** `high` has the sign, if the type has one. */
function halvesOf({ offset, signed, maskLow, maskHigh }: ScalarShape): [low: string, high: string] {
  const half = (byte: number, mask: number): string =>
    `((size >= ${offset / 8 + 8} ? view.getInt32(at + ${offset / 8 + byte}, true) : 0) ^ ${mask})`;
  return [half(0, maskLow), half(4, maskHigh) + (signed ? "" : " >>> 0")];
}
