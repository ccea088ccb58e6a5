// Generated code for projects that are not modern ES modules: CommonJS, and a target of ES2017.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { reflect, toObject } from "samebytes";
import { expect, test } from "vitest";
import { folderWith, generateInto, importFile, samebytes, testSchema, typeErrors } from "../support/generated.ts";

const require = createRequire(import.meta.url);
const kitchen = testSchema("kitchen.capnp");

const genCommonJs = (cwd, ...args) =>
  expect(samebytes(["gen", "--target", "cjs", ...args], { cwd })).toMatchObject({ status: 0, stderr: "" });

test.each(["speed", "size"])("CommonJS for %s has the exports of the ES module, and their values", async (optimize) => {
  const folder = folderWith();
  genCommonJs(folder, kitchen, "-o", ".", "--optimize", optimize);
  const required = require(join(folder, "kitchen.capnp.cjs"));
  const imported = await importFile(generateInto(folder, [kitchen])[0]);
  expect(Object.keys(required).sort()).toEqual(Object.keys(imported).sort());
  expect(required.$notes).toEqual(imported.$notes);
  const value = { i64: -2n, point: { label: "é" } };
  expect(required.Defaults.encode(value)).toEqual(imported.Defaults.encode(value));
  expect(toObject(required.Defaults.create())).toEqual(toObject(imported.Defaults.create()));
});

test("its types accept right code and refuse wrong code", () => {
  const usage = readFileSync(join(import.meta.dirname, "typed/usage.ts"), "utf8");
  const folder = folderWith({ "usage.cts": usage.replaceAll(".capnp.js", ".capnp.cjs") });
  genCommonJs(folder, kitchen, "-o", ".");
  expect(typeErrors(folder, { verbatimModuleSyntax: false })).toBe("");
});

test("its files load in a cycle from either side, in any folder, with constants named as the loader's variables", () => {
  const folder = folderWith({
    "a.capnp": `@0xa4a4a4a4a4a4a4a4; using B = import "c#/b.capnp"; struct A { all @0 :List(B.B); const inner :Int8 = 5; }
      const module :B.B = (n = 1); const exports :Int8 = 2; const require :Int8 = 3;`,
    "c#/b.capnp": `@0xb4b4b4b4b4b4b4b4; using A = import "../a.capnp"; struct B { a @0 :A.A; n @1 :Int64 = -7; }
      const first :A.A = (all = [()]);`,
  });
  genCommonJs(folder, "a.capnp");
  // An ES module can name what the files export.
  const imports = [
    'import { A, module, exports_, require_ } from "./a.capnp.cjs";',
    'import { first } from "./c%23/b.capnp.cjs";',
  ];
  for (const lines of [imports, imports.toReversed()]) {
    const input = `${lines.join("")} console.log([module.n, exports_, require_, A.inner, first.all.get(0).n].join());`;
    const options = { cwd: folder, input, encoding: "utf8" };
    expect(spawnSync(process.execPath, ["--input-type=module"], options)).toMatchObject({ stdout: "1,2,3,5,-7\n" });
  }
});

const BIG = `${readFileSync(kitchen, "utf8")}
  annotation big(field) :Int64;
  const least :Int64 = -9223372036854775808;
  const several :List(UInt64) = [0, 18446744073709551615];
  struct Big {
    minus5n @0 :Int64 = -5 $big(-6); # Not 5n.
    a5n @1 :UInt64 = 5;
    text @2 :Text = "\\" 5n -5n 0x5n";
  }
  interface Base { call @0 (); }
  interface Derived extends (Base) {}`;

test.each(["speed", "size"])(
  "for %s, TypeScript compiles the output to ES2017, with the same values",
  async (optimize) => {
    const folder = folderWith({ "big.capnp": BIG });
    generateInto(undefined, [join(folder, "big.capnp")], { target: "ts", optimize });
    expect(typeErrors(folder, { target: "es2017", lib: ["es2017", "dom"], noEmit: false })).toBe("");
    const { Big, Defaults, least, several, $notes } = await importFile(join(folder, "big.capnp.js"));
    const big = Big.create();
    expect([big.minus5n, big.a5n, big.text, least, [...several], Defaults.create().u64]).toEqual([
      -5n,
      5n,
      '" 5n -5n 0x5n',
      -(2n ** 63n),
      [0n, 2n ** 64n - 1n],
      2n ** 64n - 1n,
    ]);
    expect(reflect(Big, $notes).fields[0]).toMatchObject({ doc: "Not 5n.", annotations: [{ value: -6n }] });
  },
);

test.each(["js", "cjs"])("esbuild compiles the %s output to ES2017 with no warning", (target) => {
  const [path] = generateInto(undefined, [join(folderWith({ "big.capnp": BIG }), "big.capnp")], { target });
  expect(transformSync(readFileSync(path, "utf8"), { target: "es2017" }).warnings).toEqual([]);
});
