// What `inspect` looks at. It reads its input twice, so one that is piped, compressed or packed goes to a temporary file first.

import { closeSync, constants, createReadStream, fstatSync, openSync } from "node:fs";
import type { Catalog } from "../../src/catalog/catalog.ts";
import { layoutOf } from "../../src/catalog/compressed.ts";
import type { Task } from "../../src/catalog/task.ts";
import { Splitter } from "../../src/encodings/split.ts";
import { Unpacker } from "../../src/encodings/unpack.ts";
import { SamebytesError } from "../../src/error.ts";
import { readAt, writeAll } from "../../src/file/disk.ts";
import { DiskCatalog } from "../../src/file/disk-catalog.ts";
import { settingsOf } from "../../src/file/run.ts";
import { openFramed } from "../../src/message/open.ts";
import { allocateBytes } from "../../src/wire/bytes.ts";
import type { Bytes } from "../inspect/messages.ts";
import { CommandError, unreadable } from "./command.ts";
import { ALL, type Range, Source, spooled, temporaryFile } from "./input.ts";

export const ENCODINGS = ["binary", "packed", "flat", "flat-packed"] as const;
type Encoding = (typeof ENCODINGS)[number];

const CHUNK_BYTES = 2 ** 20;
const NO_LIMIT = { maxBytes: Number.POSITIVE_INFINITY };

export interface Inspected {
  readonly label: string;
  readonly bytes: Bytes;
  readonly isFlat: boolean;
  /** What was done to the input to get the bytes. */
  readonly undone: "unpacked" | "decompressed" | undefined;
  /** Why decompressing stopped early, if it did. */
  readonly failure: SamebytesError | undefined;
}

/** Messages are asked for in order, and most are small. */
function readerOf(fd: number): Bytes["read"] {
  let chunk: Uint8Array = new Uint8Array();
  let chunkStart = 0;
  return (start, length) => {
    if (start < chunkStart || start + length > chunkStart + chunk.length) {
      chunk = allocateBytes(Math.max(length, CHUNK_BYTES), start);
      chunk = chunk.subarray(0, readAt(fd, chunk, start));
      chunkStart = start;
    }
    return chunk.subarray(start - chunkStart, start - chunkStart + length);
  };
}

/** For the first bytes of a long file, whose end cannot be looked at. */
function startsPacked(head: Uint8Array): boolean {
  try {
    const first = new Splitter({ packed: true, ...NO_LIMIT }).push(head).next();
    return first.done ? head[0] === 0x10 || (head[0] as number) % 16 < 2 : Boolean(openFramed(first.value));
  } catch {
    return false;
  }
}

/** Refuses what is plainly no message, since a listing of its words would only mislead. */
function encodingOf(head: Uint8Array, isAll: boolean, label: string): Encoding {
  try {
    openFramed(head);
  } catch (error) {
    const { code } = error as SamebytesError;
    if (code === "packed") return "packed";
    const start = Buffer.from(head.subarray(0, 64)).toString("latin1");
    if (/^(\xef\xbb\xbf)?[ -~\t\r\n]{2}[^\0]*$/.test(start))
      throw new CommandError(
        `${label} looks like text, not a message: \`samebytes convert\` makes a message of JSON or text`,
      );
    if (!isAll && code === "not-a-message" && startsPacked(head)) return "packed";
  }
  return "binary";
}

async function unpacked(packed: number, label: string): Promise<number> {
  const fd = temporaryFile();
  const unpacker = new Unpacker();
  const words = new Uint8Array(CHUNK_BYTES);
  for await (const chunk of createReadStream("", { fd: packed, start: 0 })) {
    unpacker.feed(chunk);
    for (let length = words.length; length === words.length; words.fill(0, 0, length)) {
      length = unpacker.fill(words, 0, words.length);
      writeAll(fd, words.subarray(0, length));
    }
    unpacker.keepRest();
  }
  if (!unpacker.hasInput && !unpacker.isInRun) return fd;
  throw new CommandError(`${label} cannot be unpacked: it ends inside a word or a run (at byte ${unpacker.offset})`);
}

/** Where a message starts, or where whole messages end if there is none. */
function* offsetOf(catalog: Catalog, index: number): Task<number> {
  const block = yield* catalog.blockWith(index);
  return block ? block.start + (block.starts[index - block.first] as number) : catalog.edges.end;
}

function bytesOfRange(fd: number, source: Source, isOwnFile: boolean, range: Range): Pick<Bytes, "start" | "end"> {
  const { first } = source.stretch;
  const disk = new DiskCatalog(fd, source.path, settingsOf(source.label, NO_LIMIT), isOwnFile ? "read" : "ignore");
  const { size } = disk.catalog.content;
  const start = range.start > first ? disk.ask((catalog) => offsetOf(catalog, range.start - first)) : 0;
  if (start === size || range.start - first > disk.catalog.edges.count)
    throw new CommandError(`${source.label} has no message ${range.start}: it has ${first + disk.catalog.edges.count}`);
  if (range.start === range.end) throw new CommandError("the range is empty: --end names the message after the last");
  try {
    const end = range.end === ALL.end ? size : disk.ask((catalog) => offsetOf(catalog, range.end - first));
    return { start, end: range.end - first > disk.catalog.edges.count ? size : end };
  } catch (error) {
    if (!(error instanceof SamebytesError) || error.code === "io") throw error;
    // The damage is shown if it lies in the range.
    return { start, end: range.end - first > disk.catalog.edges.count ? size : disk.catalog.edges.end };
  }
}

export async function inspected(path: string, given: Encoding | undefined, range: Range): Promise<Inspected> {
  const source = new Source(path);
  const { label } = source;
  let fd: number | undefined;
  try {
    if (source.canSeek) fd = openSync(path, constants.O_RDONLY);
  } catch (error) {
    throw unreadable(label, error);
  }
  const layout = fd !== undefined && source.size ? layoutOf(readerOf(fd)(0, 512)) : undefined;
  let failure: SamebytesError | undefined;
  if (fd === undefined || layout !== "plain") {
    if (fd !== undefined) closeSync(fd);
    if (layout === "members") source.narrowTo(range, NO_LIMIT);
    ({ fd, failure } = await spooled(source, NO_LIMIT));
  }
  let { size } = fstatSync(fd);
  if (!size && !source.stretch.first) throw new CommandError(`${label} is empty`);
  const encoding = given ?? encodingOf(readerOf(fd)(0, CHUNK_BYTES), size <= CHUNK_BYTES, label);
  const isPacked = encoding.endsWith("packed");
  if (isPacked) {
    fd = await unpacked(fd, label);
    size = fstatSync(fd).size;
  }
  const edges =
    range === ALL ? { start: 0, end: size } : bytesOfRange(fd, source, layout === "plain" && !isPacked, range);
  const undone = isPacked ? "unpacked" : source.isCompressed ? "decompressed" : undefined;
  const bytes = { ...edges, read: readerOf(fd) };
  return { label, bytes, isFlat: encoding.startsWith("flat"), undone, failure: edges.end < size ? undefined : failure };
}
