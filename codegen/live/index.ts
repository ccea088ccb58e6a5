// samebytes/compiler, where there is no file system.

import { SamebytesError } from "../../src/error.ts";
import type { LoadOptions } from "./compile.ts";
import type { Classes } from "./linker.ts";

export { type Diagnostic, SchemaError } from "../../schema/index.ts";
export { type CompileOptions, compileSchema, type LoadOptions } from "./compile.ts";
export type { Classes } from "./linker.ts";

/** `compileSchema` for a file on disk and its imports. It needs Node, Bun or Deno. */
export function loadSchema<Exports = Classes>(_path: string | URL, _options?: LoadOptions): Exports {
  throw new SamebytesError("unsupported", "loadSchema needs a file system: fetch the text, and use compileSchema");
}
