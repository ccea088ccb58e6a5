// The index beside a file. It is a stored format, which docs/files.md describes.

import { type BigIntStats, closeSync, constants, fstatSync, openSync, renameSync, rmSync } from "node:fs";
import { crc32 } from "node:zlib";
import type { Boundaries } from "./boundaries.ts";
import { ignoringFailure, openRegular, readAt, temporaryBeside, writeAll } from "./disk.ts";

const MAGIC = "SBINDEX\n";
const VERSION = 1;
const VERSION_AT = 8;
const CHECKSUM_AT = 12;
const STAMP_AT = 16;
const SCANNED_AT = 48;
const HEADER_BYTES = 56;

/** Fills `boundaries` from the index, or else scans the file and saves one. */
export function useIndex(path: string, stats: BigIntStats, boundaries: Boundaries): void {
  const indexPath = `${path}.sbindex`;
  // It is only a cache. If the file itself is at fault, that is reported when a read gets that far.
  let ends: Float64Array | undefined;
  ignoringFailure(() => {
    ends = load(indexPath, stats);
  });
  if (ends) boundaries.adopt(ends);
  else ignoringFailure(() => save(indexPath, stats, boundaries));
}

/** A program can put back a file's time of modification, but not its time of change. */
function stampOf({ size, ino, mtimeNs, ctimeNs }: BigIntStats): bigint[] {
  return [size, ino, mtimeNs, ctimeNs].map((value) => BigInt.asUintN(64, value));
}

function load(indexPath: string, stats: BigIntStats): Float64Array | undefined {
  const fd = openRegular(indexPath, constants.O_RDONLY);
  try {
    const header = Buffer.alloc(HEADER_BYTES);
    readAt(fd, header, 0);
    const count = (fstatSync(fd).size - HEADER_BYTES) / 8;
    const isCurrent =
      header.toString("latin1", 0, MAGIC.length) === MAGIC &&
      header.readUInt32LE(VERSION_AT) === VERSION &&
      stampOf(stats).every((value, index) => value === header.readBigUInt64LE(STAMP_AT + 8 * index)) &&
      // The file system's clock is coarse: a rewrite in the same tick as the last change leaves the stamp as it was.
      header.readBigUInt64LE(SCANNED_AT) > stats.ctimeNs;
    const size = Number(stats.size);
    if (!isCurrent || !Number.isInteger(count) || count * 16 > size) return undefined;

    const ends = new Float64Array(count);
    const body = Buffer.from(ends.buffer);
    readAt(fd, body, HEADER_BYTES);
    if (checksumOf(header, body) !== header.readUInt32LE(CHECKSUM_AT)) return undefined;
    const view = new DataView(ends.buffer);
    for (let index = 0, last = 0; index < count; index++) {
      const end = view.getUint32(8 * index, true) + view.getUint32(8 * index + 4, true) * 2 ** 32;
      if (end <= last || end > size) return undefined;
      ends[index] = last = end;
    }
    return ends;
  } finally {
    closeSync(fd);
  }
}

function save(indexPath: string, stats: BigIntStats, boundaries: Boundaries): void {
  const temporary = temporaryBeside(indexPath);
  const fd = openSync(temporary, "wx", Number(stats.mode) & 0o666);
  try {
    const header = Buffer.alloc(HEADER_BYTES);
    header.write(MAGIC, "latin1");
    header.writeUInt32LE(VERSION, VERSION_AT);
    for (const [index, value] of stampOf(stats).entries()) header.writeBigUInt64LE(value, STAMP_AT + 8 * index);
    // The new file tells the time by the file system's own clock, before the scan.
    header.writeBigUInt64LE(fstatSync(fd, { bigint: true }).ctimeNs, SCANNED_AT);

    const ends = boundaries.allEnds();
    const view = new DataView(new ArrayBuffer(8 * ends.length));
    ends.forEach((end, index) => {
      view.setUint32(8 * index, end % 2 ** 32, true);
      view.setUint32(8 * index + 4, Math.floor(end / 2 ** 32), true);
    });
    const body = new Uint8Array(view.buffer);
    header.writeUInt32LE(checksumOf(header, body), CHECKSUM_AT);
    writeAll(fd, header);
    writeAll(fd, body);
    renameSync(temporary, indexPath);
  } finally {
    closeSync(fd);
    rmSync(temporary, { force: true });
  }
}

function checksumOf(header: Uint8Array, body: Uint8Array): number {
  const ofHeader = crc32(header.subarray(STAMP_AT));
  // Given no memory, zlib starts again.
  return body.length ? crc32(body, ofHeader) : ofHeader;
}
