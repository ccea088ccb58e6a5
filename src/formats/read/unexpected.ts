import { SamebytesError } from "../../error.ts";
import { decodeText } from "../../wire/text.ts";
import { quoted } from "../values/slice.ts";
import { sequenceLength } from "../values/utf8.ts";
import { badSyntax } from "./cursor.ts";

export const NOT_UTF8 = "the input is not UTF-8: save it as UTF-8";

/** Advice for a fault, by the text from it on and the text before it. */
export type Hint = readonly [rest: RegExp, advice: string, before?: RegExp];

const INVISIBLE: readonly Hint[] = [
  [/^\ufeff/, "this is a byte order mark, as where files were joined"],
  [/^\u00a0/, "this is a no-break space"],
];

export function unexpected(view: DataView, at: number, expected: string, hints: readonly Hint[]): SamebytesError {
  const end = view.byteLength;
  if (at >= end) {
    const isBlank = /^\s*$/.test(decodeText(view, 0, Math.min(end, 4096)));
    return new SamebytesError("truncated", isBlank ? "the input is empty" : `expected ${expected}, but the input ends`);
  }
  if (view.getUint8(at) > 127 && !sequenceLength(view, at, end)) return badSyntax(NOT_UTF8);
  const rest = decodeText(view, at, Math.min(end - at, 64));
  const before = decodeText(view, Math.max(0, at - 256), Math.min(at, 256));
  const hint = [...hints, ...INVISIBLE].find(([start, , end]) => start.test(rest) && end?.test(before) !== false)?.[1];
  const found = quoted(/^(\w+|.)/su.exec(rest)?.[0] ?? "");
  return badSyntax(`expected ${expected}, got ${found}${hint ? `: ${hint}` : ""}`);
}
