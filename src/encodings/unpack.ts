import { SamebytesError } from "../error.ts";
import { maxBytesOf, overMaxBytes } from "../message/limits.ts";
import { allocateBytes, asBytes, type ByteSource, copyBytes, viewOf } from "../wire/bytes.ts";
import { kernelsFor } from "./kernels.ts";
import { countOf, spread } from "./moves.ts";
import { copyRun } from "./pack.ts";
import { unpackWith } from "./simd.ts";

/** The options of `unpack`. */
export interface UnpackOptions {
  /** The most bytes that a result may have, unpacked. Default 1 GiB. */
  readonly maxBytes?: number | undefined;
}

/** For each tag, the bytes that it takes with its word and with any run's count. */
const groupBytes = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, tag) => {
  return tag.toString(2).replaceAll("0", "").length + (tag % 255 ? 1 : 2);
});

/** A tag, its word, a count and the longest run. */
const MAX_GROUP_BYTES = 10 + 255 * 8;

/** Unpacks input that arrives in chunks of any size. */
export class Unpacker {
  #input: Uint8Array = new Uint8Array();
  #at = 0;
  #passed = 0;
  #zeroBytes = 0;
  #literalBytes = 0;

  /** How much input has been used. */
  get offset(): number {
    return this.#passed + this.#at;
  }

  get isInRun(): boolean {
    return this.#zeroBytes + this.#literalBytes > 0;
  }

  get hasInput(): boolean {
    return this.#at < this.#input.length;
  }

  feed(chunk: Uint8Array): void {
    const rest = this.#input.subarray(this.#at);
    this.#passed += this.#at;
    this.#at = 0;
    this.#input = chunk;
    if (!rest.length) return;
    this.#input = allocateBytes(rest.length + chunk.length);
    this.#input.set(rest);
    this.#input.set(chunk, rest.length);
  }

  /** Copies the few bytes of an unfinished word, since the source may reuse its chunk. */
  keepRest(): void {
    this.#passed += this.#at;
    this.#input = this.#input.slice(this.#at);
    this.#at = 0;
  }

  /** The same, four bytes at a time, for as long as the longest run would fit on both sides. */
  #fillQuickly(from: DataView, to: DataView, start: number, end: number): number {
    const lastTag = from.byteLength - MAX_GROUP_BYTES;
    const lastWord = end - MAX_GROUP_BYTES;
    let at = this.#at;
    let written = start;
    while (at < lastTag && written < lastWord) {
      const tag = from.getUint8(at);
      to.setInt32(written, spread(from.getInt32(at + 1, true), tag & 15), true);
      to.setInt32(written + 4, spread(from.getInt32(at + 1 + countOf(tag & 15), true), tag >> 4), true);
      written += 8;
      at += groupBytes[tag] as number;
      if (tag === 0) written += from.getUint8(at - 1) * 8;
      else if (tag === 255) {
        const run = from.getUint8(at - 1) * 8;
        copyBytes(from, at, to, written, run);
        at += run;
        written += run;
      }
    }
    this.#at = at;
    return written;
  }

  /** Writes into zeroed `output` until `end`, which is at a word's end, or until input runs out. Gives where it stopped. */
  fill(output: Uint8Array, written: number, end: number): number {
    const input = this.#input;
    if (end - written > 2 * MAX_GROUP_BYTES && !this.isInRun)
      written = this.#fillQuickly(viewOf(input), viewOf(output), written, end);
    let at = this.#at;
    let zeroBytes = this.#zeroBytes;
    let literalBytes = this.#literalBytes;
    while (written < end) {
      if (zeroBytes) {
        const count = Math.min(zeroBytes, end - written);
        written += count;
        zeroBytes -= count;
        continue;
      }
      if (at >= input.length) break;
      if (literalBytes) {
        const count = Math.min(literalBytes, end - written, input.length - at);
        written = copyRun(input, at, at + count, output, written);
        at += count;
        literalBytes -= count;
        continue;
      }
      const tag = input[at] as number;
      if (at + (groupBytes[tag] as number) > input.length) break;
      at++;
      for (let bits = tag; bits; bits &= bits - 1)
        output[written + 31 - Math.clz32(bits & -bits)] = input[at++] as number;
      written += 8;
      if (tag === 0) zeroBytes = (input[at++] as number) * 8;
      else if (tag === 255) literalBytes = (input[at++] as number) * 8;
    }
    this.#at = at;
    this.#zeroBytes = zeroBytes;
    this.#literalBytes = literalBytes;
    return written;
  }
}

// The kernels take memory as they go, and hold a long result twice. One that passes either of these is measured first.
const MAX_UNMEASURED_RATIO = 16;
const MAX_UNMEASURED_BYTES = 2 ** 28;

/** The reverse of `pack`, for framed and flat messages alike. */
export function unpack(source: ByteSource, options?: UnpackOptions): Uint8Array<ArrayBuffer> {
  const input = asBytes(source);
  const maxBytes = maxBytesOf(options);
  const kernels = kernelsFor(input.length);
  const limit = Math.min(maxBytes, input.length * MAX_UNMEASURED_RATIO, MAX_UNMEASURED_BYTES);
  return (kernels && unpackWith(kernels, input, limit)) ?? unpackInScript(input, maxBytes);
}

export function unpackInScript(input: Uint8Array, maxBytes: number): Uint8Array<ArrayBuffer> {
  let size = 0;
  for (let at = 0; at < input.length; ) {
    const start = at;
    const tag = input[at] as number;
    at += groupBytes[tag] as number;
    const run = tag % 255 ? 0 : (input[at - 1] ?? 0) * 8;
    if (tag) at += run;
    if (at > input.length)
      throw new SamebytesError("truncated", "the packed bytes end inside a word or a run", undefined, start);
    size += 8 + run;
    if (size > maxBytes) throw overMaxBytes(size, maxBytes, start);
  }
  const output = allocateBytes(size, 0);
  const unpacker = new Unpacker();
  unpacker.feed(input);
  unpacker.fill(output, 0, size);
  return output;
}
