// Compiles the package into dist/, from empty, so that a deleted source file is never packed.

import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { assemble } from "./assemble.js";
import { buildCommonJs } from "./build-commonjs.js";
import { entryPoints, expandExports } from "./entry-points.js";
import { inProject } from "./project.js";

rmSync(inProject("dist"), { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [inProject("node_modules/typescript/bin/tsc"), "-p", inProject(".")], {
  stdio: "inherit",
});
if (tsc.status !== 0) process.exit(tsc.status ?? 1);
chmodSync(inProject("dist/codegen/cli/main.js"), 0o755);

// Each binary goes into a module, since the core reads no files.
for (const path of ["src/encodings/packing", "src/replica/scan"]) {
  const binary = await assemble(inProject(`${path}.wat`));
  writeFileSync(inProject(`dist/${path}-binary.js`), `export const ${basename(path)}Binary = [${binary}];\n`);
}

// Other compilers need our annotations, and the schema of patches, as files.
const { formats } = await import("../dist/schema/std/formats.js");
mkdirSync(inProject("dist/include/samebytes"), { recursive: true });
writeFileSync(inProject("dist/include/samebytes/formats.capnp"), formats);
const { js } = await import("../dist/schema/std/js.js");
writeFileSync(inProject("dist/include/samebytes/js.capnp"), js);
copyFileSync(inProject("src/replica/patch.capnp"), inProject("dist/include/samebytes/patch.capnp"));

// A schema that is imported as it is has no generated files around it, so the built-in ones' code is in the package.
const { compileFile, memoryLoader } = await import("../dist/schema/index.js");
const { builtInPaths } = await import("../dist/schema/std/index.js");
const { generate } = await import("../dist/codegen/emit/generate.js");
const { builtInSpecifier } = await import("../dist/codegen/files/importable.js");
const imports = builtInPaths.map((path, index) => `using File${index} = import "${path}";`);
const all = compileFile("all", memoryLoader({ all: `@0x8000000000000000; ${imports.join(" ")}` }));
for (const file of all.imports) {
  mkdirSync(dirname(inProject(`dist/std${file.path}`)), { recursive: true });
  for (const dialect of ["js", "d.ts"]) {
    const text = generate(file, dialect).text(builtInSpecifier);
    writeFileSync(inProject(`dist/std${file.path}.${dialect}`), text);
  }
}

// A project with an older target lacks the types of bigints and of async iteration, which ours and generated code's need.
for (const module of entryPoints().flatMap(({ modules }) => modules)) {
  const path = inProject(module.replace(/\.js$/, ".d.ts"));
  writeFileSync(path, `/// <reference lib="es2020" />\n${readFileSync(path, "utf8")}`);
}

await buildCommonJs();
expandExports();
