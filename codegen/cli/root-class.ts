// The class of a struct that a command is given by name.

import { suggest } from "../../schema/errors/suggest.ts";
import { compileFile } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import { declarationsOf, dottedName } from "../../schema/model/nodes.ts";
import type { Struct } from "../../src/access/public-types.ts";
import type { StructClass } from "../../src/access/struct-class.ts";
import { mayEvaluate } from "../../src/evaluate.ts";
import { existingFolders } from "../files/path-options.ts";
import { Linker } from "../live/linker.ts";
import { CommandError } from "./command.ts";

export function rootClass(schema: string, name: string, includeDirs: readonly string[]): StructClass<Struct> {
  const file = compileFile(schema, diskLoader(existingFolders(includeDirs)));
  const structs = declarationsOf(file).filter(({ kind }) => kind === "struct");
  const node = structs.find((each) => dottedName(each) === name);
  if (node) return new Linker(mayEvaluate({})).link(node) as StructClass<Struct>;
  const nested = structs.find((each) => each.name === name);
  const hint = nested ? `did you mean \`${dottedName(nested)}\`?` : suggest(name, structs.map(dottedName));
  throw new CommandError(`${schema} has no struct called ${JSON.stringify(name)}${hint ? `: ${hint}` : ""}`);
}
