import type { Accessor } from "../../access/public-types.ts";
import type { TypeOf } from "../../descriptor/type.ts";
import { rootName } from "../../descriptor/type.ts";
import { within } from "../../error.ts";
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
  quick?: QuickFormat,
): unknown {
  const type = rootType(Type);
  const shape = planner.rootShape(type);
  const input = new TextInput(text);
  const { length } = input.bytes;
  checkInput(input.bytes, options);
  const quickly = quick && readQuickly(quick, shape, input.bytes, options);
  if (quickly) {
    input.release();
    scratch.trim();
    return quickly;
  }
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
