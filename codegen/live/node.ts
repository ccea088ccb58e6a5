// samebytes/compiler, where there is a file system.

import { fileURLToPath } from "node:url";
import { diskLoader } from "../../schema/disk-loader.ts";
import { compileFiles } from "../../schema/index.ts";
import { badValue } from "../../src/error.ts";
import { mayEvaluate } from "../../src/formats/evaluate.ts";
import type { FileNode } from "../../src/model/schema.ts";
import type { LoadOptions } from "./compile.ts";
import { type Classes, Linker } from "./linker.ts";

export * from "./index.ts";

function pathOf(path: string | URL, option?: string): string {
  if (String(path).startsWith("file:")) return fileURLToPath(path);
  if (typeof path === "string" && !path.includes("\n")) return path;
  throw badValue("a path or a file URL (compileSchema takes a schema's text)", path, option);
}

/** `compileSchema` for a file on disk and its imports. */
export function loadSchema<Exports = Classes>(path: string | URL, options: LoadOptions = {}): Exports {
  const { includeDirs = [] } = options;
  if (!Array.isArray(includeDirs)) throw badValue("an array", includeDirs, "includeDirs");
  const [file] = compileFiles([pathOf(path)], diskLoader(includeDirs.map((each) => pathOf(each, "includeDirs"))));
  return new Linker(mayEvaluate(options)).classesOf(file as FileNode) as Exports;
}
