// Where the messages of a file start and end, found from their headers as they are asked for.
//
// Headers are read with system calls even where the file is mapped. So a scan pages nothing in, and a mapping is only
// ever touched inside whole messages, which a writer never cuts off.

import { fstatSync } from "node:fs";
import { GZIPPED, isGzip } from "../encodings/gzip.ts";
import { allocateBytes } from "../wire/bytes.ts";
import {
  headerBytes,
  measureFrame,
  NO_ROOT,
  noRoot,
  notAMessage,
  segmentCount,
  TOO_MANY_SEGMENTS,
} from "../wire/frame.ts";
import { attempt, fileError, placed, readAt } from "./disk.ts";

const SHORT_READ = 512;
const LONG_READ = 65536;

export class Boundaries {
  readonly #fd: number;
  readonly #path: string;
  readonly #maxSegments: number;
  /** What is appended after opening is not seen. */
  #size: number;
  #ends: Float64Array = new Float64Array(8);
  #count = 0;
  #isComplete = false;
  #chunk = new DataView(new ArrayBuffer(0));
  #chunkStart = 0;
  #chunkEnd = 0;

  constructor(fd: number, path: string, size: number, maxSegments: number) {
    this.#fd = fd;
    this.#path = path;
    this.#size = size;
    this.#maxSegments = maxSegments;
  }

  /** Whether the file has a whole message of this number. */
  has(index: number): boolean {
    while (index >= this.#count && !this.#isComplete) this.#findNext();
    return index < this.#count;
  }

  /** For a message that has been found, or the one after the last. */
  startOf(index: number): number {
    const start = index ? (this.#ends[index - 1] as number) : 0;
    // Given one position as a double, V8 would box the positions of every message from then on.
    return start < 2 ** 30 ? start | 0 : start;
  }

  /** Where each whole message ends. */
  allEnds(): Float64Array {
    this.has(Number.POSITIVE_INFINITY);
    return this.#ends.subarray(0, this.#count);
  }

  count(): number {
    this.has(Number.POSITIVE_INFINITY);
    return this.#count;
  }

  tornAt(): number | undefined {
    const end = this.startOf(this.count());
    return end < this.#size ? end : undefined;
  }

  /** Takes what an earlier scan of the same bytes found. */
  adopt(ends: Float64Array): void {
    this.#ends = ends;
    this.#count = ends.length;
  }

  #findNext(): void {
    const start = this.startOf(this.#count);
    const end = this.#endOfMessageAt(start);
    if (end > this.#size) {
      if (!start && this.#size && !this.#startsLikeAMessage()) throw this.#foreign(0, false);
      this.#isComplete = true;
      return;
    }
    if (this.#count === this.#ends.length) {
      const larger = new Float64Array(allocateBytes(this.#count * 16 + 64).buffer);
      larger.set(this.#ends);
      this.#ends = larger;
    }
    this.#ends[this.#count++] = end;
  }

  /** Past the end of the file if the message is torn. */
  #endOfMessageAt(start: number): number {
    if (!this.#load(start, 8)) return Number.POSITIVE_INFINITY;
    const measure = (): number =>
      measureFrame(this.#chunk, start - this.#chunkStart, this.#chunkEnd - start, this.#maxSegments);
    const size = measure();
    const segments = segmentCount(this.#chunk, start - this.#chunkStart);
    if (size === TOO_MANY_SEGMENTS) throw this.#foreign(start, true);
    if (size === NO_ROOT) {
      // After a loss of power, a file can have its new length and zeros for its new bytes.
      if (start && segments === 1) return Number.POSITIVE_INFINITY;
      throw placed(noRoot(0), this.#path, start);
    }
    if (segments === 1) return start + size;
    return this.#load(start, headerBytes(segments)) && measure() > 0 ? start + measure() : Number.POSITIVE_INFINITY;
  }

  /** The format has no magic number, so a file with no whole message needs more evidence that it was to have one. */
  #startsLikeAMessage(): boolean {
    let segments = 1;
    for (let at = 0; at < 4 && this.#load(0, at + 1); at++) segments += this.#chunk.getUint8(at) * 256 ** at;
    const root = headerBytes(segments);
    // Text, from a tab upwards, and packed bytes both start with a larger number.
    if (!this.#load(0, root + 8)) return segments <= 9;
    const low = this.#uint32(root);
    const high = this.#uint32(root + 4);
    const isFarPointer = (low & 3) === 2;
    if (isFarPointer) return high < segments;
    const words = (high & 0xffff) + (high >>> 16);
    return (low & 3) === 0 && words > 0 && (low >>> 2) + words < this.#uint32(4);
  }

  #foreign(start: number, hasTooManySegments: boolean): unknown {
    if (!start && isGzip(this.#chunk)) return fileError("not-a-message", this.#path, GZIPPED, 0);
    const { code, reason } = notAMessage(this.#chunk, start - this.#chunkStart, this.#chunkEnd - start);
    // Packed bytes are only told for certain by where they end.
    if (code === "packed" && this.#chunkEnd === this.#size) return fileError(code, this.#path, reason, start);
    const cause = start ? "the file is damaged" : "not a file of framed messages: it may be packed, and need unpack()";
    const overLimit = hasTooManySegments ? `, or is over maxSegments (${this.#maxSegments})` : "";
    return fileError("not-a-message", this.#path, cause + overLimit, start);
  }

  #uint32(position: number): number {
    return this.#chunk.getUint32(position - this.#chunkStart, true);
  }

  /** Brings these bytes into the chunk, and says whether the file has them. */
  #load(start: number, length: number): boolean {
    if (start >= this.#chunkStart && start + length <= this.#chunkEnd) return true;
    if (start + length > this.#size) return false;
    // Reading ahead pays only where messages are small.
    const isDense = this.#count > 0 && start - this.startOf(this.#count - 1) < 4096;
    const wanted = Math.min(Math.max(length, isDense ? LONG_READ : SHORT_READ), this.#size - start);
    if (wanted > this.#chunk.byteLength) this.#chunk = new DataView(new ArrayBuffer(wanted));
    this.#chunkStart = this.#chunkEnd = start;
    const read = () => {
      this.#chunkEnd += readAt(this.#fd, new Uint8Array(this.#chunk.buffer, 0, wanted), start);
      // A writer may have cut off a torn tail since, and be half way through a new message in its place.
      this.#size = Math.min(this.#size, fstatSync(this.#fd).size);
    };
    attempt(this.#path, "read", read, start);
    return start + length <= this.#chunkEnd;
  }
}
