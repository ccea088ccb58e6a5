// Compiles the package into dist/, from empty, so that a deleted source file is never packed.
import { spawnSync } from "node:child_process";
import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

rmSync(inProject("dist"), { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [inProject("node_modules/typescript/bin/tsc"), "-p", inProject(".")], {
  stdio: "inherit",
});
if (tsc.status !== 0) process.exit(tsc.status ?? 1);
chmodSync(inProject("dist/codegen/cli/main.js"), 0o755);

// Other compilers need our annotations as a file.
const { formats } = await import("../dist/schema/std/formats.js");
mkdirSync(inProject("dist/include/samebytes"), { recursive: true });
writeFileSync(inProject("dist/include/samebytes/formats.capnp"), formats);
