// The class of a struct that a command is given by name. Its code is run in memory, and no file is written.

import { compileFunction } from "node:vm";
import { diskLoader } from "../../schema/disk-loader.ts";
import { compileFiles } from "../../schema/index.ts";
import type { Struct } from "../../src/access/shapes.ts";
import type { StructClass } from "../../src/access/struct-class.ts";
import type { DeclarationNode, FileNode, StructNode } from "../../src/model/schema.ts";
import * as runtime from "../../src/runtime-v1.ts";
import { generate } from "../generate.ts";
import { RUNTIME } from "../module.ts";
import { flatName } from "../names.ts";
import { CommandError } from "./command.ts";

export interface Root {
  readonly file: FileNode;
  readonly node: StructNode;
}

export function findRoot(schema: string, name: string, includeDirs: readonly string[]): Root {
  const file = compileFiles([schema], diskLoader(includeDirs))[0] as FileNode;
  let node: FileNode | DeclarationNode | undefined = file;
  for (const part of name.split(".")) {
    node = node && "nested" in node ? node.nested.find((each) => each.name === part) : undefined;
  }
  if (node?.kind !== "struct") throw new CommandError(`${schema} has no struct called ${JSON.stringify(name)}`);
  return { file, node };
}

type Exports = Record<string, unknown>;

function run(file: FileNode, modules: Map<FileNode, Exports>): Exports {
  const known = modules.get(file);
  if (known) return known;
  // As with ES modules, a file in a cycle is seen before it has run.
  const exports: Exports = {};
  modules.set(file, exports);
  const { imports, text } = generate(file, "script");
  const load = (specifier: string): object =>
    specifier === RUNTIME ? runtime : run(imports[Number(specifier)] as FileNode, modules);
  const body = text((other) => String(imports.indexOf(other)));
  compileFunction(`"use strict";${body}`, ["$exports", "$import"])(exports, load);
  return exports;
}

export function classOf({ file, node }: Root): StructClass<Struct> {
  return run(file, new Map())[flatName(node)] as StructClass<Struct>;
}
