// The literals of a .proto file, as those of a schema.

import { textDecoder, utf8Of } from "../../src/wire/text.ts";
import { dataLiteral, floatLiteral, textLiteral } from "../print/text.ts";
import type { Word } from "./outline.ts";

const ESCAPES: Readonly<Record<string, string>> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };
const PIECE =
  /\\(?:([0-7]{1,3})|[xX]([\da-fA-F]{1,2})|(u[\da-fA-F]{4}(?:\\u[\da-fA-F]{4})*)|U(000[\da-fA-F]{5}|0010[\da-fA-F]{4})|(.))|[^\\]+/gu;

/** Of strings that follow each other. */
export function stringBytes(words: readonly Word[]): Uint8Array {
  const pieces = words.flatMap(({ text }) => [...text.slice(1, -1).matchAll(PIECE)]);
  const bytes = pieces.flatMap(([piece, octal, hex, units, point, letter]) => {
    if (octal || hex) return octal ? Number.parseInt(octal, 8) : Number.parseInt(hex as string, 16);
    const escaped = units ? JSON.parse(`"\\${units}"`) : point && String.fromCodePoint(Number.parseInt(point, 16));
    return [...utf8Of(escaped ?? (letter ? (ESCAPES[letter] ?? letter) : piece))];
  });
  return Uint8Array.from(bytes);
}

function integerOf(text: string): bigint | undefined {
  const [, sign, digits] = /^(-?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text) ?? [];
  return digits ? BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign ? -1n : 1n) : undefined;
}

function textOf(bytes: Uint8Array): string | undefined {
  const text = textDecoder().decode(bytes);
  return String(utf8Of(text)) === String(bytes) ? textLiteral(text) : undefined;
}

/** A default for a built-in type of schemas. Undefined if it is no value of that type. */
export function defaultLiteral(type: string, words: readonly Word[]): string | undefined {
  const text = words.map((word) => word.text).join("");
  if (type === "Bool") return text === "true" || text === "false" ? text : undefined;
  if (type === "Text" || type === "Data") {
    if (!/^["']/.test(text)) return undefined;
    return type === "Data" ? dataLiteral(stringBytes(words)) : textOf(stringBytes(words));
  }
  const integer = integerOf(text);
  if (type.startsWith("Float")) {
    const value = integer ? Number(integer) : Number(text.replace(/inf$/i, "Infinity"));
    if (Number.isNaN(value) && !/^-?nan$/i.test(text)) return undefined;
    return floatLiteral(type === "Float32" && !Number.isFinite(Math.fround(value)) ? Math.fround(value) : value);
  }
  const wrap = type.startsWith("U") ? BigInt.asUintN : BigInt.asIntN;
  return integer !== undefined && wrap(Number(type.slice(-2)), integer) === integer ? String(integer) : undefined;
}
