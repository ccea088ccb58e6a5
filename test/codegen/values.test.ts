// Choosing representations: their types, the options for a whole schema, mistakes in annotations, and `check`.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { toObject } from "samebytes";
import { compileSchema, loadSchema } from "samebytes/compiler";
import { defineSchema, field, printSchema, struct, union } from "samebytes/define";
import { esbuildPlugin } from "samebytes/plugin";
import { describe, expect, test } from "vitest";
import { compareFiles } from "../../schema/compare/files.ts";
import { compile } from "../schema/compile.ts";
import { capnpPath, projectRoot, testNeeding } from "../support/environment.ts";
import { folderWith, generateInto, importFile, samebytes, testSchema, typeErrors } from "../support/generated.ts";

const IMPORTS = 'using Js = import "/samebytes/js.capnp"; using F = import "/samebytes/formats.capnp";';
const fileOf = (body, id = "d0c1b2a394857671") => `@0x${id}; ${IMPORTS} ${body}`;
const typed = (name) => readFileSync(join(import.meta.dirname, "typed", name), "utf8");

describe("types", () => {
  test.each(["ts", "js"])("of the %s target", (target) => {
    const folder = folderWith({ "usage.ts": typed("values.ts"), "classes.ts": 'export * from "./values.capnp.js";' });
    generateInto(folder, [testSchema("values.capnp")], { target });
    expect(typeErrors(folder)).toBe("");
  });

  test("of declared classes", () => {
    const folder = folderWith({ "usage.ts": typed("values.ts"), "classes.ts": typed("declared-values.ts") });
    expect(typeErrors(folder)).toBe("");
  });
});

describe("the options for a whole schema", () => {
  const files = {
    "main.capnp": fileOf(`struct Main {
      id @0 :UInt64; hash @1 :UInt64 $Js.bigint; limit @2 :UInt64 = 0xffffffffffffffff;
      at @3 :Int64 $F.timestamp(milliseconds); fine @4 :Int64 $F.timestamp(nanoseconds);
      kept @5 :Int64 $F.timestamp(seconds) $Js.number; other @6 :import "other.capnp".Other;
    }
    const small :Int64 = 5; const large :Int64 = 0x7fffffffffffffff;`),
    "other.capnp": fileOf("struct Other { ids @0 :List(Int64); }", "d0c1b2a394857672"),
  };
  const options = { int64: "number", timestamps: "date" };
  const flags = ["--int64", "number", "--timestamps", "date"];
  const read = ({ Main, small, large }) => ({ ...Main.decode(Main.encode({ other: { ids: [1] } })), small, large });
  const expected = {
    ...{ id: 0, hash: 0n, limit: 2n ** 64n - 1n, at: new Date(0), fine: new Date(0), kept: 0 },
    ...{ other: { ids: [1] }, small: 5, large: 2n ** 63n - 1n },
  };
  const compiled = (given) => compileSchema(files["main.capnp"], { resolve: (path) => files[path], ...given });

  test("reach imports, and yield to annotations and to defaults that do not fit", () => {
    expect(read(compiled(options))).toEqual(expected);
    expect(read(loadSchema(join(folderWith(files), "main.capnp"), options))).toEqual(expected);
    expect(read(compiled({ int64: "number" }))).toEqual({ ...expected, at: 0, fine: 0n });
    expect(read(compiled({ timestamps: "date" }))).toEqual({ ...expected, id: 0n, other: { ids: [1n] }, small: 5n });
  });

  test("are flags of gen, whose types agree", async () => {
    const usage = `import { Main, small } from "./main.capnp.js";
      const { id, at, limit, other } = Main.create();
      export const all: [number, Date, bigint, number, number] = [id, at, limit, other.ids.get(0), small];`;
    const cwd = folderWith({ ...files, "usage.ts": usage });
    expect(samebytes(["gen", "main.capnp", "--target", "js", ...flags], { cwd }).status).toBe(0);
    expect(read(await importFile(join(cwd, "main.capnp.js")))).toEqual(expected);
    expect(typeErrors(cwd)).toBe("");
    expect(samebytes(["gen", "main.capnp", "--target", "types", ...flags], { cwd }).stderr).toContain("$Js.number");
  });

  test("are options of the plugin", async () => {
    const folder = folderWith(files);
    const [entry, outfile] = [join(folder, "main.capnp"), join(folder, "bundle.js")];
    await build({ entryPoints: [entry], outfile, bundle: true, format: "esm", plugins: [esbuildPlugin(options)] });
    expect(read(await importFile(outfile))).toEqual(expected);
    expect(readFileSync(`${entry}.d.ts`, "utf8")).toContain("get id(): number;");
  });

  test("are checked", () => {
    expect(() => compiled({ int64: true })).toThrow('int64: expected "bigint" or "number", got true');
    expect(() => compiled({ timestamps: "Date" })).toThrow('timestamps: expected "count" or "date"');
  });
});

test("an annotation applies to all inside what it marks, and the nearest wins", () => {
  const { A } = compileSchema(
    fileOf(`$Js.number; $Js.date; struct A { a @0 :Int64; t @1 :Int32 $F.timestamp(seconds); b @2 :B;
      struct B $Js.bigint { c @0 :Int64; d @1 :Int64 $Js.number; t @2 :Int64 $F.timestamp(seconds); } }`),
  );
  expect(A.decode(A.encode({ b: {} }))).toEqual({ a: 0, t: new Date(0), b: { c: 0n, d: 0, t: 0n } });
});

