import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { compileFiles } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import { cxx } from "../../schema/std/cxx.ts";
import { builtInPaths } from "../../schema/std/index.ts";
import { stream } from "../../schema/std/stream.ts";
import { capnpInclude, projectRoot, testNeeding } from "../support/environment.ts";
import { compile, errorsIn, fileId, find, refusalOf } from "./compile.ts";
import { expectSameNodes, runReference, temporaryFolder } from "./reference.ts";

const schema = (number, body = "") => `@0xe00000000000000${number};\n${body}`;
const importing = (...paths) => `${fileId}\n${paths.map((path, i) => `using I${i} = import "${path}";`).join("\n")}`;

/** Writes files to a new folder, whose `system` subfolder stands for the system's include folder. */
function project(files) {
  const cwd = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  }
  const run = (includeDirs = [], paths = ["main.capnp"]) =>
    compileFiles(paths, diskLoader(includeDirs, { cwd, systemDirs: ["system"] }));
  return { cwd, run };
}

describe("finding files", () => {
  test("include folders come first and in order, then the built-in files, then the system's", () => {
    const { cwd, run } = project({
      "main.capnp": importing("/capnp/c++.capnp", "/capnp/extra.capnp"),
      "first/capnp/c++.capnp": schema(1),
      "second/capnp/c++.capnp": schema(2),
      "second/capnp/extra.capnp": schema(3),
      "system/capnp/c++.capnp": schema(4),
      "system/capnp/extra.capnp": schema(5),
    });
    expect(run(["first", "second"])[0].imports).toMatchObject([
      { origin: "user", path: join(cwd, "first/capnp/c++.capnp"), importName: "capnp/c++.capnp" },
      { origin: "user", path: join(cwd, "second/capnp/extra.capnp") },
    ]);
    expect(run()[0]).toMatchObject({
      path: join(cwd, "main.capnp"),
      importName: undefined,
      imports: [
        { origin: "built-in", path: "/capnp/c++.capnp", importName: "capnp/c++.capnp" },
        { origin: "system", path: join(cwd, "system/capnp/extra.capnp"), importName: "capnp/extra.capnp" },
      ],
    });
  });

  test("the system's folders serve only /capnp/", () => {
    const { run } = project({
      "main.capnp": importing("/other.capnp", "/capnp/../other.capnp"),
      "system/other.capnp": schema(1),
    });
    expect(refusalOf(run).diagnostics.map(({ line }) => line)).toEqual([2, 3]);
  });

  test("a file beside one on the import path is on the import path too", () => {
    const { run } = project({
      "main.capnp": importing("/capnp/a/one.capnp"),
      "system/capnp/a/one.capnp": schema(1, 'using Two = import "../two.capnp";'),
      "system/capnp/two.capnp": schema(2),
    });
    expect(run()[0].imports[0].imports).toMatchObject([{ origin: "system", importName: "capnp/two.capnp" }]);
  });

  test("a file reached in several ways is one file", () => {
    const { cwd, run } = project({
      "main.capnp": importing("lib/a.capnp", "/a.capnp", "link.capnp", "linked/a.capnp", "./lib/../lib/a.capnp"),
      "lib/a.capnp": schema(1),
    });
    symlinkSync(join(cwd, "lib/a.capnp"), join(cwd, "link.capnp"));
    symlinkSync(join(cwd, "lib"), join(cwd, "linked"));
    const [main, a, again] = run(["lib"], ["main.capnp", "lib/a.capnp", "link.capnp"]);
    expect(main.imports).toHaveLength(1);
    expect(main.imports[0]).toBe(a);
    expect(again).toBe(a);
  });

  test("files can import one another", () => {
    const main = compile('struct A { b @0 :import "b.capnp".B = (n = 1); } const n :Int8 = 5;', {
      "b.capnp": schema(1, 'using M = import "main.capnp"; struct B { a @0 :M.A; n @1 :Int8 = M.n; }'),
    });
    const [a, n] = find(main.imports[0], "B").fields;
    expect(a.type.node).toBe(find(main, "A"));
    expect(n.defaultValue).toBe(5);
  });

  test("a missing file and a directory are named, with the reason", () => {
    const { run } = project({ "main.capnp": importing("lib"), "lib/a.capnp": schema(1) });
    expect(refusalOf(() => run([], ["gone.capnp", "lib"])).diagnostics).toMatchObject([
      { file: "gone.capnp", line: 0, message: "cannot read the file: there is no such file" },
      { file: "lib", line: 0, message: "cannot read the file: it is a directory" },
    ]);
    expect(refusalOf(run).message).toContain("main.capnp:2:19: error: cannot read `lib`: it is a directory");
  });

  test("a file outside the working directory is shown by its absolute path", () => {
    const path = join(project({ "bad.capnp": "" }).cwd, "bad.capnp");
    expect(refusalOf(() => project({}).run([], [path])).diagnostics[0].file).toBe(path);
  });
});

