// Input that people save: its encoding, and places in it as an editor shows them.

import { badValue, SamebytesError } from "../../error.ts";
import { asBytes, type ByteSource, isByteSource } from "../../wire/bytes.ts";
import { isContinuation, utf8Of } from "../values/utf8.ts";

export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be";

export interface TextPlace {
  readonly line: number;
  readonly column: number;
  readonly offset: number;
}

export function errorAt({ code, reason, path }: SamebytesError, { line, column, offset }: TextPlace): SamebytesError {
  const error = new SamebytesError(code, reason, path);
  error.message += ` (at line ${line}, column ${column})`;
  return Object.assign(error, { line, column, offset });
}

export const START: TextPlace = { line: 1, column: 1, offset: 0 };

/** From the first four bytes. JSON and text begin with ASCII, so UTF-16 shows itself even with no BOM. */
export function detectEncoding(bytes: Uint8Array): [encoding: TextEncoding, bomBytes: number] {
  const [a, b, c, d] = bytes;
  if ((a === 0 && b === 0 && d) || ((a === 0xff || b === 0) && a && c === 0 && d === 0)) {
    throw errorAt(new SamebytesError("bad-syntax", "the input is UTF-32: save it as UTF-8"), START);
  }
  if (a === 0xef && b === 0xbb && c === 0xbf) return ["utf-8", 3];
  if (a === 0xff && b === 0xfe) return ["utf-16le", 2];
  if (a === 0xfe && b === 0xff) return ["utf-16be", 2];
  return [a && b === 0 ? "utf-16le" : a === 0 && b ? "utf-16be" : "utf-8", 0];
}

/** The place that follows `bytes`, which are UTF-8 made from `encoding`, if they start at `from`. */
export function placeAfter(bytes: Uint8Array, encoding: TextEncoding, from: TextPlace): TextPlace {
  let { line, column } = from;
  let units = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index] as number;
    if (isContinuation(byte)) continue;
    units += byte >= 0xf0 ? 2 : 1;
    column++;
    if (byte === 10 || (byte === 13 && bytes[index + 1] !== 10)) {
      line++;
      column = 1;
    }
  }
  return { line, column, offset: from.offset + (encoding === "utf-8" ? bytes.length : units * 2) };
}

export function badUtf16(place: TextPlace): SamebytesError {
  return errorAt(new SamebytesError("bad-syntax", "the input starts as UTF-16, but is not valid UTF-16"), place);
}

const encoder = /* @__PURE__ */ new TextEncoder();
let idleBytes: Uint8Array | undefined;

/** A string or bytes, as UTF-8 with no BOM. */
export class TextInput {
  readonly bytes: Uint8Array;
  readonly #encoding: TextEncoding = "utf-8";
  readonly #bomBytes: number = 0;
  readonly #borrowed: Uint8Array | undefined;

  constructor(input: string | ByteSource) {
    if (typeof input === "string") {
      this.#bomBytes = input.charCodeAt(0) === 0xfeff ? 3 : 0;
      const text = this.#bomBytes ? input.slice(1) : input;
      checkWellFormed(text, this.#bomBytes);
      if (text.length > 2 ** 14) this.bytes = utf8Of(text);
      else {
        // Making a buffer costs more than reading a small message.
        this.#borrowed = idleBytes ?? new Uint8Array(3 * 2 ** 14);
        idleBytes = undefined;
        this.bytes = this.#borrowed.subarray(0, encoder.encodeInto(text, this.#borrowed).written);
      }
      return;
    }
    if (!isByteSource(input))
      throw badValue("text as a string or bytes (for a parsed value, stringify it first)", input);
    const bytes = input instanceof Uint8Array ? input : asBytes(input);
    // Most input starts with two ASCII characters.
    if (!((bytes[0] as number) < 128 && bytes[0] && bytes[1])) [this.#encoding, this.#bomBytes] = detectEncoding(bytes);
    const body = this.#bomBytes ? bytes.subarray(this.#bomBytes) : bytes;
    this.bytes = this.#encoding === "utf-8" ? body : fromUtf16(body, this.#encoding, this.#bomBytes);
  }

  release(): void {
    idleBytes = this.#borrowed ?? idleBytes;
  }

  /** The same error, at a position in `bytes`. */
  placed(error: unknown, at: number): unknown {
    if (!(error instanceof SamebytesError)) return error;
    return errorAt(error, placeAfter(this.bytes.subarray(0, at), this.#encoding, { ...START, offset: this.#bomBytes }));
  }
}

export const HALF_A_PAIR = "this is half of a surrogate pair, which UTF-8 cannot hold";

function checkWellFormed(text: string, offset: number): void {
  const lone = (text as { isWellFormed?(): boolean }).isWellFormed?.() ? -1 : text.search(/\p{Cs}/u);
  if (lone >= 0)
    throw errorAt(
      new SamebytesError("bad-syntax", HALF_A_PAIR),
      placeAfter(utf8Of(text.slice(0, lone)), "utf-8", { ...START, offset }),
    );
}

function fromUtf16(bytes: Uint8Array, encoding: TextEncoding, offset: number): Uint8Array {
  // The copy is for shared memory, which a decoder refuses.
  const copy = new Uint8Array(bytes);
  try {
    return utf8Of(new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(copy));
  } catch {
    const [good = ""] = new TextDecoder(encoding, { ignoreBOM: true }).decode(copy).split("\ufffd", 1);
    throw badUtf16(placeAfter(utf8Of(good), encoding, { ...START, offset }));
  }
}
