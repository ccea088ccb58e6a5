// Importing a .capnp file: real builds of a project that has the package installed, and Node's own hook.

import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import { rollup } from "rollup";
import { esbuildPlugin, rollupPlugin, vitePlugin, webpackPlugin } from "samebytes/plugin";
import * as vite from "vite";
import { describe, expect, onTestFinished, test } from "vitest";
import webpack from "webpack";
import { temporaryFolder } from "../schema/reference.ts";
import { launchChromium } from "../support/browser.ts";
import { projectRoot, testNeeding } from "../support/environment.ts";
import { samebytes } from "../support/generated.ts";

const UNIT = "@0xa000000000000003; enum Unit { foot @0; metre @1; } struct Length { unit @0 :Unit = metre; }";
const FILES = {
  "project/package.json": '{ "type": "module" }',
  "project/src/person.capnp": `\ufeff@0xa000000000000001;\r
    using Json = import "/capnp/compat/json.capnp";
    struct Person { name @0 :Text; team @1 :import "my teams/team.capnp".Team; height @2 :import "/unit.capnp".Length; extra @3 :Json.Value; }
    struct NeverUsed { n @0 :UInt8; }`,
  "project/src/my teams/team.capnp":
    '@0xa000000000000002; struct Team { members @0 :List(import "../person.capnp".Person); }',
  // No package can be found from here.
  "elsewhere/unit.capnp": UNIT,
  "project/src/main.js": `import { toObject } from "samebytes";
    import { Person } from "./person.capnp";
    const person = Person.open(Person.encode({ team: { members: [{ name: "Ada" }] }, height: {}, extra: { number: 1 } }));
    console.log(person.team.members.get(0).name, toObject(person.height).unit, String(person.extra.number));`,
};
const OUTPUT = "Ada metre 1\n";

function install() {
  const top = temporaryFolder();
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(top, name)), { recursive: true });
    writeFileSync(join(top, name), text);
  }
  const root = join(top, "project");
  mkdirSync(join(root, "node_modules"));
  symlinkSync(projectRoot, join(root, "node_modules/samebytes"));
  const [entry, out] = [join(root, "src/main.js"), join(root, "out/main.js")];
  return { top, root, entry, out, options: { includeDirs: [join(top, "elsewhere")] } };
}

const node = (args, options) => spawnSync(process.execPath, args, { encoding: "utf8", ...options });

const builders = {
  vite: ({ root, entry, options }) =>
    vite.build({
      root,
      logLevel: "silent",
      plugins: [vitePlugin(options)],
      build: {
        outDir: "out",
        modulePreload: false,
        rollupOptions: { input: entry, output: { entryFileNames: "main.js" } },
      },
    }),
  esbuild: ({ entry, out, options }) =>
    esbuild.build({
      entryPoints: [entry],
      outfile: out,
      bundle: true,
      format: "esm",
      logLevel: "silent",
      plugins: [esbuildPlugin(options)],
    }),
  async rollup({ entry, out, options }) {
    const bundle = await rollup({
      input: entry,
      external: /^samebytes|\/dist\/src\//,
      plugins: [rollupPlugin(options)],
      onwarn() {},
    });
    await bundle.write({ file: out });
  },
  async webpack({ root, entry, out, options }) {
    const output = { path: dirname(out), filename: "main.js" };
    const settings = { mode: "production", context: root, entry, output };
    const stats = await promisify(webpack)({ ...settings, plugins: [webpackPlugin(options)] });
    if (stats.hasErrors()) throw new Error(stats.toString());
  },
};

function typeCheck(root, compilerOptions) {
  writeFileSync(
    join(root, "src/typed.ts"),
    `import { Person } from "./person.capnp";
    const person = Person.create();
    export const seen: [string, "foot" | "metre" | number, number | undefined] = [person.team.members.get(0).name, person.height.unit, person.extra.number];
    // @ts-expect-error: a wrong field
    person.team.memberz;
    // @ts-expect-error: a wrong field of a built-in schema
    person.extra.nubmer;`,
  );
  const settings = {
    compilerOptions: { strict: true, noEmit: true, types: [], ...compilerOptions },
    files: ["src/typed.ts"],
  };
  writeFileSync(join(root, "tsconfig.json"), JSON.stringify(settings));
  const { status, stdout } = node([join(projectRoot, "node_modules/typescript/bin/tsc"), "-p", root]);
  return [status, stdout];
}

describe.each(Object.keys(builders))("%s", (name) => {
  test("imports a schema with its imports, drops what is unused, and the result runs", async () => {
    const project = install();
    await builders[name](project);
    expect(node([project.out])).toMatchObject({ stdout: OUTPUT, stderr: "" });
    expect(readFileSync(project.out, "utf8").includes("NeverUsed")).toBe(false);
    expect(existsSync(join(project.root, "src/my teams/team.capnp.d.ts"))).toBe(true);
  });

  test("fails with the schema's own error, and writes nothing", async () => {
    const project = install();
    writeFileSync(join(project.top, "elsewhere/unit.capnp"), UNIT.replace("= metre", "= meter"));
    await expect(builders[name](project)).rejects.toThrow(/unit\.capnp:1:\d+: error: .*meter/);
    expect(readdirSync(join(project.root, "src"))).not.toContain("person.capnp.d.ts");
  });
});

