import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { buildSync, transformSync } from "esbuild";
import { reflect, toObject } from "samebytes";
import { expect, test } from "vitest";
import { sharedData, testNeeding } from "../support/environment.ts";
import {
  classesOfText,
  folderWith,
  generateInto,
  importFile,
  samebytes,
  testSchema,
  typeErrors,
} from "../support/generated.ts";

const kitchen = testSchema("kitchen.capnp");
const textsOf = (paths) => paths.map((path) => readFileSync(path, "utf8"));

test.each(["ts", "js"])("the %s target's types accept right code, refuse wrong code, and narrow", (target) => {
  const folder = folderWith({ "usage.ts": readFileSync(join(import.meta.dirname, "typed/usage.ts")) });
  generateInto(folder, [kitchen], { target });
  expect(typeErrors(folder)).toBe("");
});

test("--optimize size gives the same types, and no code for a struct", () => {
  const [speed, size] = ["speed", "size"].map((optimize) => {
    const folder = folderWith({ "usage.ts": readFileSync(join(import.meta.dirname, "typed/usage.ts")) });
    expect(samebytes(["gen", kitchen, "-o", folder, "--optimize", optimize]).status).toBe(0);
    expect(typeErrors(folder)).toBe("");
    return readFileSync(join(folder, "kitchen.capnp.ts"), "utf8");
  });
  expect([speed, size].map((text) => text.includes("getInt32"))).toEqual([true, false]);
  expect(size.length).toBeLessThan(speed.length / 2);
});

test("types come first, and no line is over 120 columns", () => {
  const long = `struct Long { # ${"word ".repeat(10)}\n text @0 :Text = "${"a word ".repeat(90)}"; all @1 :List(UInt8) = [${"1,".repeat(300)}1]; }`;
  const folder = folderWith({ "main.capnp": `${readFileSync(kitchen, "utf8")}${long}` });
  const [text] = textsOf(generateInto(undefined, [join(folder, "main.capnp")], { target: "ts" }));
  expect(text.split("\n").filter((line) => line.length > 120)).toEqual([]);
  const starts = text.match(/^(export )?(const|function|interface|type|declare namespace)/gm);
  const isType = starts.map((start) => !/const|function/.test(start));
  expect(isType.lastIndexOf(true) + 1).toBe(isType.indexOf(false));
  expect(typeErrors(folder)).toBe("");
});

test("a text that is broken over lines keeps its value", async () => {
  const text = `${"é🌵 a, b; ".repeat(40)}${"x".repeat(300)}🌵${"y".repeat(30_000)}`;
  const classes = await classesOfText(
    `@0xa000000000000001; const text :Text = "${text}"; struct S { t @0 :Text = .text; }`,
  );
  expect([classes.text, classes.S.create().t]).toEqual([text, text]);
});

test.each(['{ radius: 1, name: "a" }', '{ $which: "name", radius: 1 }'])(
  "the type checker says what is wrong with %s",
  (value) => {
    const folder = folderWith({ "main.ts": `import { Shape } from "./kitchen.capnp.js"; Shape.encode(${value});` });
    generateInto(folder, [kitchen]);
    expect(typeErrors(folder)).toContain("a union takes one member, and a $which that names it");
  },
);

testNeeding("../shared")("checking one call on a union of 126 members takes under 70,000 instantiations", () => {
  const folder = folderWith({
    "main.ts": 'import { Event } from "./log.capnp.js"; Event.encode({ logMessage: "a" }).x;',
  });
  generateInto(folder, [sharedData("schemas/cereal/log.capnp")]);
  // The figures come with the output, which only an error brings here.
  const output = typeErrors(folder, { extendedDiagnostics: true, skipLibCheck: true });
  expect(output.match(/error TS.*/g)).toEqual([expect.stringContaining("'x' does not exist")]);
  expect(Number(/Instantiations: +(\d+)/.exec(output)[1])).toBeLessThan(70_000);
});

test("the output depends on the schema alone: not its folder, a BOM or line ends", () => {
  const schema = readFileSync(kitchen, "utf8");
  const [first, ...others] = [schema, schema, `\ufeff${schema.replaceAll("\n", "\r\n")}`].map((text) =>
    textsOf(generateInto(undefined, [join(folderWith({ "kitchen.capnp": text }), "kitchen.capnp")], { target: "ts" })),
  );
  expect(others).toEqual([first, first]);
});

test("TypeScript output runs once its types are stripped, by Node itself where it can", () => {
  const folder = folderWith({
    "a.capnp": '@0xa1a1a1a1a1a1a1a1; struct A { point @0 :import "/kitchen.capnp".Point; }',
    "main.mjs": 'import { A } from "./a.capnp.ts"; console.log(A.open(A.encode({ point: { x: 7 } })).point.x + "");',
  });
  generateInto(folder, [join(folder, "a.capnp")], {
    target: "ts",
    importExtension: ".ts",
    includeDirs: [testSchema(".")],
  });
  let main = join(folder, "main.mjs");
  if (!process.features.typescript) {
    buildSync({ entryPoints: [main], bundle: true, packages: "external", format: "esm", outfile: `${main}.mjs` });
    main = `${main}.mjs`;
  }
  expect(spawnSync(process.execPath, [main], { encoding: "utf8" }).stdout).toBe("7\n");
});

