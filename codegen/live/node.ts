// samebytes/compiler, where there is a file system.

import { compileFile } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import { mayEvaluate } from "../../src/evaluate.ts";
import { includeDirsOf, schemaPathOf } from "../files/path-options.ts";
import type { LoadOptions } from "./compile.ts";
import { type Classes, Linker } from "./linker.ts";

export * from "./index.ts";

/** `compileSchema` for a file on disk and its imports. */
export function loadSchema<Exports = Classes>(path: string | URL, options: LoadOptions = {}): Exports {
  const file = compileFile(
    schemaPathOf(path),
    diskLoader(includeDirsOf(options), { includeOption: "includeDirs" }),
    options,
  );
  return new Linker(mayEvaluate(options)).classesOf(file) as Exports;
}
