import type { StructType } from "../struct-type.ts";
import type { Codec } from "./index.ts";

export type { Codec };

/** It does not hand `general` back, since webpack 5.114's minifier inlines such a function wrongly. */
export function quickCodec(_type: StructType, _general: Codec): Codec | undefined {
  return undefined;
}
