import type { BlobShape, Entry, OpaqueShape, ScalarShape } from "../plan/shape.ts";
import { CLOSE_ARRAY, CLOSE_PAREN, OPEN_ARRAY, OPEN_PAREN, QUOTE } from "../values/ascii.ts";
import { sequenceLength } from "../values/utf8.ts";
import type { Output } from "../write/output.ts";
import { NUMBER_BYTES, printAscii, printDouble, printInt64, printInteger } from "../write/print-decimal.ts";
import type { Sink } from "../write/sink.ts";
import { ESCAPE_LETTERS, ESCAPED_BYTES } from "./escapes.ts";
import { floatText, isShortDecimal } from "./floats.ts";

/** Empty for a byte that stands for itself. */
const ESCAPES = /* @__PURE__ */ Array.from({ length: 256 }, (_, byte) => {
  const letter = ESCAPE_LETTERS[ESCAPED_BYTES.indexOf(String.fromCharCode(byte))];
  if (letter && letter !== "?") return `\\${letter}`;
  return byte < 32 || byte > 126 ? `\\${byte.toString(8).padStart(3, "0")}` : "";
});

/** The reference's short form: one line. */
export class TextSink implements Sink {
  protected readonly output: Output;
  #isFirst = false;

  constructor(output: Output) {
    this.output = output;
  }

  protected open(bracket: number): void {
    this.output.byte(bracket);
    this.#isFirst = true;
  }

  protected separate(): void {
    if (!this.#isFirst) this.output.ascii(", ");
    this.#isFirst = false;
  }

  protected close(bracket: number): void {
    this.output.byte(bracket);
    this.#isFirst = false;
  }

  beginStruct(): void {
    this.open(OPEN_PAREN);
  }

  key(entry: Entry): void {
    this.separate();
    this.output.token(entry.token);
  }

  endStruct(): void {
    this.close(CLOSE_PAREN);
  }

  beginList(): void {
    this.open(OPEN_ARRAY);
  }

  item(): void {
    this.separate();
  }

  endList(): void {
    this.close(CLOSE_ARRAY);
  }

  nothing(shape?: ScalarShape): void {
    this.output.ascii(shape ? "void" : "()");
  }

  bool(value: boolean): void {
    this.output.ascii(value ? "true" : "false");
  }

  integer(value: number): void {
    const at = this.output.reserve(NUMBER_BYTES);
    this.output.at = printInteger(this.output.view, at, value);
  }

  int64(low: number, high: number): void {
    const at = this.output.reserve(NUMBER_BYTES);
    this.output.at = printInt64(this.output.view, at, low, high);
  }

  float(value: number, { bits }: ScalarShape): void {
    const { output } = this;
    const at = output.reserve(NUMBER_BYTES);
    output.at = isShortDecimal(value)
      ? printDouble(output.view, at, value)
      : printAscii(output.view, at, floatText(value, bits));
  }

  enumerant(ordinal: number, { names }: ScalarShape): void {
    const token = names?.tokens[ordinal];
    if (token) this.output.token(token);
    else this.output.ascii(`(${ordinal})`);
  }

  /** Bytes that are not UTF-8 are escaped, so that a string can hold the result. */
  text(from: DataView, start: number, length: number, before: number, total: number, { form }: BlobShape): void {
    const { output } = this;
    let at = output.reserve(length * 4 + 2);
    const { view } = output;
    const end = start + length;
    if (before === 0) view.setUint8(at++, QUOTE);
    for (let index = start; index < end; ) {
      const byte = from.getUint8(index);
      let kept = byte > 127 && form === "text" ? sequenceLength(from, index, end) : ESCAPES[byte] ? 0 : 1;
      if (!kept) {
        at = printAscii(view, at, ESCAPES[byte] as string);
        index++;
      }
      for (; kept > 0; kept--) view.setUint8(at++, from.getUint8(index++));
    }
    if (before + length === total) view.setUint8(at++, QUOTE);
    output.at = at;
  }

  data(from: DataView, start: number, length: number, before: number, total: number, shape: BlobShape): void {
    this.text(from, start, length, before, total, shape);
  }

  opaque({ type }: OpaqueShape): void {
    this.output.ascii(type.kind === "Capability" ? "<external capability>" : "<opaque pointer>");
  }
}
