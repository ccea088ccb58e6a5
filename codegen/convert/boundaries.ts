// Where one value ends in a stream of them. Nothing is checked here: a value that is cut wrongly is malformed, and its
// reader then says why.

import {
  childCount,
  FAMILIES,
  type Family,
  payloadBytes,
  SIZE_BYTES,
  takeSize,
} from "../../src/formats/msgpack/markers.ts";
import { Cursor } from "../../src/formats/read/cursor.ts";
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  CLOSE_PAREN,
  OPEN_ARRAY,
  OPEN_OBJECT,
  OPEN_PAREN,
  QUOTE,
} from "../../src/formats/values/ascii.ts";

export interface Boundary {
  /**
   * The length of the value that `bytes` start with, or -1 if more must arrive. It is called again with more bytes of the
   * same value, and goes on where it stopped.
   */
  find(bytes: Uint8Array): number;
  /** How many of the value's bytes are not its reader's, such as white space or a length in front. */
  readonly lead: number;
}

export const bsonBoundary: Boundary = {
  lead: 0,
  find(bytes) {
    const size =
      bytes.length < 4 ? Infinity : Math.max(4, new DataView(bytes.buffer, bytes.byteOffset).getInt32(0, true));
    return size <= bytes.length ? size : -1;
  },
};

export const wholeInput: Boundary = { lead: 0, find: () => -1 };

/** A varint, then that many bytes. */
export class DelimitedBoundary implements Boundary {
  lead = 0;

  find(bytes: Uint8Array): number {
    let size = 0;
    for (let at = 0; at < bytes.length && at < 10; at++) {
      const byte = bytes[at] as number;
      size += (byte & 127) * 128 ** at;
      this.lead = at + 1;
      if (byte < 128) return this.lead + size <= bytes.length ? this.lead + size : -1;
    }
    return -1;
  }
}

export class MsgpackBoundary implements Boundary {
  readonly lead = 0;
  #at = 0;
  #left = 1;

  find(bytes: Uint8Array): number {
    const cursor = new Cursor(bytes);
    cursor.at = this.#at;
    while (this.#left > 0 && cursor.at < bytes.length) {
      const marker = bytes[cursor.at] as number;
      if (cursor.at + (SIZE_BYTES[marker] as number) >= bytes.length) break;
      const family = FAMILIES[marker] as Family;
      const size = takeSize(cursor);
      cursor.at += payloadBytes(family, size);
      this.#left = family === "unused" ? 0 : this.#left + childCount(family, size) - 1;
    }
    const isWhole = this.#left === 0 && cursor.at <= bytes.length;
    this.#at = isWhole ? 0 : cursor.at;
    if (isWhole) this.#left = 1;
    return isWhole ? cursor.at : -1;
  }
}

const isLineEnd = (byte: number): boolean => byte === 10 || byte === 13;
const isSpace = (byte: number): boolean => byte === 32 || byte === 9 || isLineEnd(byte);
const isOpening = (byte: number): boolean => byte === OPEN_OBJECT || byte === OPEN_ARRAY || byte === OPEN_PAREN;
const isClosing = (byte: number): boolean => byte === CLOSE_OBJECT || byte === CLOSE_ARRAY || byte === CLOSE_PAREN;

/** JSON, JSON Lines and the text format, by their brackets. */
export class BracketBoundary implements Boundary {
  lead = 0;
  readonly #hasComments: boolean;
  readonly #isLines: boolean;
  #at = 0;
  #depth = 0;
  #hasBegun = false;
  #state: "code" | "string" | "escape" | "comment" = "code";

  constructor(format: "json" | "jsonl" | "text") {
    this.#hasComments = format === "text";
    this.#isLines = format === "jsonl";
  }

  find(bytes: Uint8Array): number {
    const end = this.#skipLead(bytes) ? this.#scan(bytes) : -1;
    if (end < 0) return -1;
    this.#at = this.#depth = 0;
    this.#hasBegun = false;
    this.#state = "code";
    return end;
  }

  /** Joined files leave byte order marks between values. */
  #skipLead(bytes: Uint8Array): boolean {
    if (this.#hasBegun) return true;
    let at = this.#at;
    for (; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (this.#state === "comment") this.#state = isLineEnd(byte) ? "code" : "comment";
      else if (byte === 0x23 && this.#hasComments) this.#state = "comment";
      else if (byte === 0xef && at + 2 >= bytes.length) break;
      else if (byte === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf) at += 2;
      else if (!isSpace(byte)) {
        this.#hasBegun = true;
        break;
      }
    }
    this.lead = this.#at = at;
    return this.#hasBegun;
  }

  #scan(bytes: Uint8Array): number {
    let state = this.#state;
    let depth = this.#depth;
    for (let at = this.#at; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      // In the text format, hex Data may span lines.
      if (isLineEnd(byte) && !(state === "string" && this.#hasComments)) {
        if (state === "string" || state === "escape") return at + 1;
        if (this.#isLines || !depth) return at;
        state = "code";
      } else if (state === "string") {
        if (byte === BACKSLASH) state = "escape";
        else if (byte === QUOTE && !depth) return at + 1;
        else if (byte === QUOTE) state = "code";
      } else if (state === "escape") state = "string";
      else if (state === "comment") continue;
      else if (byte === QUOTE) state = "string";
      else if (isOpening(byte)) depth++;
      else if (isClosing(byte) && --depth <= 0) return at + 1;
      else if (!depth && isSpace(byte)) return at;
      else if (this.#hasComments && (byte === 0x23 || byte === 0x60)) state = "comment";
    }
    this.#at = bytes.length;
    this.#state = state;
    this.#depth = depth;
    return -1;
  }
}
