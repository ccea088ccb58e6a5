import type { StructType } from "../struct-type.ts";
import type { Codec } from "./index.ts";

export function codecOf(_type: StructType, general: Codec): Codec {
  return general;
}
