// Input that people save: its encoding, and places in it as an editor shows them.

import { decodeFile, detectEncoding, type TextEncoding } from "../../encodings/text-file.ts";
import { badValue, isOurError, restated, SamebytesError } from "../../error.ts";
import { asBytes, type ByteSource, isByteSource } from "../../wire/bytes.ts";
import { Spare } from "../../wire/spare.ts";
import { textEncoder, utf8Of } from "../../wire/text.ts";
import { isContinuation } from "../values/utf8.ts";

export interface TextPlace {
  readonly line: number;
  readonly column: number;
  readonly offset: number;
}

export const START: TextPlace = { line: 1, column: 1, offset: 0 };

export function inputEncoding(bytes: Uint8Array): [encoding: TextEncoding, bomBytes: number] {
  const [encoding, bomBytes] = detectEncoding(bytes);
  if (encoding !== "utf-32") return [encoding, bomBytes];
  throw restated(new SamebytesError("bad-syntax", "the input is UTF-32: save it as UTF-8"), START);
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
  return restated(new SamebytesError("bad-syntax", "the input starts as UTF-16, but is not valid UTF-16"), place);
}

const spareBytes = /* @__PURE__ */ new Spare<Uint8Array>();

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
        this.#borrowed = spareBytes.take() ?? new Uint8Array(3 * 2 ** 14);
        this.bytes = this.#borrowed.subarray(0, textEncoder().encodeInto(text, this.#borrowed).written);
      }
      return;
    }
    if (!isByteSource(input))
      throw badValue("text as a string or bytes (for a parsed value, stringify it first)", input);
    const bytes = input instanceof Uint8Array && input.length ? input : asBytes(input);
    [this.#encoding, this.#bomBytes] = inputEncoding(bytes);
    const body = this.#bomBytes ? bytes.subarray(this.#bomBytes) : bytes;
    this.bytes = this.#encoding === "utf-8" ? body : fromUtf16(body, this.#encoding, this.#bomBytes);
  }

  release(): void {
    if (this.#borrowed) spareBytes.giveBack(this.#borrowed, this.#borrowed.length);
  }

  /** The same error, at a position in `bytes`. */
  placed(error: unknown, at: number): unknown {
    if (!isOurError(error)) return error;
    return restated(
      error,
      placeAfter(this.bytes.subarray(0, at), this.#encoding, { ...START, offset: this.#bomBytes }),
    );
  }
}

export const HALF_A_PAIR = "this is half of a surrogate pair, which UTF-8 cannot hold";

function checkWellFormed(text: string, offset: number): void {
  const lone = (text as { isWellFormed?(): boolean }).isWellFormed?.() ? -1 : text.search(/\p{Cs}/u);
  if (lone >= 0)
    throw restated(
      new SamebytesError("bad-syntax", HALF_A_PAIR),
      placeAfter(utf8Of(text.slice(0, lone)), "utf-8", { ...START, offset }),
    );
}

function fromUtf16(bytes: Uint8Array, encoding: TextEncoding, offset: number): Uint8Array {
  const { text, validLength } = decodeFile(bytes, encoding);
  const valid = utf8Of(text.slice(0, validLength));
  if (validLength < text.length) throw badUtf16(placeAfter(valid, encoding, { ...START, offset }));
  return valid;
}