describe("ids", () => {
  test("two files with one id give one error, which names both", () => {
    const copy = schema(1, "struct S { g :group { a @0 :Void; } }");
    const { run } = project({ "main.capnp": importing("a.capnp", "b.capnp"), "a.capnp": copy, "b.capnp": copy });
    expect(refusalOf(run).diagnostics).toMatchObject([
      { file: "b.capnp", message: "the id @0xe000000000000001 is already used at a.capnp:1" },
    ]);
  });

  test("a project's own copy of a standard file can meet the built-in one", () => {
    const { run } = project({
      "main.capnp": importing("own/c++.capnp", "own/stream.capnp", "/capnp/stream.capnp"),
      "own/c++.capnp": cxx,
      "own/stream.capnp": stream,
    });
    expect(run()[0].imports.map(({ origin }) => origin)).toEqual(["user", "user", "built-in"]);
  });
});

describe("embed", () => {
  const message = (...words) => new Uint8Array(Uint32Array.from(words).buffer);
  const body = 'struct S { n @0 :UInt8; } const s :S = embed "file";';

  test("gives text and data byte for byte, and a message as it is", () => {
    const file = compile('const t :Text = embed "file"; const d :Data = embed "/file";', {
      file: Buffer.from("\ufeffa\r\n"),
    });
    expect(file.nested.map(({ value }) => value)).toStrictEqual([
      "\ufeffa\r\n",
      Uint8Array.of(239, 187, 191, 97, 13, 10),
    ]);
    const bytes = message(0, 2, 0, 1, 7, 0);
    expect(find(compile(body, { file: bytes }), "s").value).toEqual({ kind: "embedded", bytes });
  });

  test.each([
    ["cut short", message(0, 2, 0, 1)],
    ["claiming 2^32 segments", message(0xffffffff, 0, 0, 0)],
    ["with a list at its root", message(0, 1, 1, 0)],
    ["with no root", message(0, 0, 0, 0)],
    ["that is empty", message()],
  ])("refuses a message %s", (_, file) => {
    expect(errorsIn(body, { file })).toMatchObject([{ message: expect.stringContaining("is not a message") }]);
  });
});

for (const path of builtInPaths) {
  testNeeding("capnp")(`the built-in ${path} declares what the reference's does`, () => {
    const [builtIn] = compile(`using Standard = import "${path}";`).imports;
    expect(builtIn.origin).toBe("built-in");
    // Our own is given to other compilers as a file in the package.
    const folder = path.startsWith("/samebytes/") ? join(projectRoot, "dist/include") : capnpInclude;
    expectSameNodes(builtIn, runReference(join(folder, path)).stdout, path, { docs: false });
  });
}

test("the compiler bundles for a browser", async () => {
  const entryPoints = [join(projectRoot, "schema/index.ts")];
  const { outputFiles } = await build({ entryPoints, bundle: true, platform: "browser", format: "esm", write: false });
  expect(outputFiles[0].text).not.toMatch(/\b(Buffer|process)\./);
});
