import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { folderWith, generateInto, importFile, samebytes, typeErrors } from "../support/generated.ts";

const project = () =>
  folderWith({
    "app/main.capnp": `@0xa000000000000001;
      using Json = import "/capnp/compat/json.capnp";
      $import "/capnp/c++.capnp".namespace("app");
      struct Main { near @0 :import "../common/near.capnp".Near; far @1 :import "/lib/far.capnp".Far; json @2 :Json.Value; }`,
    "common/near.capnp": "@0xa000000000000002; struct Near { n @0 :UInt8; }",
    "vendor/lib/far.capnp": "@0xa000000000000003; struct Far { n @0 :UInt8; }",
  });
const gen = (cwd, ...args) => samebytes(["gen", "app/main.capnp", "-I", "vendor", ...args], { cwd });
const generated = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /\.(ts|js|tmp)$/.test(name))
    .sort();

test("writes TypeScript beside each schema, and a standard file only if its types are used", () => {
  const folder = project();
  const { status, stdout } = gen(folder);
  const expected = [
    "app/capnp/compat/json.capnp.ts",
    "app/main.capnp.ts",
    "common/near.capnp.ts",
    "vendor/lib/far.capnp.ts",
  ];
  expect([status, generated(folder), stdout.trim().split("\n").sort()]).toEqual([0, expected, expected]);
});

test("-o keeps relative paths, and the output loads", async () => {
  const folder = project();
  expect(gen(folder, "-o", "out", "--target", "js").status).toBe(0);
  expect(generated(folder).filter((name) => name.endsWith(".d.ts"))).toEqual([
    "out/app/main.capnp.d.ts",
    "out/capnp/compat/json.capnp.d.ts",
    "out/common/near.capnp.d.ts",
    "out/vendor/lib/far.capnp.d.ts",
  ]);
  const { Main } = await importFile(join(folder, "out/app/main.capnp.js"));
  const value = { near: { n: 1 }, far: { n: 2 }, json: { $which: "number", number: 3 } };
  expect(Main.decode(Main.encode(value))).toEqual(value);
});

test("two schemas of one name do not overwrite each other", () => {
  const folder = folderWith({
    "a/x.capnp": '@0xa000000000000004; struct A { b @0 :import "/x.capnp".B; }',
    "b/x.capnp": "@0xa000000000000005; struct B {}",
  });
  samebytes(["gen", "a/x.capnp", "-Ib", "-o", "out"], { cwd: folder });
  expect(generated(folder)).toEqual(["out/a/x.capnp.ts", "out/b/x.capnp.ts"]);
});

test("writes nothing into an installation's include folder", () => {
  const folder = project();
  const env = { ...process.env, CONDA_PREFIX: join(folder, "conda") };
  mkdirSync(join(folder, "conda/include/lib"), { recursive: true });
  writeFileSync(join(folder, "conda/include/lib/far.capnp"), readFileSync(join(folder, "vendor/lib/far.capnp")));
  expect(samebytes(["gen", "app/main.capnp", "-Iconda/include"], { cwd: folder, env }).status).toBe(0);
  expect(samebytes(["gen", "conda/include/lib/far.capnp"], { cwd: folder, env }).stderr).toContain("system folder");
  expect(generated(folder)).toContain("app/lib/far.capnp.ts");
  expect(generated(join(folder, "conda"))).toEqual([]);
});

test.each([
  ["js", ".js"],
  ["ts", ".ts"],
  ["none", ""],
])("--import-extension %s", (choice, extension) => {
  const folder = project();
  gen(folder, "--import-extension", choice);
  expect(readFileSync(join(folder, "app/main.capnp.ts"), "utf8")).toContain(`from "../common/near.capnp${extension}";`);
});

test("schema errors are all shown with their places, and the old output stays", () => {
  const folder = project();
  gen(folder);
  const output = join(folder, "app/main.capnp.ts");
  const before = [readFileSync(output, "utf8"), statSync(output).mtimeMs];
  gen(folder);
  writeFileSync(
    join(folder, "app/main.capnp"),
    "@0xa000000000000001;\nstruct Main {\n  a @0 :Txet;\n  b @2 :UInt8;\n}\n",
  );
  const { status, stdout, stderr } = gen(folder);
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/app\/main\.capnp:3:9\b.*\n.* {2}a @0 :Txet;\n.*\^.*\n.*hint.*Text/);
  expect(stderr).toContain("app/main.capnp:4:");
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([readFileSync(output, "utf8"), statSync(output).mtimeMs]).toEqual(before);
});

