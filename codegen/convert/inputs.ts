// Each input format, as chunks in and framed messages out.

import type { Struct } from "../../src/access/public-types.ts";
import { frame } from "../../src/encodings/flat.ts";
import { Splitter } from "../../src/encodings/split.ts";
import { unpack } from "../../src/encodings/unpack.ts";
import { SamebytesError } from "../../src/error.ts";
import { fromBson } from "../../src/formats/bson/index.ts";
import { fromJson } from "../../src/formats/json/index.ts";
import { fromMsgpack } from "../../src/formats/msgpack/index.ts";
import { fromProtobuf } from "../../src/formats/protobuf/index.ts";
import type { KeyObserver } from "../../src/formats/read/builder.ts";
import { fromText } from "../../src/formats/text/index.ts";
import { maxBytesOf, overMaxBytes } from "../../src/message/limits.ts";
import { sameBytes } from "../../src/ops/equals.ts";
import { bytesOf } from "../../src/ops/plain.ts";
import { canonicalize, verify } from "../../src/ops/trace.ts";
import {
  type Boundary,
  BracketBoundary,
  bsonBoundary,
  DelimitedBoundary,
  MsgpackBoundary,
  wholeInput,
} from "./boundaries.ts";
import { ENCODINGS, type FormatName, isAmong, type Settings, TEXT_FORMATS } from "./settings.ts";
import { ValueSplitter } from "./value-splitter.ts";

export interface Input {
  /** The messages that this chunk completes. Undefined is the end of the input. */
  push(chunk: Uint8Array | undefined): Iterable<Uint8Array>;
  /** Throws if a message is damaged. One that we have built cannot be. */
  check?(message: Uint8Array): void;
  /** Words for where a byte of the message at hand lies. */
  describe?(offset: number): string;
}

/** Where the chunks come from. */
interface Origin {
  readonly stretch: { readonly start: number };
  readonly isCompressed: boolean;
}

const inInput = (offset: number): string => `at byte ${offset} of the input`;
const onceDecompressed = (offset: number): string => `at its byte ${offset} once decompressed`;

/** Unpacked bytes have no place in the input, so this says whose they are. */
const onceUnpacked = (offset: number): string => `at its byte ${offset} once unpacked`;

function framedInput(packed: boolean, { limits }: Settings, origin: Origin): Input {
  const splitter = new Splitter({ ...limits, packed }, origin.stretch.start);
  return {
    *push(chunk) {
      try {
        if (chunk) yield* splitter.push(chunk);
        else splitter.end();
      } catch (error) {
        const isPacked = !packed && (error as SamebytesError).code === "packed";
        throw isPacked ? new SamebytesError("not-a-message", "the input is packed: make FROM packed") : error;
      }
    },
    check: (message) => verify(message, limits),
    describe: (offset) =>
      packed
        ? onceUnpacked(offset)
        : origin.isCompressed
          ? onceDecompressed(offset)
          : inInput(splitter.offset + offset),
  };
}

/** A flat message does not say where it ends, so the input is one message. */
function flatInput(from: FormatName, { limits }: Settings): Input {
  const maxBytes = maxBytesOf(limits);
  const chunks: Uint8Array[] = [];
  let length = 0;
  return {
    *push(chunk) {
      if (chunk) {
        chunks.push(chunk);
        length += chunk.length;
        if (length > maxBytes) throw overMaxBytes(length, maxBytes, 0);
      } else if (length) {
        const input = Buffer.concat(chunks.splice(0));
        yield frame(from === "flat-packed" ? unpack(input, limits) : input);
      }
    },
    check(message) {
      verify(message, limits);
      if (from === "canonical" && !sameBytes(canonicalize(message, limits), message.subarray(8))) {
        throw new SamebytesError("not-a-message", "the input is not canonical: read it as flat");
      }
    },
    // The header that `frame` added is not part of the input.
    describe: (offset) => (from === "flat-packed" ? onceUnpacked : inInput)(offset - 8),
  };
}

/** Adds advice for the two ways in which a file's messages are often laid out otherwise than it was named. */
function readJson(from: "json" | "jsonl", read: () => Struct): Struct {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SamebytesError)) throw error;
    let { reason } = error;
    if (from === "jsonl" && error.code === "truncated")
      reason = "the line ends inside a value: if values span lines, read them as json";
    else if (error.offset === 0 && reason.endsWith("got an array")) {
      reason += ": give the messages one after another, as `jq -c '.[]'` prints them";
    }
    throw new SamebytesError(error.code, reason, error.path, error.offset);
  }
}

export function inputOf(from: FormatName, settings: Settings, $observer: KeyObserver, origin: Origin): Input {
  if (from === "binary" || from === "packed") return framedInput(from === "packed", settings, origin);
  if (isAmong(from, ENCODINGS)) return flatInput(from, settings);
  const { Type, limits } = settings;
  const options = { ...settings.json, ...limits, strict: settings.isStrict, $observer };
  const readers: Record<typeof from, [Boundary, (bytes: Uint8Array) => Struct]> = {
    json: [new BracketBoundary("json"), (bytes) => readJson("json", () => fromJson(Type, bytes, options))],
    jsonl: [new BracketBoundary("jsonl"), (bytes) => readJson("jsonl", () => fromJson(Type, bytes, options))],
    text: [new BracketBoundary("text"), (bytes) => fromText(Type, bytes, options)],
    bson: [bsonBoundary, (bytes) => fromBson(Type, bytes, options)],
    msgpack: [new MsgpackBoundary(), (bytes) => fromMsgpack(Type, bytes, options)],
    protobuf: [
      settings.isDelimited ? new DelimitedBoundary() : wholeInput,
      (bytes) => fromProtobuf(Type, bytes, options),
    ],
  };
  const [boundary, read] = readers[from];
  const isText = isAmong(from, TEXT_FORMATS);
  return new ValueSplitter({ boundary, isText, maxBytes: limits.maxBytes, read: (bytes) => bytesOf(read(bytes)) });
}