test.each([
  ["a @0 :Text $Js.number;", "only a 64-bit integer can be marked number"],
  ["a @0 :Int32 $Js.bigint;", "only a 64-bit integer can be marked bigint"],
  ["a @0 :Int32 $F.timestamp(seconds) $Js.bigint;", "only a 64-bit integer can be marked bigint"],
  ["a @0 :Int64 $Js.date;", "only a timestamp can be a date"],
  ["a @0 :Int16 $F.timestamp(seconds) $Js.date;", "only a timestamp can be a date"],
  ["a @0 :Int64 $Js.number $Js.bigint;", "marked both number and bigint"],
  ["a @0 :Int64 = 0x20000000000000 $Js.number;", "9007199254740992 would lose digits"],
  ["a @0 :List(Int64) = [1, 0x20000000000000] $Js.number;", "9007199254740992 would lose digits"],
  ["a @0 :Int64 = 1 $F.timestamp(microseconds) $Js.date;", "finer than a Date can hold"],
  ["a @0 :List(Text) $Js.map;", "only a list of entries can be a map"],
  ["a @0 :List(E) $Js.map; struct E { key @0 :Text; value @1 :Text; more @2 :Text; }", "only a list of entries"],
  ["a @0 :List(E) $Js.map; struct E { union { key @0 :Text; value @1 :Text; } }", "only a list of entries"],
  ["a :union $Js.optional { b @0 :Text; c @1 :Text; }", "only a union of Void and one value"],
  ["a :union $Js.optional { b @0 :Void; c @1 :Void; }", "only a union of Void and one value"],
  ["a :group $Js.optional { b @0 :Void; c @1 :Text; }", "only a union of Void and one value"],
  ["union { a :union $Js.optional { b @0 :Void; c @1 :Text; } d @2 :Void; }", "a member of a union cannot be"],
])("%s is a mistake", (body, message) => {
  const diagnostics = [expect.objectContaining({ line: 2, message: expect.stringContaining(message) })];
  expect(() => compileSchema(fileOf(`struct A {\n${body} }`))).toThrow(expect.objectContaining({ diagnostics }));
});

test.each([
  ["a @0 :Int64", "$Js.number;", ";"],
  ["a @0 :List(Int64) $F.timestamp(seconds)", "$Js.date;", "$Js.number;"],
  ["struct E { key @0 :Text; value @1 :Text; } a @0 :List(E)", "$Js.map;", ";"],
  ["a :union", "$Js.optional { b @0 :Void; c @1 :Text; }", "{ b @0 :Void; c @1 :Text; }"],
  ["const a :Int64 = 1", "$Js.number;", ";"],
])("for check, another representation of %s breaks only code", (head, ...tails) => {
  const [one, other] = tails.map((tail) => compile(`struct A { ${IMPORTS} ${head} ${tail} }`));
  for (const findings of [compareFiles(one, other), compareFiles(other, one)])
    expect(findings).toMatchObject([
      { level: "code", subject: "A.a", change: expect.stringContaining("representation") },
    ]);
  expect(compareFiles(one, one)).toEqual([]);
});

describe("declared", () => {
  const schema = defineSchema(0xd0c1b2a394857673n, {
    Js: struct({ key: field(0, "Text"), value: field(1, "Int64", { as: "number" }) }),
    Inner: struct({ most: union({ value: field(0, "UInt8"), none: field(1, "Void") }, { as: "optional" }) }),
    Outer: struct({
      at: field(0, "Int64", { timestamp: "seconds", as: "date", default: new Date(2000) }),
      map: field(1, "List(Js)", { as: "map", default: new Map([["a", 1]]) }),
      inners: field(2, "List(Inner)", { default: [{}, { most: 3 }] }),
    }),
  });

  test("defaults are given as the field reads, and other schemas can use the types", () => {
    const { User } = defineSchema(0xd0c1b2a394857674n, {
      Outer: schema.Outer,
      User: struct({ outer: field(0, "Outer") }),
    });
    for (const root of [User.create().outer, compileSchema(printSchema(schema)).Outer.create()])
      expect([root.at, toObject(root.map), toObject(root.inners)]).toEqual([
        new Date(2000),
        new Map([["a", 1]]),
        [{}, { most: 3 }],
      ]);
  });

  test("mistakes are named", () => {
    const define = (members) => () => defineSchema(0xd0c1b2a394857675n, { A: struct(members) });
    expect(define({ a: field(0, "Int64", { as: "Date" }) })).toThrow("A.a.as: expected a word in lower case");
    expect(define({ a: field(0, "Int64", { as: "date" }) })).toThrow("only a timestamp can be a date");
    expect(define({ $which: union({ a: field(0, "Void"), b: field(1, "Text") }, { as: "optional" }) })).toThrow(
      "a name",
    );
  });

  testNeeding("capnp")("capnp takes the annotations, from the files in the package", () => {
    const cwd = folderWith({
      "declared.capnp": printSchema(schema),
      "values.capnp": readFileSync(testSchema("values.capnp")),
    });
    const args = ["compile", "-o-", `-I${join(projectRoot, "dist/include")}`, "declared.capnp", "values.capnp"];
    const { status, stderr } = spawnSync(capnpPath, args, { cwd });
    expect([String(stderr), status]).toEqual(["", 0]);
  });
});
