import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { buildSync, transformSync } from "esbuild";
import { reflect, toObject } from "samebytes";
import { expect, test } from "vitest";
import { classesOfText, folderWith, generateInto, importFile, testSchema, typeErrors } from "../support/generated.ts";

const kitchen = testSchema("kitchen.capnp");
const textsOf = (paths) => paths.map((path) => readFileSync(path, "utf8"));

test.each(["ts", "js"])("the %s target's types accept right code, refuse wrong code, and narrow", (target) => {
  const folder = folderWith({ "usage.ts": readFileSync(join(import.meta.dirname, "typed/usage.ts")) });
  generateInto(folder, [kitchen], { target });
  expect(typeErrors(folder)).toBe("");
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