test("warns only if ES modules would be taken for CommonJS", () => {
  const folder = project();
  expect(gen(folder, "--target=js", "-o", "js").stderr).toBe("");
  writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }');
  expect(gen(folder, "--target=js", "-o", "js")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("use --target cjs"),
  });
  for (const target of ["cjs", "ts", "cjs"]) expect(gen(folder, "--target", target).stderr).toBe("");
});

test("refuses names that would make the output huge", () => {
  const names = Array.from({ length: 60 }, (_, index) => `struct N${index}${"x".repeat(900)} {`);
  const folder = folderWith({ "long.capnp": `@0xa000000000000006; ${names.join("")}${"}".repeat(60)}` });
  expect(samebytes(["gen", "long.capnp"], { cwd: folder })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("over 500 characters"),
  });
});

test("if one file cannot be written, none is", () => {
  const folder = project();
  mkdirSync(join(folder, "vendor/lib/far.capnp.ts"));
  const { status, stderr } = gen(folder);
  expect([status, generated(folder)]).toEqual([1, ["vendor/lib/far.capnp.ts"]]);
  expect(stderr).toMatch(/cannot write .*far\.capnp\.ts/);
});

test("threads of one process can write the same generated file at once", async () => {
  const folder = folderWith({});
  const module = new URL("../../dist/codegen/files/write-files.js", import.meta.url).href;
  const script = `const { workerData: { module, path, name } } = require("node:worker_threads");
    import(module).then(({ writeFiles }) => {
      for (let round = 1; round <= 300; round++) writeFiles(new Map([[path, name + round]]));
    });`;
  const path = join(folder, "a.d.ts");
  const threads = ["a", "b"].map((name) => new Worker(script, { eval: true, workerData: { module, path, name } }));
  await Promise.all(threads.map((thread) => once(thread, "exit")));
  expect(generated(folder)).toEqual(["a.d.ts"]);
  expect(readFileSync(path, "utf8")).toMatch(/^[ab]300$/);
});

test("a generated file's name may be as long as a name can be", () => {
  const name = `${"a".repeat(246)}.capnp`;
  const folder = folderWith({ [name]: "@0xa000000000000001; struct A {}" });
  expect([samebytes(["gen", name], { cwd: folder }).stderr, generated(folder)]).toEqual(["", [`${name}.ts`]]);
});

test.each([
  [[], 2, "name a command"],
  [["make"], 2, '"make"'],
  [["gen"], 2, "schema file"],
  [["gen", "x.capnp", "--tagret", "js"], 2, "--tagret"],
  [["gen", "x.capnp", "--target", "py"], 2, "ts, js"],
  [["gen", "x.capnp", "--target=cjs", "--import-extension=js"], 2, "no --import-extension"],
  [["gen", "x.capnp"], 1, "x.capnp"],
  [["gen", "x.capnp", "-I", "nowhere"], 1, "no such folder"],
  [["proto", "x.capnp", "X", "-I", "nowhere"], 1, "no such folder"],
  [["check", "x.capnp", "y.capnp", "-I", "nowhere"], 2, "no such folder"],
  [["gen", "x.capnp", "-o", ""], 2, "-o needs a folder"],
  [["convert", "binary:packed", "--canonical"], 2, "make TO canonical"],
])("%j fails with no stack trace", (args, expectedStatus, text) => {
  const { status, stderr } = samebytes(args, { cwd: folderWith() });
  expect([status, stderr]).toEqual([expectedStatus, expect.stringContaining(text)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("--help and --version answer on standard output", () => {
  expect(samebytes(["gen", "--help"]).stdout).toContain("Example:");
  expect(samebytes(["--version"]).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test.each(["js", "ts"])(
  "with --target %s, a folder with # or a percent sign resolves in Node and in the type checker",
  async (target) => {
    const folder = folderWith({
      "c#/part.capnp": "@0xa000000000000002; struct Part { v @0 :Int32; }",
      "100%/kind.capnp": "@0xa000000000000003; enum Kind { a @0; b @1; }",
      "top.capnp":
        '@0xa000000000000001; struct Top { p @0 :List(import "c#/part.capnp".Part); k @1 :import "100%/kind.capnp".Kind; }',
      "main.ts": `import { Top } from "./top.capnp.js";
      export const top = Top.open(Top.encode({ p: [{ v: 1 }], k: "b" }));
      // @ts-expect-error: the imported type is known.
      export const wrong: string = top.p.get(0).v;`,
    });
    generateInto(undefined, [join(folder, "top.capnp")], { target });
    expect(typeErrors(folder, { noEmit: false })).toBe("");
    const { top, wrong } = await importFile(join(folder, "main.js"));
    expect([top.k, wrong]).toEqual(["b", 1]);
  },
);
