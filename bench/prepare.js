// Installs the peers, and generates the code that the cases import, into bench/build/.

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { OTHER_TYPES, otherSchemas, sampleOf } from "./other-schemas.js";
import { benchPath, cliPath, projectPath, SCHEMAS } from "./paths.js";

const out = benchPath("build");

function run(command, args, cwd) {
  const { status, error } = spawnSync(command, args, {
    cwd,
    stdio: ["ignore", "ignore", "inherit"],
    shell: command === "npm" && process.platform === "win32",
  });
  if (status !== 0) throw error ?? new Error(`${command} ${args.join(" ")} failed`);
}

const present = (names) => names.filter((name) => existsSync(SCHEMAS[name]));

const findTool = (name) =>
  [projectPath(`.tools/bin/${name}`), name].find((path) => spawnSync(path, ["--version"]).status === 0);

function bundle(entry, name) {
  buildSync({
    entryPoints: [entry],
    outfile: join(out, name),
    bundle: true,
    packages: "external",
    format: "esm",
    target: "node20",
  });
}

async function generateFlatbuffers(flatc) {
  const [{ datasets }, { peersFor }, { schemaFor }] = await Promise.all(
    ["./datasets.js", "./peers/index.js", "./peers/flatbuffers.js"].map((path) => import(path)),
  );
  const types = Object.values(datasets).map(({ Type }) => Type);
  writeFileSync(join(out, "datasets.fbs"), schemaFor(types.filter((Type) => peersFor(Type).includes("flatbuffers"))));
  writeFileSync(join(out, "others.fbs"), otherSchemas(OTHER_TYPES).fbs);
  for (const name of ["bench", "others", "datasets"]) {
    const schema = name === "bench" ? benchPath("schemas/bench.fbs") : join(out, `${name}.fbs`);
    run(flatc, ["--ts", "--gen-object-api", "--no-warnings", "-o", join(out, name), schema]);
    bundle(join(out, name, `${name}.ts`), `${name}.fbs.js`);
  }
}

/** The package has a compiler for each system, so its install script need not run. */
function findBebopc() {
  const system = { darwin: "macos", win32: "windows" }[process.platform] ?? process.platform;
  const path = benchPath(`node_modules/bebop-tools/tools/${system}/${process.arch}/bebopc`);
  return spawnSync(path, ["--version"]).status === 0 ? path : undefined;
}

async function generateBebop(bebopc) {
  const [{ datasets }, { schemaFor }, others] = await Promise.all(
    ["./datasets.js", "./peers/bebop-schema.js", "./build/others.capnp.js"].map((path) => import(path)),
  );
  const samples = [
    ...Object.values(datasets).map(({ Type, values }) => [Type, values()]),
    ...Array.from({ length: OTHER_TYPES }, (_, index) => [others[`Other${index}`], [sampleOf(index)]]),
  ].map(([Type, values]) => [Type, values.map((value) => Type.decode(Type.encode(value)))]);
  writeFileSync(join(out, "datasets.bop"), schemaFor(samples));
  // Warning 200 is for an enum whose zero has a meaning.
  run(bebopc, ["-i", "datasets.bop", "build", "-g", "ts:datasets.bop.ts", "--no-warn", "200"], out);
  bundle(join(out, "datasets.bop.ts"), "datasets.bop.js");
}

function generateCapnpEs(capnp, names) {
  mkdirSync(join(out, "es"));
  for (const name of names) {
    const folder = dirname(SCHEMAS[name]);
    const all =
      name === "DeviceResources"
        ? ["References", "LogicalNetlist", name].map((each) => join(folder, `${each}.capnp`))
        : [SCHEMAS[name]];
    const plugin = `-o${benchPath("node_modules/.bin/capnpc-ts")}:${join(out, "es")}`;
    run(capnp, [
      "compile",
      plugin,
      `-I${folder}`,
      `-I${projectPath(".tools/include")}`,
      `--src-prefix=${folder}`,
      ...all,
    ]);
    bundle(join(out, "es", `${name}.ts`), `${name}.es.js`);
  }
}

/** All that our own cases need, but for the schemas that are named. */
export function prepareOurs(leftOut = []) {
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out);
  const peers = Object.keys(JSON.parse(readFileSync(benchPath("package.json"), "utf8")).dependencies);
  if (!peers.every((name) => existsSync(benchPath(`node_modules/${name}`))))
    run("npm", ["ci", "--ignore-scripts", "--prefix", benchPath(".")]);

  writeFileSync(SCHEMAS.others, otherSchemas(OTHER_TYPES).capnp);
  for (const name of present(Object.keys(SCHEMAS)).filter((each) => !leftOut.includes(each)))
    run(process.execPath, [cliPath, "gen", SCHEMAS[name], "-I", dirname(SCHEMAS[name]), "--target", "js", "-o", out]);
}

/** Gives the peers that cannot be measured, for want of their compilers. */
export async function prepare() {
  prepareOurs();
  const [flatc, capnp, bebopc] = [findTool("flatc"), findTool("capnp"), findBebopc()];
  if (flatc) await generateFlatbuffers(flatc);
  if (capnp) generateCapnpEs(capnp, present(["bench", "others", "DeviceResources"]));
  if (bebopc) await generateBebop(bebopc);
  return [!flatc && "flatbuffers", !capnp && "capnp-es", !bebopc && "bebop"].filter(Boolean);
}
