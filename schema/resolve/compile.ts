import type { Loader } from "../load/loader.ts";
import { type ValueOptions, valueOptionsOf } from "../model/representations.ts";
import type { FileNode } from "../model/schema.ts";
import { Compilation } from "./compilation.ts";
import { declareFile } from "./declarations.ts";
import { checkInheritance } from "./interfaces.ts";
import { chooseRepresentations } from "./representations.ts";

/**
 * Compiles schemas, and all that they import, to one FileNode for each path. Throws a SchemaError that lists
 * everything wrong with them.
 */
export function compileFiles(paths: readonly string[], loader: Loader, options: ValueOptions = {}): FileNode[] {
  const values = valueOptionsOf(options);
  const compilation = new Compilation(loader);
  const requested = compilation.files.load(paths);
  const nodes = new Map(compilation.files.parsed.map((file) => [file, declareFile(compilation, file)]));
  for (const [file, node] of nodes) {
    node.imports = [...new Set(file.imports.values())].flatMap((imported) => nodes.get(imported) ?? []);
  }
  // Names, then types, then values: each needs all of the one before, so files can import one another freely.
  for (const step of compilation.typeSteps) step();
  checkInheritance(compilation, nodes.values());
  for (const step of compilation.valueSteps) step();
  compilation.diagnostics.throwIfAny();
  chooseRepresentations(compilation, nodes.values(), values);
  compilation.diagnostics.throwIfAny();
  return requested.flatMap((file) => nodes.get(file) ?? []);
}

export function compileFile(path: string, loader: Loader, options?: ValueOptions): FileNode {
  return compileFiles([path], loader, options)[0] as FileNode;
}
