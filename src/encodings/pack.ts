import { SamebytesError } from "../error.ts";
import { allocateBytes, asBytes, type ByteSource, copyOf, viewOf } from "../wire/bytes.ts";
import { measureFrame, segmentEdges } from "../wire/frame.ts";
import { kernelsFor } from "./kernels.ts";
import { countOf, squeezed } from "./moves.ts";
import { packWith } from "./simd.ts";

export function checkWholeWords({ length }: Uint8Array): void {
  if (length % 8) {
    throw new SamebytesError(
      "truncated",
      `${length} bytes are not whole 8-byte words: cut short, or packed`,
      undefined,
      length,
    );
  }
}

/** Squeezes the zero bytes out of framed messages, or out of a flat one. */
export function pack(source: ByteSource): Uint8Array<ArrayBuffer> {
  const input = asBytes(source);
  checkWholeWords(input);
  const kernels = kernelsFor(input.length);
  return kernels ? packWith(kernels, input, pieceEnds(viewOf(input))) : packInScript(input);
}

export function packInScript(input: Uint8Array): Uint8Array<ArrayBuffer> {
  // At worst a word takes ten bytes.
  const output = allocateBytes((input.length / 8) * 10);
  const words = viewOf(input);
  const packed = new DataView(output.buffer);
  let written = 0;
  let at = 0;
  for (const end of pieceEnds(words)) {
    written = packPiece(input, words, at, end, output, packed, written);
    at = end;
  }
  return copyOf(output, 0, written);
}

/**
 * The reference packs a header and each segment apart, and its reader refuses a run that leaves a message. What is not
 * framed is one piece; a wrong guess at that only costs a byte or two.
 */
function* pieceEnds(words: DataView): Generator<number> {
  const length = words.byteLength;
  for (let header = 0; header < length; ) {
    const size = measureFrame(words, header, length - header, Number.POSITIVE_INFINITY);
    if (size < 0 || size > length - header) break;
    yield* segmentEdges(words, header);
    header += size;
  }
  yield length;
}

const MAX_RUN_BYTES = 255 * 8;

function packPiece(
  input: Uint8Array,
  words: DataView,
  at: number,
  end: number,
  output: Uint8Array,
  packed: DataView,
  written: number,
): number {
  while (at < end) {
    const low = words.getInt32(at, true);
    const high = words.getInt32(at + 4, true);
    const lowBits = nonZeroBits(low);
    const highBits = nonZeroBits(high);
    const tag = lowBits | (highBits << 4);
    at += 8;
    packed.setUint8(written++, tag);
    packed.setInt32(written, squeezed(low, lowBits), true);
    written += countOf(lowBits);
    packed.setInt32(written, squeezed(high, highBits), true);
    written += countOf(highBits);
    if (tag !== 0 && tag !== 255) continue;

    const start = at;
    const limit = Math.min(end, at + MAX_RUN_BYTES);
    if (tag) while (at < limit && hasFewZeros(words, at)) at += 8;
    else while (at < limit && !(words.getInt32(at) | words.getInt32(at + 4))) at += 8;
    output[written++] = (at - start) / 8;
    if (tag) written = copyRun(input, start, at, output, written);
  }
  return written;
}

/** A word with one zero byte is no shorter packed, so it stays in a literal run. */
function hasFewZeros(words: DataView, at: number): boolean {
  const zeros = zeroBytes(words.getInt32(at)) | (zeroBytes(words.getInt32(at + 4)) >>> 1);
  return (zeros & (zeros - 1)) === 0;
}

/** The top bit of each byte that is zero. */
function zeroBytes(four: number): number {
  return ~(((four & 0x7f7f7f7f) + 0x7f7f7f7f) | four | 0x7f7f7f7f);
}

/** One bit for each byte that is not zero. The product gathers the four top bits. */
function nonZeroBits(four: number): number {
  return Math.imul((~zeroBytes(four) & 0x80808080) >>> 7, 0x10204080) >>> 28;
}

export function copyRun(input: Uint8Array, start: number, end: number, output: Uint8Array, at: number): number {
  if (end - start > 64) output.set(input.subarray(start, end), at);
  else for (let index = start; index < end; index++) output[at + index - start] = input[index] as number;
  return at + end - start;
}
