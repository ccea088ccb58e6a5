// `encode` and `decode` through code that is made at run time, for types that a program uses much. `#codec` is this on a server,
// and `none.ts` in a browser, whose bundle so has none of it.

import { checkedOptions } from "../../error.ts";
import { mayEvaluate } from "../../evaluate.ts";
import { MAX_SEGMENTS } from "../../message/limits.ts";
import { maxDepthOf, NO_OPTIONS, type ReadOptions } from "../../message/message.ts";
import { poolOf } from "../../message/pool.ts";
import { loadInput, MAX_INPUT_BYTES, staging } from "../../quick/memory.ts";
import { Pace } from "../../quick/pace.ts";
import { beginWork, copyOfWork, endWork, growWorkspace, workspace } from "../../quick/workspace.ts";
import { asBytes, type ByteSource } from "../../wire/bytes.ts";
import { ROOT_SLOT } from "../../wire/constants.ts";
import { measureFrame } from "../../wire/frame.ts";
import type { EncodeOptions } from "../struct-class.ts";
import type { StructType } from "../struct-type.ts";
import { structReader } from "./decoder.ts";
import { structWriter, type Write } from "./encoder.ts";
import { type Read, readRoot } from "./reading.ts";

export interface Codec {
  encode(value: unknown, options: EncodeOptions): Uint8Array<ArrayBuffer>;
  decode(source: ByteSource, options: ReadOptions | undefined): unknown;
}

/** A message with this much after it in its source is cut out, and not copied with the rest. */
const MAX_TRAILING_BYTES = 4096;

const memory = staging;
const { segment } = workspace;

/** `trusted` only allows more, so what passes without it passes with it. */
function hasUsualLimits(options: ReadOptions | null): boolean {
  if (options === null) return false;
  const { maxDepth, maxSegments, maxZeroSizeElements, maxExpansion, maxResultBytes } = options;
  return (
    maxDepth === undefined &&
    maxSegments === undefined &&
    maxZeroSizeElements === undefined &&
    maxExpansion === undefined &&
    maxResultBytes === undefined
  );
}

/** Copies a whole message to the input, and gives its size, or 0 if it cannot. */
function loadMessage(bytes: Uint8Array): number {
  let { length } = bytes;
  if (length <= MAX_TRAILING_BYTES) loadInput(bytes);
  else {
    length = measureFrame(new DataView(bytes.buffer, bytes.byteOffset), 0, length, MAX_SEGMENTS);
    if (length <= 0 || length > bytes.length || length > MAX_INPUT_BYTES) return 0;
    loadInput(bytes.subarray(0, length));
  }
  // The copy is what counts, since shared memory may have changed.
  const size = measureFrame(memory.view, 0, length, MAX_SEGMENTS);
  return size > 0 && size <= length ? size : 0;
}

export class QuickCodec implements Codec {
  readonly #type: StructType;
  readonly #general: Codec;
  readonly #encoding = new Pace();
  readonly #decoding = new Pace();
  /** The next message is likely to be about as large. */
  #lastSize = 0;
  #write: Write | undefined;
  #read: Read | undefined;

  constructor(type: StructType, general: Codec) {
    this.#type = type;
    this.#general = general;
  }

  /** Classes that are closures were asked for by someone who wants no code made. */
  #mayEmit(): boolean {
    return !this.#type.code.isDynamic && mayEvaluate(NO_OPTIONS);
  }

  encode(value: unknown, options: EncodeOptions): Uint8Array<ArrayBuffer> {
    if (!this.#write && this.#encoding.isDue && this.#mayEmit()) this.#write = structWriter(this.#type);
    const write = this.#write;
    if (!write || checkedOptions(options).strict || workspace.isBusy) {
      const bytes = this.#general.encode(value, options);
      this.#encoding.admits(bytes.length);
      return bytes;
    }
    const pool = poolOf(options);
    let bytes: Uint8Array<ArrayBuffer> | undefined;
    beginWork(this.#lastSize, maxDepthOf(options), growWorkspace);
    try {
      write(ROOT_SLOT, value, 0, this.#type.name);
      this.#lastSize = Math.min(segment.end, 2 ** 30 - 1);
      bytes = copyOfWork(pool);
      return bytes;
    } finally {
      endWork(bytes !== undefined);
    }
  }

  decode(source: ByteSource, options: ReadOptions | undefined): unknown {
    return (
      (options === undefined || hasUsualLimits(options) ? this.tryDecode(source) : undefined) ??
      this.#general.decode(source, options)
    );
  }

  /** Undefined if the general code must. */
  tryDecode(source: ByteSource): unknown {
    const bytes = source instanceof Uint8Array ? source : asBytes(source);
    if (!this.#decoding.admits(bytes.length)) return undefined;
    if (!this.#read && this.#mayEmit()) this.#read = structReader(this.#type);
    const read = this.#read;
    if (!read) return undefined;
    try {
      const size = loadMessage(bytes);
      if (size) return readRoot(read, size);
    } catch {
      // Whatever it was, such as the end of the stack, the general code will meet it too, and has the words for it.
    } finally {
      memory.release();
    }
    this.#decoding.pause(bytes.length);
    return undefined;
  }
}

export function codecOf(type: StructType, general: Codec): Codec {
  return new QuickCodec(type, general);
}
