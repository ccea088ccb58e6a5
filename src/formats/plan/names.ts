import { utf8Of } from "../../wire/text.ts";
import type { Slice } from "../values/slice.ts";

/** A key or an enumerant as a format spells it, ready to be written or compared four bytes at a time. */
export class Token {
  readonly length: number;
  readonly words: Int32Array;
  /** The first sixteen bytes, for two stores. No token makes a NaN, whose bits could change: UTF-8 lacks those bytes. */
  readonly first: number;
  readonly second: number;
  readonly #lastMask: number;

  constructor(bytes: ArrayLike<number>) {
    const { length } = bytes;
    const padded = new Uint8Array(length + 16);
    padded.set(bytes);
    const view = new DataView(padded.buffer);
    this.length = length;
    this.words = Int32Array.from({ length: Math.ceil(length / 4) }, (_, index) => view.getInt32(index * 4, true));
    this.first = view.getFloat64(0, true);
    this.second = view.getFloat64(8, true);
    this.#lastMask = -1 >>> (8 * (-length & 3));
  }

  /** Whether it stands at `at`. Within a word of `end` it says no, and the caller's slow path decides. */
  isAt(view: DataView, at: number, end: number): boolean {
    const { words } = this;
    const last = words.length - 1;
    if (at + last * 4 + 4 > end) return false;
    for (let index = 0; index < last; index++) if (view.getInt32(at + index * 4, true) !== words[index]) return false;
    return (view.getInt32(at + last * 4, true) & this.#lastMask) === words[last];
  }
}

function hashOf(view: DataView, at: number, length: number): number {
  let hash = length;
  for (let index = 0; index < length; index++) hash = Math.imul(hash ^ view.getUint8(at + index), 0x01000193);
  return hash ^ (hash >>> 15);
}

/** Names that are looked up by their bytes. No string is made of the input, so no key is special. */
export class Names {
  readonly list: readonly string[];
  readonly tokens: readonly Token[];
  readonly #bytes: readonly Uint8Array[];
  /** Open addressing: an index plus one, or zero. */
  readonly #table: Int32Array;

  constructor(list: readonly string[], tokens: readonly Token[]) {
    this.list = list;
    this.tokens = tokens;
    this.#bytes = list.map(utf8Of);
    this.#table = new Int32Array(4 << (32 - Math.clz32(list.length)));
    const mask = this.#table.length - 1;
    this.#bytes.forEach((bytes, index) => {
      let place = hashOf(new DataView(bytes.buffer), bytes.byteOffset, bytes.length) & mask;
      while (this.#table[place]) place = (place + 1) & mask;
      this.#table[place] = index + 1;
    });
  }

  /** The index of the name, or -1. */
  find({ view, at, length }: Slice): number {
    const table = this.#table;
    const mask = table.length - 1;
    for (let place = hashOf(view, at, length) & mask; ; place = (place + 1) & mask) {
      const index = (table[place] as number) - 1;
      if (index < 0) return -1;
      const bytes = this.#bytes[index] as Uint8Array;
      if (bytes.length !== length) continue;
      let same = 0;
      while (same < length && bytes[same] === view.getUint8(at + same)) same++;
      if (same === length) return index;
    }
  }
}
