// The index that 1.0.0 wrote, which lists every message. It is a stored format: see docs/file-layouts.md.

import { type BigIntStats, fstatSync } from "node:fs";
import { crc32 } from "node:zlib";
import { Edges } from "../catalog/block.ts";
import { INDEX_MAGIC } from "../catalog/block-index.ts";
import { readAt } from "./disk.ts";

const VERSION_AT = 8;
const CHECKSUM_AT = 12;
const STAMP_AT = 16;
const SCANNED_AT = 48;
const HEADER_BYTES = 56;

/** The blocks but the last, if this is such an index, and the file has not changed since it was made. */
export function loadVersion1(fd: number, { size, ino, mtimeNs, ctimeNs }: BigIntStats): Edges | undefined {
  const header = Buffer.alloc(HEADER_BYTES);
  readAt(fd, header, 0);
  const count = (fstatSync(fd).size - HEADER_BYTES) / 8;
  const isCurrent =
    header.toString("latin1", 0, INDEX_MAGIC.length) === INDEX_MAGIC &&
    header.readUInt32LE(VERSION_AT) === 1 &&
    [size, ino, mtimeNs, ctimeNs].every(
      (value, index) => BigInt.asUintN(64, value) === header.readBigUInt64LE(STAMP_AT + 8 * index),
    ) &&
    // The file system's clock is coarse: a rewrite in the same tick as the last change leaves the stamp as it was.
    header.readBigUInt64LE(SCANNED_AT) > ctimeNs;
  if (!isCurrent || !Number.isInteger(count) || count < 1 || count * 16 > size) return undefined;

  const body = Buffer.alloc(count * 8);
  readAt(fd, body, HEADER_BYTES);
  if (crc32(body, crc32(header.subarray(STAMP_AT))) !== header.readUInt32LE(CHECKSUM_AT)) return undefined;
  const edges = new Edges(0, 0);
  const limit = Number(size);
  for (let index = 0; index < count; index++) {
    const end = body.readUInt32LE(8 * index) + body.readUInt32LE(8 * index + 4) * 2 ** 32;
    if (end <= edges.end || end > limit) return undefined;
    edges.extend(end, index + 1);
  }
  edges.pop();
  return edges;
}
