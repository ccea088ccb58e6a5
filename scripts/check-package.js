// Installs the package into empty folders, from a tarball and from a git URL, and uses it there as the README says.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { blocksOf, withAssertions } from "./doc-blocks.js";
import { entryPoints as allEntryPoints, manifest } from "./entry-points.js";
import { inProject } from "./project.js";

const tool = (name) => inProject(`node_modules/.bin/${name}`);
const runtime = (name) => inProject(`.tools/${name}/bin/${name}`);

const blocks = blocksOf(readFileSync(inProject("README.md"), "utf8"));
const schema = blocks.find(({ language }) => language === "capnp");
const example = withAssertions(blocks.find(({ language }) => language === "js").text);

const scratch = mkdtempSync(join(tmpdir(), "samebytes-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

// This builds the package too.
run(inProject("."), "npm", "pack", "--pack-destination", scratch);

// These need an optional peer, or change the process.
const entryPoints = allEntryPoints()
  .map(({ specifier }) => specifier)
  .filter((name) => !/\/(plugin|register)$/.test(name));
const exportsOfAll = entryPoints.map((name, index) => `export * as entry${index} from "${name}";`).join("\n");

function run(cwd, command, ...args) {
  const env = { ...process.env, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1" };
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: "utf8", timeout: 300_000 });
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${error?.message ?? stdout + stderr}`);
  return stdout;
}

function check(name, action) {
  action();
  console.log(`ok: ${name}`);
}

function writeInto(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** The working files as a repository, so that what is not yet committed is checked too. */
function repository() {
  const folder = join(scratch, "repository");
  const isSource = (path) => ![".git", ".tools", "node_modules", "dist", "build"].includes(basename(path));
  cpSync(inProject("."), folder, { recursive: true, filter: (path) => path === inProject(".") || isSource(path) });
  const settings = ["user.name=samebytes", "user.email=", "commit.gpgsign=false"].flatMap((each) => ["-c", each]);
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Check"]]) run(folder, "git", ...settings, ...args);
  return folder;
}

function checkJavaScript(label, project) {
  const required = entryPoints.map((name) => `require("${name}");`).join("\n");
  writeInto(project, {
    [schema.name]: schema.text,
    "main.js": example,
    "main.cjs": `${required}\nconst { Person } = require("./person.capnp.js");\nconsole.log(Person.decode(Person.encode({ name: "Ada" })).name);`,
    "one-copy.cjs": `(async () => {
      for (const name of ${JSON.stringify(entryPoints)})
        for (const [key, value] of Object.entries(await import(name)))
          if (require(name)[key] !== value) throw new Error(name + " is loaded twice");
    })();`,
    "mapped.js": `import { mapFile, writeMessages } from "samebytes/file";
      import { Person } from "./person.capnp.js";
      writeMessages("people.bin", Person.encode({ name: "Ada" }));
      const file = mapFile("people.bin");
      console.log(file.get(0, Person).name, String(file.mapped));`,
  });
  check(`${label}: npx samebytes gen`, () =>
    run(project, "npx", "--no", "samebytes", "gen", schema.name, "--target=js"),
  );
  check(`${label}: npx samebytes import`, () =>
    run(project, "npx", "--no", "samebytes", "import", inProject("test/protos/modern.proto"), "-o", "imported"),
  );
  for (const node of [process.execPath, runtime("node")]) {
    check(`${label}: the example, require and mapFile on Node ${run(project, node, "--version").trim()}`, () => {
      run(project, node, "main.js");
      assert.equal(run(project, node, "main.cjs"), "Ada\n");
      run(project, node, "one-copy.cjs");
      assert.equal(run(project, node, "mapped.js"), `Ada ${existsSync(join(project, "node_modules/koffi"))}\n`);
    });
  }
  check(`${label}: the example on Bun`, () => run(project, runtime("bun"), "--no-install", "main.js"));
  check(`${label}: the example on Deno`, () => run(project, runtime("deno"), "run", "main.js"));
  check(`${label}: require on Bun, which loads one copy, and on Deno`, () => {
    run(project, runtime("bun"), "--no-install", "one-copy.cjs");
    assert.equal(run(project, runtime("deno"), "run", "--allow-all", "main.cjs"), "Ada\n");
  });
}

/** Runs the programs of scripts/uses. */
function checkUses(label, project) {
  const folder = join(project, "uses");
  cpSync(inProject("scripts/uses"), folder, { recursive: true });
  cpSync(inProject("node_modules/ws"), join(project, "node_modules/ws"), { recursive: true });
  run(folder, "npx", "--no", "samebytes", "gen", "log.capnp", "--target=js");
  const canMap = String(existsSync(join(project, "node_modules/koffi")));
  const commands = {
    "Node 24": [runtime("node"), "--expose-gc"],
    Bun: [runtime("bun"), "--no-install"],
    Deno: [runtime("deno"), "run", "--allow-all", "--v8-flags=--expose-gc"],
  };
  for (const [name, command] of Object.entries(commands)) {
    for (const use of ["files", "sockets", "calls", "channels", "frames"])
      check(`${label}: ${use} on ${name}`, () => run(folder, ...command, `${use}.js`, canMap));
  }
  check(`${label}: a lock holds against Deno with scoped permissions`, () => {
    const writer = openWriter(join(folder, "held.bin"));
    run(folder, runtime("deno"), "run", `--allow-read=${project}`, `--allow-write=${project}`, "second-writer.js");
    writer.close();
  });
}

/** Libraries are checked too, so that a fault in any declaration of ours shows. */
function checkTypeScript(label, project, target, module, moduleResolution) {
  const compilerOptions = {
    module,
    moduleResolution,
    target: "es2022",
    strict: true,
    declaration: true,
    skipLibCheck: false,
    types: [],
    outDir: "out",
  };
  const folder = writeInto(join(project, `${target}-${moduleResolution}`), {
    [schema.name]: schema.text,
    "main.ts": `// @ts-expect-error: there are no types for Node here.\n${example}`,
    "entry-points.ts": exportsOfAll,
    "tsconfig.json": JSON.stringify({ compilerOptions }),
  });
  check(`${label}: the example in TypeScript, with --target ${target} and ${moduleResolution}`, () => {
    run(folder, "npx", "--no", "samebytes", "gen", schema.name, `--target=${target}`);
    run(folder, process.execPath, inProject("node_modules/typescript/bin/tsc"), "-p", ".");
    if (moduleResolution === "bundler") {
      const options = { bundle: true, format: "esm", external: ["node:*"], outfile: join(folder, "out/main.js") };
      buildSync({ entryPoints: [join(folder, "main.ts")], ...options });
    } else if (target === "js") cpSync(join(folder, "person.capnp.js"), join(folder, "out/person.capnp.js"));
    run(folder, process.execPath, "out/main.js");
  });
}

