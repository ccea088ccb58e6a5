import { SamebytesError } from "../error.ts";
import { maxBytesOf, maxSegmentsOf, overMaxBytes } from "../message/limits.ts";
import type { ReadOptions } from "../message/message.ts";
import { allocateBytes, asBytes, type ByteSource, viewOf } from "../wire/bytes.ts";
import { measureFrame, NO_ROOT, noRoot, notAMessage, TOO_MANY_SEGMENTS } from "../wire/frame.ts";
import { chunksOf, type WebBlob, type WebResponse, type WebStream } from "./chunks.ts";
import { flatten } from "./flattened.ts";
import { GZIPPED, isGzip } from "./gzip.ts";
import { decompressed } from "./inflate.ts";
import { Unpacker, type UnpackOptions } from "./unpack.ts";

/** The options of `splitMessages`. The limits apply to each message. */
export interface SplitOptions extends UnpackOptions, Pick<ReadOptions, "maxSegments"> {
  /** The chunks are packed. The messages come out unpacked. */
  readonly packed?: boolean | undefined;
}

/** Memory for a message is taken as its bytes arrive, never on its header's word, beyond this much. */
const FIRST_BYTES = 65536;

/** Cuts chunks of any size into framed messages. */
export class Splitter {
  readonly #maxBytes: number;
  readonly #maxSegments: number;
  readonly #unpacker: Unpacker | undefined;
  /** The start of a message that spans chunks. */
  #held: Uint8Array = new Uint8Array();
  #heldLength = 0;
  /** The bytes that it must have before more can be told: a word, then its header, then all of it. */
  #needed = 8;
  #messageOffset: number;

  /** `offset` is where the first chunk lies in the input. */
  constructor(options: SplitOptions = {}, offset = 0) {
    this.#messageOffset = offset;
    this.#maxBytes = maxBytesOf(options);
    this.#maxSegments = maxSegmentsOf(options);
    this.#unpacker = options.packed ? new Unpacker() : undefined;
  }

  /** Where the next message starts in the input. */
  get offset(): number {
    return this.#messageOffset;
  }

  /** The messages that this chunk completes. One that lies within the chunk is a view of it. */
  *push(source: ByteSource): Generator<Uint8Array> {
    const chunk = asBytes(source);
    const view = viewOf(chunk);
    const { buffer, byteOffset } = chunk;
    const unpacker = this.#unpacker;
    unpacker?.feed(chunk);
    for (let at = 0; unpacker || at < chunk.length; ) {
      if (!unpacker && !this.#heldLength) {
        const size = this.#measure(view, at, chunk.length - at);
        if (at + size <= chunk.length) {
          // `subarray` would look up the class of its result, and ask for the buffer, each time.
          yield new Uint8Array(buffer, byteOffset + at, size);
          at += size;
          this.#messageOffset += size;
          continue;
        }
        this.#needed = size;
      }

      const room = this.#makeRoom(unpacker ? 0 : chunk.length - at);
      if (unpacker) this.#heldLength = unpacker.fill(this.#held, this.#heldLength, room);
      else {
        const count = Math.min(room - this.#heldLength, chunk.length - at);
        this.#held.set(chunk.subarray(at, at + count), this.#heldLength);
        this.#heldLength += count;
        at += count;
      }
      if (this.#heldLength < room) break;
      if (this.#heldLength < this.#needed) continue;
      this.#needed = this.#measure(viewOf(this.#held), 0, this.#heldLength);
      if (this.#heldLength === this.#needed) yield* this.#release();
    }
    unpacker?.keepRest();
  }

  /** Throws if the input stopped inside a message. */
  end(): void {
    if (!this.#heldLength && !this.#unpacker?.hasInput) return;
    const reason = `the input ends inside a message, after ${this.#heldLength} of at least ${this.#needed} bytes`;
    throw new SamebytesError("truncated", reason, undefined, this.#messageOffset);
  }

  /** Gives how far the held bytes can now be filled. */
  #makeRoom(arrived: number): number {
    if (this.#heldLength === this.#held.length) {
      const wanted = Math.max(FIRST_BYTES, this.#heldLength * 2, this.#heldLength + arrived);
      const larger = allocateBytes(Math.min(this.#needed, wanted), this.#messageOffset);
      larger.set(this.#held);
      this.#held = larger;
    }
    return this.#held.length;
  }

  *#release(): Generator<Uint8Array> {
    const message = this.#held;
    if (this.#unpacker?.isInRun) {
      throw new SamebytesError(
        "bad-packing",
        "a packed run passes the end of its message",
        undefined,
        this.#unpacker.offset,
      );
    }
    this.#held = new Uint8Array();
    this.#heldLength = 0;
    this.#needed = 8;
    yield message;
    this.#messageOffset = this.#unpacker?.offset ?? this.#messageOffset + message.length;
  }

  /** The size of the message at `at`, as far as the `length` bytes there tell. */
  #measure(bytes: DataView, at: number, length: number): number {
    const offset = this.#messageOffset;
    const size = measureFrame(bytes, at, length, this.#maxSegments);
    if (size === TOO_MANY_SEGMENTS) {
      const view = new DataView(bytes.buffer, bytes.byteOffset + at, length);
      if (!offset && isGzip(view)) throw new SamebytesError("not-a-message", GZIPPED, undefined, 0);
      const { code, reason } = notAMessage(view, 0, length);
      throw new SamebytesError(
        code,
        reason + (code === "packed" || this.#unpacker ? "" : ", or packed"),
        undefined,
        offset,
      );
    }
    if (size === NO_ROOT) throw noRoot(offset);
    if (length >= 8 && size > this.#maxBytes) throw overMaxBytes(size, this.#maxBytes, offset);
    return size;
  }
}

/**
 * The framed messages in bytes, a Blob, a Response, a Node or web stream, or any iterable of chunks, which may be compressed
 * with gzip. Only a message that spans chunks, or that was packed, is copied; any other is a view of its chunk. Leaving the
 * loop early closes the source.
 */
export function splitMessages(
  source: AsyncIterable<ByteSource> | Iterable<ByteSource> | WebStream | WebBlob | WebResponse | ByteSource,
  options?: SplitOptions,
): AsyncGenerator<Uint8Array, void, undefined> {
  return flatten(messagesByChunk(source, options));
}

async function* messagesByChunk(
  source: Parameters<typeof splitMessages>[0],
  options?: SplitOptions,
): AsyncGenerator<Iterator<Uint8Array>, void, undefined> {
  const splitter = new Splitter(options);
  for await (const chunk of decompressed(chunksOf(source), maxBytesOf(options))) yield splitter.push(chunk);
  splitter.end();
}

/** The framed messages in bytes that are all there, and not compressed. Each is a view of them, unless they are packed. */
export function* splitMessagesSync(bytes: ByteSource, options?: SplitOptions): Generator<Uint8Array, void, undefined> {
  const splitter = new Splitter(options);
  yield* splitter.push(bytes);
  splitter.end();
}
