// Node's module hook for .capnp files.

import { delimiter } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { compileFile } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import { canFindPackage, moduleText, ownCopyOf } from "../files/importable.ts";

export function load(url: string, context: unknown, next: (url: string, context: unknown) => unknown): unknown {
  if (!/^file:[^?#]*\.capnp([?#]|$)/.test(url)) return next(url, context);
  const path = fileURLToPath(url);
  const includeDirs = (process.env.SAMEBYTES_INCLUDE ?? "").split(delimiter).filter(Boolean);
  const isInProject = canFindPackage(path);
  const source = moduleText(compileFile(path, diskLoader(includeDirs, { includeOption: "SAMEBYTES_INCLUDE" })), {
    schema: (other) => pathToFileURL(other).href,
    entryPoint: (specifier) => (isInProject ? specifier : pathToFileURL(ownCopyOf(specifier)).href),
  });
  return { format: "module", source, shortCircuit: true };
}
