// Makes dist/cjs from the built ES modules, for loaders that cannot `require` those, and the declarations that lead to ours.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, posix } from "node:path";
import { transform } from "esbuild";
import { commonJsPath, entryPoints, manifest, modulesOf } from "./entry-points.js";
import { inProject } from "./project.js";

const REQUIRE = /\brequire\("([^"]+)"\)/g;

const OPTIONS = {
  format: "cjs",
  platform: "node",
  // Jest refuses `import()` unless it runs ES modules.
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "importMetaUrl" },
  logOverride: { "empty-import-meta": "error" },
};

const STRICT = '"use strict";';
const META_URL = 'const importMetaUrl = require("node:url").pathToFileURL(__filename).href;';

function write(path, text) {
  mkdirSync(dirname(inProject(path)), { recursive: true });
  writeFileSync(inProject(path), text);
}

const specifierFrom = (from, to) => posix.relative(posix.dirname(from), to).replace(/^(?!\.\.\/)/, "./");

/**
 * The built file that `path` means by a specifier, if it is one of ours. Under a package.json of its own, a file has neither
 * our name nor our `imports`. Of those it gets the files for servers, which run anywhere.
 */
function moduleNamed(specifier, path, entries) {
  if (specifier.startsWith(".")) return `./${posix.join(posix.dirname(path), specifier)}`;
  if (specifier.startsWith("#")) return modulesOf(manifest.imports[specifier])[0];
  return entries.find((entry) => entry.specifier === specifier)?.modules[0];
}

/** Converts the entry points and all that they import, file for file, so that they share their state. */
async function convertAll(entries) {
  const seen = new Set();
  async function convert(path) {
    if (seen.has(path)) return;
    seen.add(path);
    const source = readFileSync(inProject(path), "utf8");
    const banner = source.includes("import.meta.url") ? `${STRICT}\n${META_URL}` : STRICT;
    const { code } = await transform(source, { ...OPTIONS, banner, sourcefile: path });
    const imported = [];
    const text = code.replace(REQUIRE, (call, specifier) => {
      const module = moduleNamed(specifier, path, entries);
      if (!module) return call;
      imported.push(module);
      return `require("${specifierFrom(path, module)}")`;
    });
    write(commonJsPath(path), text);
    await Promise.all(imported.map(convert));
  }
  await Promise.all(entries.flatMap(({ modules }) => modules).map(convert));
}

/** There is one set of declarations, so that a type is the same type in both kinds of module. */
function forwardTypes(path, module) {
  const excuse = "// @ts-ignore: these are the types of an ES module, and are right for its CommonJS copy too.";
  write(path.replace(/(\.js)?$/, ".d.ts"), `${excuse}\nexport * from "${specifierFrom(path, module)}";\n`);
}

export async function buildCommonJs() {
  const entries = entryPoints();
  await convertAll(entries);
  write("dist/cjs/package.json", '{ "type": "commonjs" }\n');

  for (const { specifier, modules } of entries) {
    for (const module of modules) forwardTypes(commonJsPath(module), module);
    // `typesVersions` leads here where TypeScript does not read `exports`.
    forwardTypes(`./dist/types/${specifier.slice("samebytes/".length) || "index"}`, modules[0]);
  }
}