/** The oldest TypeScript that the README promises, with the resolutions that later ones dropped. */
function checkOldTypeScript(project) {
  const folder = writeInto(join(project, "commonjs"), {
    "package.json": "{}",
    "kitchen.capnp": readFileSync(inProject("test/schemas/kitchen.capnp")),
    "entry-points.ts": exportsOfAll,
    "library.ts": `import { compact } from "samebytes";
      import { jsonFormat } from "samebytes/json";
      import { Defaults } from "./kitchen.capnp.js";
      export const inferred = [compact(Defaults.create()), Defaults.create().numbers, jsonFormat()] as const;
      console.log(String(Defaults.create().i64));`,
    // A type of ours is one type in both kinds of module.
    "both.mts": `import type { Pool } from "samebytes";
      import { entry0 } from "./entry-points.js";
      export const pool: Pool = new entry0.Pool();`,
  });
  run(folder, "npm", "install", "--no-audit", "typescript@5.7");
  run(folder, join(project, "node_modules/.bin/samebytes"), "gen", "kitchen.capnp");
  for (const module of ["commonjs", "node16"]) {
    const compilerOptions = { module, target: "es2017", strict: true, declaration: true, types: [], outDir: "out" };
    writeInto(folder, { "tsconfig.json": JSON.stringify({ compilerOptions, include: ["*"] }) });
    check(`TypeScript 5.7, for ES2017 and ${module}`, () => {
      run(folder, "npx", "--no", "--", "tsc");
      assert.equal(run(folder, process.execPath, "out/library.js"), "-9007199254740993\n");
      assert.doesNotMatch(readFileSync(join(folder, "out/library.d.ts"), "utf8"), /node_modules|dist\//);
    });
  }
}

function checkInstall(label, ...installArgs) {
  const project = writeInto(join(scratch, label), { "package.json": '{ "type": "module" }' });
  check(`${label}: npm install`, () => run(project, "npm", "install", "--no-audit", ...installArgs));
  checkJavaScript(label, project);
  checkUses(label, project);
  for (const target of ["ts", "js"]) {
    checkTypeScript(label, project, target, "nodenext", "nodenext");
    checkTypeScript(label, project, target, "esnext", "bundler");
  }
  return project;
}

const { openWriter } = await import("samebytes/file");
const tarball = join(scratch, `samebytes-${manifest.version}.tgz`);

check("publint", () => run(inProject("."), tool("publint"), "run", tarball, "--strict"));
check("@arethetypeswrong/cli", () => run(inProject("."), tool("attw"), tarball));
const bare = checkInstall("tarball", tarball, "--omit=optional");
check("tarball: no optional dependency was there", () => {
  for (const name of ["koffi", "unplugin"]) assert.ok(!existsSync(join(bare, "node_modules", name)));
});
checkOldTypeScript(bare);
checkInstall("git", `git+${pathToFileURL(repository())}`);
