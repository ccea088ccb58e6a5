// For a schema that a program imports as it is: its module, and the declarations that go beside it.

import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { FileNode } from "../../schema/model/schema.ts";
import { generate } from "../emit/generate.ts";
import { RUNTIME } from "../emit/module.ts";
import { installedName, isUsersOwn, specifier } from "./places.ts";

/** The package has the built-in schemas' code. */
export const builtInSpecifier = ({ path }: FileNode): string => `samebytes/std${path}.js`;

/** Our own copy of one of the package's entry points, as an ES module even where `require` would take the CommonJS build. */
export function ownCopyOf(entryPoint: string): string {
  const { resolve } = createRequire(import.meta.url);
  const dist = join(resolve("samebytes/package.json"), "../dist");
  return resolve(entryPoint).replace(join(dist, "cjs"), () => dist);
}

/** False for a schema outside the project, such as one in an include folder. */
export function canFindPackage(path: string): boolean {
  try {
    return !!createRequire(path).resolve(RUNTIME);
  } catch {
    return false;
  }
}

interface Naming {
  /** How the module names the schema at another path. */
  schema(path: string): string;
  /** How it names one of the package's entry points. */
  entryPoint(specifier: string): string;
}

export function moduleText(file: FileNode, { schema, entryPoint }: Naming): string {
  const specifierOf = (other: FileNode): string =>
    other.origin === "built-in" ? entryPoint(builtInSpecifier(other)) : schema(other.path);
  return generate(file, "js").text(specifierOf, entryPoint(RUNTIME));
}

/** TypeScript finds the types of `./a.capnp` in `a.capnp.d.ts` for a bundler, and in `a.d.capnp.ts` for Node. */
type DeclarationStyle = "bundler" | "node";

/** The declarations of a schema and of all that they name, by path. Those of an installed schema go beside its importer. */
export function declarationFiles(root: FileNode, style: DeclarationStyle): Map<string, string> {
  const texts = new Map<string, string>();
  const wanted = new Map([[root.path, { file: root, home: dirname(root.path) }]]);
  for (const [place, { file, home }] of wanted) {
    const text = generate(file, "d.ts").text((other) => {
      if (other.origin === "built-in") return builtInSpecifier(other);
      const path = isUsersOwn(other) ? other.path : join(home, installedName(other));
      if (!wanted.has(path)) wanted.set(path, { file: other, home: isUsersOwn(other) ? dirname(path) : home });
      return specifier(place, path, style === "bundler" ? ".js" : "");
    });
    texts.set(style === "bundler" ? `${place}.d.ts` : place.replace(/(\.[^./\\]*)?$/, ".d$1.ts"), text);
  }
  return texts;
}
