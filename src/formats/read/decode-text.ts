import type { Accessor } from "../../access/public-types.ts";
import { rootName, type TypeOf } from "../../descriptor/type.ts";
import { within } from "../../error.ts";
import { mayEvaluate } from "../../evaluate.ts";
import type { ByteSource } from "../../wire/bytes.ts";
import type { Planner } from "../plan/planner.ts";
import { buildFrom, checkInput, rootType } from "./decode.ts";
import { type QuickFormat, readQuickly } from "./quick/index.ts";
import type { AnyFromOptions } from "./result.ts";
import { scratch } from "./scratch.ts";
import type { Source } from "./source.ts";
import { TextInput } from "./text-input.ts";

export interface TextSource extends Source {
  /** Where the value at hand starts, for errors. */
  readonly start: number;
  expectEnd(): void;
}

export function decodeTextual(
  planner: Planner,
  sourceOf: (bytes: Uint8Array) => TextSource,
  Type: TypeOf<Accessor>,
  text: string | ByteSource,
  options: AnyFromOptions,
): unknown {
  const type = rootType(Type);
  const shape = planner.rootShape(type);
  const input = new TextInput(text);
  const { length } = input.bytes;
  checkInput(input.bytes, options);
  const source = sourceOf(input.bytes);
  try {
    const root = buildFrom(shape, source, length, length, options);
    source.expectEnd();
    return root;
  } catch (error) {
    throw input.placed(within(error, rootName(type)), source.start);
  } finally {
    input.release();
    scratch.trim();
  }
}

/** Undefined if `decodeTextual` must read it. */
export function readTextQuickly(
  planner: Planner,
  format: QuickFormat,
  Type: TypeOf<Accessor>,
  text: string | ByteSource,
  options: AnyFromOptions,
): unknown {
  if (!mayEvaluate(options)) return undefined;
  const shape = planner.rootShape(rootType(Type));
  // What starts with two bytes of ASCII is UTF-8, and has no mark.
  const isPlain = text instanceof Uint8Array && ((text[0] as number) - 1) >>> 0 < 127 && (text[1] as number) > 0;
  const input = isPlain ? undefined : new TextInput(text);
  const bytes = input?.bytes ?? (text as Uint8Array);
  checkInput(bytes, options);
  const root = readQuickly(format, shape, bytes, options);
  input?.release();
  scratch.trim();
  return root;
}
