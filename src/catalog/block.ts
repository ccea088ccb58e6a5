// A block is a run of whole messages, and the unit in which a file is found, indexed and read. In a compressed file it is a
// member. In a plain one it is as many messages as fit in BLOCK_BYTES, or one that is larger.

import { viewOf } from "../wire/bytes.ts";
import { measureFrame } from "../wire/frame.ts";

export const BLOCK_BYTES = 32768;

/** Where a block lies in the file, and which messages it has. */
export interface Bounds {
  readonly start: number;
  readonly end: number;
  readonly first: number;
  readonly count: number;
}

export interface Block extends Bounds {
  /** Where each message starts in the block's plain bytes. */
  readonly starts: Uint32Array;
  /** The size of those. */
  readonly size: number;
  /** Undefined where the reader is to get them from the file. */
  readonly bytes: Uint8Array | undefined;
}

/** What a scan finds next. */
export interface Found {
  readonly bounds: Bounds;
  /** The block itself, if finding it meant reading it. */
  readonly block?: Block | undefined;
  /** Its first bytes, or all of them. */
  readonly head: Uint8Array;
  /** It stands for members whose header is damaged. */
  readonly isLost?: boolean;
}

export function blockOf(bounds: Bounds, starts: Uint32Array, size: number, bytes: Uint8Array | undefined): Block {
  return { start: bounds.start, end: bounds.end, first: bounds.first, count: bounds.count, starts, size, bytes };
}

export const holds = ({ first, count }: Bounds, index: number): boolean => index >= first && index < first + count;

/** Where the message of this number ends in the block's plain bytes. */
export function endIn({ first, count, starts, size }: Block, index: number): number {
  return index + 1 - first < count ? (starts[index + 1 - first] as number) : size;
}

let scratch = new Uint32Array(0);

/** The whole messages at the start of `bytes`, and where the last one ends. */
export function framesIn(bytes: Uint8Array, maxSegments: number): { starts: Uint32Array; size: number } {
  const view = viewOf(bytes);
  const { length } = bytes;
  let count = 0;
  let at = 0;
  for (let size = 0; ; at += size) {
    size = measureFrame(view, at, length - at, maxSegments);
    if (size < 0 || size > length - at) break;
    if (count === scratch.length) {
      const larger = new Uint32Array(count * 2 + 1024);
      larger.set(scratch);
      scratch = larger;
    }
    scratch[count++] = at;
  }
  return { starts: scratch.slice(0, count), size: at };
}

/** The position of the last of these rising numbers that is not over `value`, or -1. */
export function lastNotOver(numbers: readonly number[], value: number): number {
  let low = 0;
  for (let high = numbers.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if ((numbers[middle] as number) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The edges of blocks that follow each other. There is one more edge than there are blocks. */
export class Edges {
  readonly offsets: number[];
  /** How many messages lie before each. */
  readonly counts: number[];

  constructor(offset: number, count: number) {
    this.offsets = [offset];
    this.counts = [count];
  }

  /** The number of blocks. */
  get length(): number {
    return this.offsets.length - 1;
  }

  get end(): number {
    return this.offsets[this.length] as number;
  }

  get count(): number {
    return this.counts[this.length] as number;
  }

  push(offset: number, count: number): void {
    this.offsets.push(offset);
    this.counts.push(count);
  }

  pop(): void {
    this.offsets.pop();
    this.counts.pop();
  }

  /** Adds messages of a plain file, to the last block if they fit in it. */
  extend(offset: number, count: number): void {
    if (this.length && offset - (this.offsets[this.length - 1] as number) <= BLOCK_BYTES) this.pop();
    this.push(offset, count);
  }

  at(position: number): Bounds {
    const first = this.counts[position] as number;
    const count = (this.counts[position + 1] as number) - first;
    return { start: this.offsets[position] as number, end: this.offsets[position + 1] as number, first, count };
  }
}
