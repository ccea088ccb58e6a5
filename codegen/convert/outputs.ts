// Each output format, as a framed message in and pieces of output out.

import { unframe } from "../../src/encodings/flat.ts";
import { pack } from "../../src/encodings/pack.ts";
import { SamebytesError } from "../../src/error.ts";
import { bsonFormat } from "../../src/formats/bson/index.ts";
import { jsonFormat } from "../../src/formats/json/index.ts";
import { msgpackFormat } from "../../src/formats/msgpack/index.ts";
import { protobufFormat } from "../../src/formats/protobuf/index.ts";
import { putVarint } from "../../src/formats/protobuf/sink.ts";
import { textFormat } from "../../src/formats/text/index.ts";
import { chunks } from "../../src/formats/visit/index.ts";
import { type Encoder, encodeBytes, type Format } from "../../src/formats/write/encode.ts";
import { Pool } from "../../src/message/pool.ts";
import { canonicalize } from "../../src/ops/trace.ts";
import { viewOf } from "../../src/wire/bytes.ts";
import { ENCODINGS, type Encoding, type FormatName, isAmong, type Settings, TEXT_FORMATS } from "./settings.ts";

type Converter = (message: Uint8Array, number: number) => Iterable<Uint8Array>;

/** A larger message is streamed. A smaller one is written whole, which is faster, and writes nothing if it fails. */
const STREAMED_BYTES = 2 ** 22;

const NEW_LINE = Uint8Array.of(10);

const encoders: Record<Encoding, (message: Uint8Array, limits: Settings["limits"]) => Uint8Array> = {
  binary: (message) => message,
  packed: (message) => pack(message),
  flat: unframe,
  "flat-packed": (message, limits) => pack(unframe(message, limits)),
  canonical: canonicalize,
};

function lengthPrefix(length: number): Uint8Array {
  const bytes = new Uint8Array(5);
  return bytes.subarray(0, putVarint(viewOf(bytes), 0, length, 0));
}

export function converterOf(
  to: FormatName,
  { limits, json, isShort, isDelimited, integerKeys, Type }: Settings,
): Converter {
  if (isAmong(to, ENCODINGS)) return (message) => [encoders[to](message, limits)];
  const formats: Record<typeof to, () => Format> = {
    json: () => jsonFormat({ ...json, pretty: !isShort }),
    jsonl: () => jsonFormat(json),
    text: () => textFormat({ pretty: !isShort }),
    bson: bsonFormat,
    msgpack: () => msgpackFormat({ integerKeys }),
    protobuf: protobufFormat,
  };
  const format = formats[to]();
  const encoder = format.$encoder as Encoder;
  // What the format cannot express is refused before any input is read.
  encoder.planner.rootShape(Type.$type);
  const options = { pool: new Pool() };
  return function* (message, number) {
    const root = Type.open(message, limits);
    if (to === "protobuf" && !isDelimited && number > 1) {
      throw new SamebytesError(
        "unsupported",
        "there are several messages, which protobuf would merge into one: add --delimited",
      );
    }
    const whole = message.length < STREAMED_BYTES ? [encodeBytes(encoder, root, options)] : undefined;
    if (to === "protobuf" && isDelimited) {
      let length = 0;
      for (const chunk of whole ?? chunks(root, format)) length += chunk.length;
      yield lengthPrefix(length);
    }
    yield* whole ?? chunks(root, format);
    if (isAmong(to, TEXT_FORMATS)) yield NEW_LINE;
  };
}
