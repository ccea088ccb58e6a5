// Generates the code that the cases import, into bench/build/.

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { OTHER_TYPES, otherSchemas } from "./other-types.js";
import { benchPath, cliPath, projectPath } from "./paths.js";

function run(command, args) {
  const { status, error } = spawnSync(command, args, {
    stdio: ["ignore", "ignore", "inherit"],
    shell: command === "npm" && process.platform === "win32",
  });
  if (status !== 0) throw error ?? new Error(`${command} ${args.join(" ")} failed`);
}

/** Says whether FlatBuffers can be measured, which takes its compiler. */
export function prepare() {
  const out = benchPath("build");
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out);
  const peers = Object.keys(JSON.parse(readFileSync(benchPath("package.json"), "utf8")).dependencies);
  if (!peers.every((name) => existsSync(benchPath(`node_modules/${name}`))))
    run("npm", ["ci", "--ignore-scripts", "--prefix", benchPath(".")]);

  const others = otherSchemas(OTHER_TYPES);
  writeFileSync(join(out, "others.capnp"), others.capnp);
  writeFileSync(join(out, "others.fbs"), others.fbs);
  const schemas = [projectPath("schema/examples/bench.capnp"), benchPath("schemas/documents.capnp")];
  for (const schema of [...schemas, join(out, "others.capnp")]) {
    run(process.execPath, [cliPath, "gen", schema, "--target", "js", "-o", out]);
  }

  const flatc = [projectPath(".tools/bin/flatc"), "flatc"].find((path) => spawnSync(path, ["--version"]).status === 0);
  if (!flatc) return false;
  for (const [name, schema] of [
    ["bench", benchPath("schemas/bench.fbs")],
    ["others", join(out, "others.fbs")],
  ]) {
    run(flatc, ["--ts", "--gen-object-api", "-o", join(out, name), schema]);
    const files = { entryPoints: [join(out, name, `${name}.ts`)], outfile: join(out, `${name}.fbs.js`) };
    buildSync({ ...files, bundle: true, packages: "external", format: "esm", target: "node20" });
  }
  return true;
}