test("no comment, default, annotation or path can become code", async () => {
  const attack =
    // biome-ignore lint/suspicious/noTemplateCurlyInString: the text tries to open a template
    "*/ \"'` ${(globalThis.hacked = 1)} \\ </script> \u2028 globalThis.hacked = 1 \u202e \x1b[2J /* @__PURE__ */ //# sourceMappingURL=x";
  const quoted = `"${[...Buffer.from(attack)].map((byte) => `\\x${byte.toString(16).padStart(2, "0")}`).join("")}"`;
  const name = "x\"'`*#?%41 $\u2028.capnp";
  const folder = folderWith({
    [name]: "@0xb2b2b2b2b2b2b2b2; struct Inner {}",
    "main.capnp": `@0xb3b3b3b3b3b3b3b3;
      annotation note(*) :Text;
      const text :Text = ${quoted};
      struct Outer $note(${quoted}) {
        # ${attack}
        value @0 :Text = ${quoted}; # ${attack}
        inner @1 :import ${JSON.stringify(name)}.Inner;
        list @2 :List(Text) = [${quoted}];
      }`,
  });
  const paths = generateInto(undefined, [join(folder, "main.capnp")]);
  const module = await importFile(paths[0]);
  const outer = module.Outer.create();
  const { doc, annotations } = reflect(module.Outer, module.$notes);
  expect([module.text, outer.value, outer.list.get(0), doc, annotations[0].value]).toEqual(new Array(5).fill(attack));
  expect([toObject(outer.inner), globalThis.hacked]).toEqual([{}, undefined]);
  for (const text of textsOf(paths)) {
    expect(text).not.toMatch(/<\/script|[\u2028\u202e]|(?!\n)\p{Cc}/u);
    transformSync(text, { loader: "ts" });
  }
});

test("files that import each other load from either side, constants included", async () => {
  const schemas = {
    "a.capnp":
      '@0xa4a4a4a4a4a4a4a4; using B = import "b.capnp"; struct A { all @0 :List(B.B); } const b :B.B = (kind = two, a = ());',
    "b.capnp":
      '@0xb4b4b4b4b4b4b4b4; using A = import "a.capnp"; struct B { a @0 :A.A; kind @1 :Kind; } enum Kind { one @0; two @1; } const a :List(A.A) = [(all = [()])];',
  };
  for (const order of [
    ["a", "b"],
    ["b", "a"],
  ]) {
    const folder = folderWith(schemas);
    generateInto(undefined, [join(folder, "a.capnp")]);
    const modules = {};
    for (const name of order) modules[name] = await importFile(join(folder, `${name}.capnp.js`));
    expect([modules.a.b.kind, toObject(modules.b.a)]).toEqual(["two", [{ all: [{ kind: "one" }] }]]);
    expect(modules.b.B.decode(modules.b.B.encode(modules.a.b))).toEqual({ a: {}, kind: "two" });
    expect(inspect(modules.a.b)).toContain("kind: 'two'");
  }
});

const awkward = `@0xc5c5c5c5c5c5c5c5;
  struct Object { at @0 :UInt8; size @1 :Text; depth @2 :List(Array); view @3 :Map(Error, Error); }
  struct Array { segment @0 :Void; }
  struct Error { struct Object { inner @0 :Error; outer @1 : .Object; } }
  struct Map(K, V) { struct Entry(K) { key @0 :K; } union { toString @0 :K; constructor :group { entry @1 :Entry(V); } } }
  struct Unused(T) { enum Nested { only @0; } }
  enum None {}
  struct Infinity { far @0 :Float64 = inf; none @1 :None; }
  const undefined :Void = void;
  const value :Data = 0x"01";
  interface Outer { interface Inner { const name :Text = "inner"; } }`;

test("awkward names and shapes compile and run", async () => {
  const folder = folderWith({ "main.capnp": awkward });
  generateInto(undefined, [join(folder, "main.capnp")], { target: "ts" });
  expect(typeErrors(folder)).toBe("");
  const module = await classesOfText(awkward);
  const value = {
    at: 1,
    size: "s",
    depth: [{ segment: null }],
    view: { $which: "constructor", constructor: { entry: { key: {} } } },
  };
  expect(JSON.stringify(module.Object.decode(module.Object.encode(value)))).toBe(JSON.stringify(value));
  expect([module.Infinity_.create().far, module.undefined_, module.Outer.Inner.name_]).toEqual([
    Number.POSITIVE_INFINITY,
    null,
    "inner",
  ]);
});

test("a bundle drops unused types and the notes, and still has lists of what it keeps", () => {
  const folder = folderWith();
  generateInto(folder, [kitchen]);
  const contents = `
    import { anyPointer, types } from "samebytes";
    import { Point, Pair } from "./kitchen.capnp.js";
    const Points = types.List(Point);
    console.log(Pair.open(Pair.encode({ first: anyPointer(Points, [{ x: 4 }]) })).first.as(Points).get(0).x + "");`;
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir: folder },
    bundle: true,
    minify: true,
    write: false,
  }).outputFiles;
  expect(text).not.toMatch(/\b(Shape|Lists|Across|metres|home)\b/);
  expect(spawnSync(process.execPath, { input: text, encoding: "utf8" }).stdout).toBe("4\n");
});
