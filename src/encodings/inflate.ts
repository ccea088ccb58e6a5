// Undoing gzip with the platform's DecompressionStream. In a browser that takes one member, so ours are given one by one.

import { SamebytesError } from "../error.ts";
import { asBytes, type ByteSource, copyOf, viewOf } from "../wire/bytes.ts";
import { type Chunks, chunksOfStream, gathered, joined } from "./chunks.ts";
import {
  checkedInflation,
  checkMemberSize,
  damagedMember,
  type Inflated,
  isGzip,
  MEMBER_HEADER_BYTES,
  readMember,
  startsLikeMember,
} from "./gzip.ts";

/** Deflate expands a thousandfold at most, so this bounds what is inflated before a limit is looked at. */
const FED_BYTES = 16384;

/** An error of the source passes through as it is. One of the inflater goes through `restate`. */
async function* gunzipped(chunks: Chunks, restate: (error: Error) => unknown): AsyncGenerator<ByteSource> {
  const { readable, writable } = new DecompressionStream("gzip");
  const writer = writable.getWriter();
  let failure: { error: unknown } | undefined;
  const feed = async (): Promise<void> => {
    let isWriting = false;
    try {
      for await (const chunk of chunks) {
        const bytes = asBytes(chunk);
        isWriting = true;
        for (let at = 0; at < bytes.length; at += FED_BYTES)
          await writer.write(copyOf(bytes.subarray(at, at + FED_BYTES)));
        isWriting = false;
      }
      isWriting = true;
      await writer.close();
    } catch (error) {
      if (!isWriting) failure = { error };
      await writer.abort(error).catch(() => undefined);
    }
  };
  void feed();
  try {
    yield* chunksOfStream(readable);
  } catch (error) {
    // Node gives zlib's words as the cause of an error that has none.
    throw failure ? failure.error : restate(((error as Error).cause ?? error) as Error);
  }
}

export async function inflate(bytes: Uint8Array, limit: number): Promise<Inflated> {
  try {
    const chunks = gunzipped([bytes], (error) => error);
    return (await gathered(chunks, limit)) ?? "too-large";
  } catch (error) {
    return error as Error;
  }
}

/** Chunks, of which the next few bytes can be looked at before they are taken. */
class Lookahead {
  readonly #source: AsyncIterator<ByteSource>;
  #held: Uint8Array = new Uint8Array();

  constructor(source: AsyncIterator<ByteSource>) {
    this.#source = source;
  }

  /** At least `length` bytes, unless the input ends first. */
  async peek(length: number): Promise<Uint8Array> {
    const parts = this.#held.length ? [this.#held] : [];
    for (let held = this.#held.length; held < length; ) {
      // A source may use the memory of its last chunk again.
      if (parts.length) parts.push(copyOf(parts.pop() as Uint8Array));
      const { done, value } = await this.#source.next();
      if (done) break;
      parts.push(asBytes(value));
      held += value.byteLength;
    }
    this.#held = joined(parts);
    return this.#held;
  }

  skip(length: number): void {
    this.#held = this.#held.subarray(length);
  }

  async *rest(): AsyncGenerator<ByteSource> {
    if (this.#held.length) yield this.#held;
    yield* { [Symbol.asyncIterator]: () => this.#source };
  }
}

async function* inflatedMembers(input: Lookahead, maxBytes: number, start: number): AsyncGenerator<ByteSource> {
  for (let offset = start; ; ) {
    const head = await input.peek(MEMBER_HEADER_BYTES);
    if (!head.length) return;
    const member = readMember(head, offset);
    const torn = (): Error =>
      new SamebytesError("truncated", "the input ends inside a compressed member", undefined, offset);
    if (!member) {
      if (startsLikeMember(head) && head.length < MEMBER_HEADER_BYTES) throw torn();
      if (startsLikeMember(head) || !isGzip(viewOf(head))) throw damagedMember("its header is wrong", offset);
      return yield* gunzipped(input.rest(), ({ message }) => damagedMember(message, offset));
    }
    checkMemberSize(member, maxBytes, offset);
    const bytes = await input.peek(member.size);
    if (bytes.length < member.size) throw torn();
    yield checkedInflation(await inflate(bytes.subarray(0, member.size), member.inflatedSize), member, offset);
    input.skip(member.size);
    offset += member.size;
  }
}

/** The same chunks, or what they inflate to if they are gzip. `start` is their offset, for errors. */
export async function* decompressed(
  chunks: Chunks,
  maxBytes: number,
  start = 0,
  onGzip?: () => void,
): AsyncGenerator<ByteSource> {
  const source = (async function* () {
    yield* chunks;
  })();
  const input = new Lookahead(source);
  let isCompressed = false;
  try {
    // One byte rules out most input, which so never waits for more.
    isCompressed = (await input.peek(1))[0] === 0x1f && isGzip(viewOf(await input.peek(3)));
    if (isCompressed) onGzip?.();
    yield* isCompressed ? inflatedMembers(input, maxBytes, start) : input.rest();
  } finally {
    const closing = source.return();
    // The inflater may be waiting for a chunk, and the source closes only after that.
    if (isCompressed) closing.catch(() => undefined);
    else await closing;
  }
}