test("esbuild's watch mode recovers when an imported schema is mended", async () => {
  const { top, entry, out, options } = install();
  const unit = join(top, "elsewhere/unit.capnp");
  writeFileSync(unit, UNIT.replace("= metre", "= meter"));
  const errors = [];
  const counter = {
    name: "counter",
    setup: (build) => build.onEnd((result) => void errors.push(result.errors.length > 0)),
  };
  const context = await esbuild.context({
    entryPoints: [entry],
    outfile: out,
    bundle: true,
    logLevel: "silent",
    plugins: [esbuildPlugin(options), counter],
  });
  onTestFinished(() => context.dispose());
  await context.watch();
  await expect.poll(() => errors, { timeout: 30_000 }).toEqual([true]);
  writeFileSync(unit, UNIT);
  await expect.poll(() => errors, { timeout: 30_000 }).toContain(false);
});

test("the declarations satisfy the type checker with no settings, and can be turned off", async () => {
  const project = install();
  // Types, unlike code, can only be had for a schema from which the package can be found.
  cpSync(join(project.top, "elsewhere"), join(project.root, "vendor"), { recursive: true });
  const options = { includeDirs: [join(project.root, "vendor")] };
  await builders.esbuild({ ...project, options: { ...options, declarations: false } });
  expect(readdirSync(join(project.root, "src")).filter((name) => name.endsWith(".ts"))).toEqual([]);
  await builders.esbuild({ ...project, options });
  expect(typeCheck(project.root, { module: "esnext", moduleResolution: "bundler" })).toEqual([0, ""]);
});

testNeeding("Chromium")("Vite's dev server serves a schema, and follows a change to one that it imports", async () => {
  const { top, root, options } = install();
  writeFileSync(join(root, "index.html"), '<script type="module" src="/src/main.js"></script>');
  const server = await vite.createServer({
    root,
    logLevel: "silent",
    plugins: [vitePlugin(options)],
    server: { host: "127.0.0.1", port: 0 },
  });
  onTestFinished(() => server.close());
  await server.listen();
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const lines = [];
  page.on("console", (message) => lines.push(message.text()));
  await page.goto(server.resolvedUrls.local[0]);
  await expect.poll(() => lines, { timeout: 30_000 }).toContain(OUTPUT.trim());
  await expect.poll(() => lines, { timeout: 30_000 }).toContain("[vite] connected.");
  writeFileSync(join(top, "elsewhere/unit.capnp"), UNIT.replace("= metre", "= foot"));
  await expect.poll(() => lines, { timeout: 30_000 }).toContain("Ada foot 1");
});

describe("samebytes/register", () => {
  const run = ({ top, root }, flags = []) =>
    node([...flags, "--import", "samebytes/register", "src/main.js"], {
      cwd: root,
      env: { ...process.env, SAMEBYTES_INCLUDE: ["absent", join(top, "elsewhere")].join(delimiter) },
    });

  test("lets Node import a schema, also where eval is forbidden, and writes nothing", () => {
    const project = install();
    expect(run(project)).toMatchObject({ stdout: OUTPUT, stderr: "" });
    expect(run(project, ["--disallow-code-generation-from-strings"]).stdout).toBe(OUTPUT);
    expect(readdirSync(join(project.root, "src")).sort()).toEqual(["main.js", "my teams", "person.capnp"]);
  });

  test("shows a schema's error", () => {
    const project = install();
    writeFileSync(join(project.root, "src/my teams/team.capnp"), "@0xa000000000000002; struct Team { a @0 :Txet; }");
    const { status, stderr } = run(project);
    expect([status, stderr]).toEqual([1, expect.stringContaining("team.capnp:1:42: error: `Txet` is not defined")]);
  });

  test("has its types from gen --target types", () => {
    const { top, root } = install();
    cpSync(join(top, "elsewhere"), join(root, "vendor"), { recursive: true });
    const { stdout } = samebytes(["gen", "src/person.capnp", "-I", "vendor", "--target", "types"], { cwd: root });
    expect(stdout.trim().split("\n").sort()).toEqual([
      "src/my teams/team.d.capnp.ts",
      "src/person.d.capnp.ts",
      "vendor/unit.d.capnp.ts",
    ]);
    expect(typeCheck(root, { module: "nodenext", allowArbitraryExtensions: true })).toEqual([0, ""]);
  });
});

describe("Vite", () => {
  const withDefault = (value) => `@0xa000000000000005; const start :UInt32 = ${value};`;

  function project() {
    const { root } = install();
    const files = {
      "start.capnp": withDefault(1),
      "counter.capnp": '@0xa000000000000004; struct Counter { n @0 :UInt32 = import "start.capnp".start; }',
      "index.html": '<script type="module" src="./page.js"></script>',
      "page.js": 'new Worker(new URL("./count.js", import.meta.url), { type: "module" });',
      "count.js":
        'import { Counter } from "./counter.capnp"; export const { n } = Counter.create(); globalThis.postMessage?.(n);',
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(root, name), text);
    return { root, logLevel: "silent", plugins: [vitePlugin()] };
  }

  test("builds a worker that imports a schema", async () => {
    const { output } = await vite.build({ ...project(), build: { write: false } });
    expect(String(output.find(({ fileName }) => fileName.includes("count")).source)).toContain("Counter");
  });

  test("follows, on the server, a default that comes from another schema", async () => {
    const config = project();
    const server = await vite.createServer({ ...config, server: { middlewareMode: true, ws: false } });
    onTestFinished(() => server.close());
    const count = async () => (await server.ssrLoadModule("/count.js")).n;
    expect(await count()).toBe(1);
    const afterChange = () => {
      writeFileSync(join(config.root, "start.capnp"), withDefault(2));
      return count();
    };
    await expect.poll(afterChange, { timeout: 30_000, interval: 300 }).toBe(2);
  });
});
