import type { Struct } from "../../src/access/public-types.ts";
import type { StructClass } from "../../src/access/struct-class.ts";
import type { UnpackOptions } from "../../src/encodings/unpack.ts";
import type { JsonOptions } from "../../src/formats/json/index.ts";
import type { ReadOptions } from "../../src/message/message.ts";

/** Cap'n Proto's own encodings, which need no schema. */
export const ENCODINGS = ["binary", "packed", "flat", "flat-packed", "canonical"] as const;
export const TEXT_FORMATS = ["json", "jsonl", "text"] as const;
export const FORMATS = [...ENCODINGS, ...TEXT_FORMATS, "bson", "msgpack", "protobuf"] as const;

export type Encoding = (typeof ENCODINGS)[number];
export type FormatName = (typeof FORMATS)[number];

export function isAmong<T extends FormatName>(format: FormatName, list: readonly T[]): format is T {
  return list.includes(format as T);
}

export interface Settings {
  readonly limits: ReadOptions & UnpackOptions;
  readonly json: JsonOptions;
  readonly isShort: boolean;
  readonly isStrict: boolean;
  readonly integerKeys: boolean;
  /** Each protobuf message has its length in front. */
  readonly isDelimited: boolean;
  /** There is one whenever a format needs it. */
  readonly Type: StructClass<Struct>;
}
