import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import protobuf from "protobufjs";
import { bytesOf, toObject } from "samebytes";
import { loadSchema } from "samebytes/compiler";
import { fromProtobuf, printProto, toProtobuf } from "samebytes/protobuf";
import { describe, expect, test } from "vitest";
import { compareFiles } from "../../dist/schema/compare/files.js";
import { compileFile, memoryLoader, SchemaError } from "../../dist/schema/index.js";
import { blocksOf } from "../../scripts/doc-blocks.js";
import { importInto, loadPeer, randomMessage, readEveryWay, writeEveryWay } from "../formats/proto-support.ts";
import { fuzz } from "../fuzz/run.ts";
import { seededRandom } from "../schema/random.ts";
import { hexOf } from "../support/bytes.ts";
import { runsOf } from "../support/environment.ts";
import { folderWith, samebytes } from "../support/generated.ts";

const proto3 = (text) => `syntax = "proto3";\n${text}`;
const proto2 = (text) => `syntax = "proto2";\n${text}`;
const slashed = (text) => text.replaceAll("\\", "/");

/** One .proto file that is imported again and again. */
function project(files = {}) {
  const folder = folderWith(files);
  const path = join(folder, "a.capnp");
  return {
    path,
    folder,
    text: () => readFileSync(path, "utf8"),
    import(text, options = {}) {
      writeFileSync(join(folder, "a.proto"), text);
      const { warnings } = importInto([join(folder, "a.proto")], { outDir: folder, ...options });
      return { warnings: warnings.map((each) => each.replace(/^.*?(\w+\.proto)/, "$1")), ...loadSchema(path) };
    },
  };
}

describe("the command", () => {
  const files = {
    "protos/shop/v1/order.proto": proto3('package shop.v1; import "money.proto"; message Order { Money total = 1; }'),
    "vendor/money.proto": proto3(
      'import "google/protobuf/duration.proto"; message Money { google.protobuf.Duration hold = 1; }',
    ),
  };

  test("writes beside each file, or under -o by the paths that they are imported by", () => {
    const cwd = folderWith(files);
    const run = (...args) =>
      slashed(samebytes(["import", "protos/shop/v1/order.proto", "-I", "vendor", ...args], { cwd }).stdout);
    expect(run()).toBe("protos/shop/v1/order.capnp\nvendor/money.capnp\nprotos/google/protobuf/duration.capnp\n");
    expect(run("-o", "out")).toBe("out/shop/v1/order.capnp\nout/money.capnp\nout/google/protobuf/duration.capnp\n");
    for (const root of ["protos", "out"])
      expect(samebytes(["gen", `${root}/shop/v1/order.capnp`], { cwd })).toMatchObject({ status: 0, stderr: "" });
  });

  test("writes nothing if a file is bad or missing", () => {
    const cwd = folderWith({ ...files, "good.proto": proto3("message A {}") });
    const { status, stderr } = samebytes(["import", "good.proto", "protos/shop/v1/order.proto", "absent.proto"], {
      cwd,
    });
    expect([status, existsSync(join(cwd, "good.capnp"))]).toEqual([1, false]);
    expect(stderr).toMatch(/order\.proto:2:18: error: cannot find `money.proto`/);
    expect(stderr).toMatch(/absent\.proto: error: cannot read the file: there is no such file/);
  });

  test("leaves alone a schema that it did not write, and two files cannot share one", () => {
    const cwd = folderWith({ "a.proto": "", "a.capnp": "@0xc1f7c2d94e8a6035;", "b/a.proto": "" });
    expect(samebytes(["import", "a.proto"], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("left alone"),
    });
    expect(samebytes(["import", "a.proto", "b/a.proto", "-o", "out"], { cwd }).stderr).toContain(
      "would both give a.capnp",
    );
    expect(samebytes(["import", "a.proto", "b/a.proto", "-I.", "-o", "out"], { cwd }).status).toBe(0);
  });

  test("remembers its options, and refuses a wrong one", () => {
    const text = proto3(
      'import "google/protobuf/timestamp.proto"; message A { optional int32 a = 1; google.protobuf.Timestamp t = 2; }',
    );
    const cwd = folderWith({ "a.proto": text });
    const run = (...args) => samebytes(["import", "a.proto", ...args], { cwd }).status;
    const schema = () => readFileSync(join(cwd, "a.capnp"), "utf8");
    expect([run("--optional", "maybe"), run("--optional", "plain", "--timestamps", "struct")]).toEqual([2, 0]);
    const first = schema();
    expect(first).toMatch(/a @0 :Int32 .*\n {2}t @1 :Timestamp.Timestamp /);
    expect([run(), schema()]).toEqual([0, first]);
  });
});

test.each([
  ["message A {\n int32 a = 1\n int32 b = 2;\n}", 4, "expected `;`, found `int32`"],
  ["message A {\n int32 a = 1;\n", 3, "the file ends too soon"],
  ["message A {\n int32 a = x;\n}", 3, "`x` is not a valid number"],
  ["message A {}\n}", 3, "`}` is not expected here"],
  ["message A {}\n/* open\n\n", 3, "this comment does not end"],
  ['option a = "open;\nmessage A {}', 2, "this string does not end"],
  ["message A {\n int32 a = 1;\n int32 b = 1;\n int32 c = 2;\n}\nmessage B { int32 b = 1; }", 4, "duplicate number 1"],
  ["message A {\n int32 a = 1;\n int32 a = 2;\n}", 4, "duplicate name 'a'"],
  ["message A {}\nmessage A {\n int32 a = 1;\n}", 3, "duplicate name 'A'"],
  ["enum E {\n A = 0;\n B = 0;\n C = 1;\n}", 4, "duplicate number 0"],
  ["message A {\n reserved 2;\n int32 a = 2;\n}", 4, "number 2 is reserved"],
  ["message Abc {\n\n Abd a = 1;\n}", 4, "`Abd` is not defined"],
  ["message A { message B {} }\nmessage C {\n B b = 1;\n}", 4, "`B` is not defined"],
  ["message A {\n int32 a = 19000;\n}", 3, "protobuf has no field number 19000"],
  ["message A {\n int32 a = 0;\n}", 3, "protobuf has no field number 0"],
  ["message A {\n int32 a = 1 [default = 2];\n}", 3, "proto3 has no defaults"],
  ["message A {\n required int32 a = 1;\n}", 3, "`required` is not expected here"],
  ["message A {\n map<float, A> a = 1;\n}", 3, "`float` is not a valid type"],
  ["\nenum E { A = 1; }", 3, "first value of an enum must be 0"],
  ["\nenum E {}", 3, "an enum cannot be empty"],
  ["enum E { A = 0;\n B = 4294967296; }", 3, "does not fit in 32 bits"],
  ["enum E { A = 0; }\nservice S {\n rpc M(E) returns (E);\n}", 4, "`E` is not a message"],
  [proto2("message A {\n optional int32 a = 1 [default = 2147483648];\n}"), 3, "is not a value of `int32`"],
  [proto2("enum E { X = 1; } message A {\n optional E a = 1 [default = Y];\n}"), 3, "`Y` is not a value of `E`"],
  [proto2("message A {\n repeated int32 a = 1 [default = 1];\n}"), 3, "can have a default"],
  [proto2("message A { optional int32 a = 1; }\nextend A {\n optional int32 b = 1;\n}"), 4, "duplicate number 1"],
  ['syntax = "proto4";', 1, "`proto4` is not a syntax"],
])("%j is refused at its line", (text, line, message) => {
  let error = {};
  try {
    project().import(text.startsWith("syntax") ? text : proto3(text));
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(SchemaError);
  expect(error.diagnostics).toMatchObject([
    { file: expect.stringMatching(/a\.proto$/), line, message: expect.stringContaining(message) },
  ]);
});

test("a default in another encoding is refused, and a comment is not", () => {
  const saved = (text) => Buffer.from(proto2(`message A { optional bytes a = 1 ${text} }`), "latin1");
  expect(() => project().import(saved('[default = "é"];'))).toThrow(/a.proto:2:.*not UTF-8/);
  expect(project().import(saved("; /* é */")).warnings).toEqual([]);
});

test("the manual shows the schema that is written", () => {
  const blocks = blocksOf(readFileSync(new URL("../../docs/protobuf.md", import.meta.url), "utf8"));
  const [proto, schema] = ["order.proto", "order.capnp"].map((name) => blocks.find((each) => each.name === name).text);
  const { paths } = importInto([join(folderWith({ "order.proto": proto }), "order.proto")]);
  expect(readFileSync(paths[0], "utf8").trim()).toBe(schema.trim());
});

const originals = ["legacy", "edition", "modern"].map((stem) =>
  readFileSync(new URL(`../protos/${stem}.proto`, import.meta.url), "utf8"),
);
const damaged = project();

fuzz("a damaged file is imported or refused with a line, and nothing else", (random) => {
  const words = random.pick(originals).split(/\b/);
  words.splice(random.below(words.length), random.below(3), random.chance(0.5) ? random.pick(words) : "");
  rmSync(damaged.path, { force: true });
  try {
    damaged.import(words.join(""));
    return true;
  } catch (error) {
    const places = error.diagnostics?.map(({ file, line }) => file.endsWith(".proto") && line > 0);
    expect(places?.every(Boolean), error.stack).toBe(true);
    return false;
  }
});

test("a name is found only through the file's own imports, and theirs that are public", () => {
  const files = (kind) => ({
    "b.proto": proto3(`import ${kind} "c.proto";`),
    "c.proto": proto3("package p.q; message C {}"),
  });
  const text = proto3('package p; import "b.proto"; message A { q.C c = 1; }');
  expect(project(files("public")).import(text).A.encode({ c: {} })).toBeInstanceOf(Uint8Array);
  expect(() => project(files("")).import(text)).toThrow('add `import "c.proto";`');
});

test("an extension joins its message from another file, if its number is free", () => {
  const files = { "b.proto": proto2("message B { optional int32 b = 1; extensions 2 to 9; }") };
  const text = (number) =>
    proto2(`import "b.proto"; message A { optional B b = 1; }\nextend B { optional A a = ${number}; }`);
  expect(fromProtobuf(project(files).import(text(2)).A, Uint8Array.of(10, 6, 18, 4, 10, 2, 8, 7)).b.a.b.b).toBe(7);
  expect(() => project(files).import(text(1))).toThrow(/a.proto:3:\d+: error: `B` already has a field number 1/);
});

test("what is left out is named with its line", () => {
  const { warnings, A } = project().import(
    proto2(`import "google/protobuf/descriptor.proto";
      extend google.protobuf.FieldOptions { optional string unit = 5000; }
      enum E { option allow_alias = true; X = 1;
        Y = 1; }
      message A {
        optional group Old = 1 { optional int32 a = 2; }
        optional int32 b = 3 [(unit) = "m"];
        extensions 100 to 200 [verification = UNVERIFIED];
      }
      extend A { optional sint32 extra = 100; }`),
  );
  expect(warnings.map((each) => each.split(/[,:] (?=as|and|unless)/)[0]).sort()).toEqual(
    [
      "a.proto:9: `fromProtobuf` will skip extensions here",
      "a.proto:3: the option `unit` is left out",
      "a.proto:5: `Y` is left out",
      "a.proto:7: `old` is left out",
    ].sort(),
  );
  expect(fromProtobuf(A, Uint8Array.of(0x0b, 0x10, 1, 0x0c, 0xa0, 6, 9)).extra).toBe(-5);
});

test("a default that an absent field does not read as is named, until the user has chosen", () => {
  const text = proto2(`enum E { X = 1; Y = 2; } message A { optional E e = 1; optional int32 zero = 2 [default = 0];
    optional uint32 extent = 3 [default = 4096]; optional E f = 4 [default = Y]; optional string s = 5 [default = "s"]; }`);
  const files = project();
  expect(files.import(text).warnings).toEqual([
    expect.stringContaining("a.proto:3: an absent `extent` reads as undefined and not as its default, as with 1 other"),
  ]);
  expect(files.import(text).warnings).toEqual([]);
  for (const [optional, extent] of Object.entries({ union: undefined, plain: 4096 })) {
    const { A, warnings } = project().import(text, { style: { optional } });
    expect([warnings, fromProtobuf(A, new Uint8Array()).extent]).toEqual([[], extent]);
  }
});

describe("values that are chosen by hand", () => {
  const text = proto3(`import "google/protobuf/timestamp.proto";
    message A { int64 a = 1; repeated sint64 b = 2; optional fixed64 c = 3; double d = 4; oneof o { uint32 e = 5; }
      google.protobuf.Timestamp t = 6; map<string, int64> m = 7; }`);
  const files = project();
  files.import(text);
  const edited = files
    .text()
    .replace(/((?:[abcde]|value) @\d+ :\S*(?:Int|Float)(?!.*timestamp).*);/g, "$1 $Formats.timestamp(seconds);")
    .replace("protobufNumber(7)", "$& $Js.map");
  writeFileSync(files.path, `${edited}$Js.date;`);
  const { A, warnings } = files.import(text);
  const type = loadPeer(files.folder, "a.proto").lookupType("A");
  const bytesFor = (value) => type.encode(type.fromObject(value)).finish();

  test("a number that is given a unit stays a number for the peer", () => {
    const bytes = bytesFor({ a: 1, b: [-2], c: 3, d: 0.5, e: 5, t: { seconds: 6 }, m: { k: 7 } });
    const message = readEveryWay(A, bytes);
    const [a, b, c, d, e, t, k] = [1, -2, 3, 0.5, 5, 6, 7].map((seconds) => new Date(seconds * 1000));
    expect(toObject(message)).toEqual({ a, b: [b], c, d, o: { $which: "e", e }, t, m: new Map([["k", k]]) });
    expect([hexOf(writeEveryWay(message)), warnings]).toEqual([hexOf(bytes), []]);
    expect(printProto(A)).toMatch(/ int64 a = 1;.* google.protobuf.Timestamp t = 6;/s);
  });

  test("a Map has the last entry of a key, as in protobuf", () => {
    const bytes = Buffer.concat([bytesFor({ m: { k: 1, j: 2 } }), bytesFor({ m: { k: 3 } })]);
    expect(Object.fromEntries(toObject(fromProtobuf(A, bytes)).m)).toEqual({ k: new Date(3000), j: new Date(2000) });
  });
});

test("comments and options are kept, however the file was saved", () => {
  const text = proto3(`// Above.
    message A { // Beside.
      /** Starred.
       * Twice. */
      int32 a/* Inside. */= 1 [(rule) = { min: 1; max: 2 }, json_name = "b"]; // After.
      // At the end.
    }`);
  const plain = project();
  plain.import(text);
  const node = compileFile("a", memoryLoader({ a: plain.text() })).nested[0];
  expect(node.doc).toBe("Above.\nBeside.\nAt the end.");
  expect(node.fields[0].doc).toBe(
    'Starred.\nTwice.\nInside.\nAfter.\noption (rule) = { min: 1; max: 2 }\noption json_name = "b"',
  );
  for (const saved of [`\ufeff${text.replaceAll("\n", "\r\n")}`, Buffer.from(`\ufeff${text}`, "utf16le")]) {
    const other = project();
    other.import(saved);
    expect(other.text()).toBe(plain.text());
  }
});

describe("importing again", () => {
  const dataBreaks = (before, after) =>
    compareFiles(...[before, after].map((a) => compileFile("a", memoryLoader({ a })))).filter(
      ({ level }) => level === "data",
    );

  /** Stores a message of the first version, and reads it with the second. */
  function evolve(before, after, value, options) {
    const files = project();
    const stored = files.import(proto3(before)).A.encode(value);
    const old = files.text();
    const { A, warnings } = files.import(proto3(after), options);
    const text = files.text();
    expect([files.import(proto3(after)).warnings, files.text()]).toEqual([[], text]);
    if (!options) expect(dataBreaks(old, text)).toEqual([]);
    return { A, warnings, text, read: A.decode(stored), hex: hexOf(writeEveryWay(A.open(stored))) };
  }

  test("fields may be added below, renamed and removed", () => {
    const { read, hex, warnings } = evolve(
      "message A { int32 a = 5; string b = 6; bool c = 7; }",
      "message A { string first = 1; sint32 renamed = 5; double b = 8; bool c = 7; }",
      { a: -5, b: "gone", c: true },
      // `check` takes a name at another ordinal for a break.
      {},
    );
    expect([read, hex]).toEqual([{ renamed: -5, bOld: "gone", c: true, b: 0 }, "28093801"]);
    expect(warnings).toEqual(["a.proto:2: `b` is not in `A`, and stays in the schema for the sake of stored messages"]);
  });

  test("enumerants and the members of a oneof may be added and removed", () => {
    const { read, hex } = evolve(
      "enum E { Z = 0; HIGH = 9; GONE = 4; } message A { repeated E e = 1; oneof o { bool x = 5; bool y = 6; } }",
      "enum E { Z = 0; LOW = 1; TOP = 9; } message A { repeated E e = 1; oneof p { bool w = 2; bool y = 6; } }",
      { e: ["high", "gone"], o: { y: true } },
    );
    expect([read, hex]).toEqual([{ e: ["top", "gone"], p: { $which: "y", y: true } }, "0a0209043001"]);
  });

  test("a field may gain presence, and lose it", () => {
    const [plain, optional] = ["", "optional"].map((label) => `message A { ${label} int32 a = 1; int32 b = 2; }`);
    const gained = evolve(plain, optional, { a: 3, b: 4 });
    expect([gained.read.a, gained.hex, gained.warnings.length]).toEqual([3, "08031004", 1]);
    expect(fromProtobuf(gained.A, new Uint8Array()).a).toBeUndefined();
    expect(evolve(optional, plain, { a: 3 }).read.a).toBe(3);
  });

  test("an optional field may become a oneof, and be optional again", () => {
    const [optional, oneof] = ["optional int32 a = 1;", "oneof o { int32 a = 1; bool b = 2; }"].map(
      (body) => `message A { ${body} }`,
    );
    expect(evolve(optional, oneof, { a: 3 }, {}).read).toEqual({ o: { $which: "a", a: 3 } });
    expect(evolve(oneof, optional, { o: { a: 3 } }, {}).read).toEqual({ a: { $which: "value", value: 3 } });
  });

  test("a schema of format 1 is kept, and its stored message opens", () => {
    const stored = (name) => readFileSync(new URL(`../stored/import-format-1/${name}`, import.meta.url));
    const files = project({ "a.capnp": stored("order.capnp") });
    const { Order, warnings } = files.import(String(stored("order.proto")).replace("= 5;", "= 5; STATUS_SENT = 7;"));
    expect([warnings, dataBreaks(String(stored("order.capnp")), files.text())]).toEqual([[], []]);
    const order = Order.open(stored("order.bin"));
    expect(toObject(order)).toEqual({
      ...{ id: -5n, table: 0, placed: 1_000_000_002n, counts: [{ key: "a", value: 2 }] },
      ...{ payment: { $which: "voucher", voucher: 7 }, history: ["paid", 10_007] },
    });
    expect(hexOf(toProtobuf(order))).toBe("0800120408011002180922050a0161100235070000003a020507");
    expect(fromProtobuf(Order, toProtobuf(order)).history.toArray()).toEqual(["paid", "sent"]);
  });

  test("a schema of a later format is left alone", () => {
    const files = project();
    files.import("");
    writeFileSync(files.path, files.text().replace(/--optional.*format 1/, "--new` from a.proto, in format 2"));
    expect(() => files.import("")).toThrow("imported in format 2, and this samebytes knows only format 1");
  });

  test("a type that is renamed or moved keeps its id, and one that is removed stays", () => {
    const { read, text } = evolve(
      "message A { message B { int32 y = 2; } B b = 1; map<string, B> m = 2; } message Gone { A.B b = 1; }",
      "message A { C b = 1; map<string, C> n = 2; enum B { Z = 0; } } message C { int32 x = 1; int32 y = 2; }",
      { b: { y: 7 }, m: [{ key: "k", value: { y: 8 } }] },
    );
    expect(read).toEqual({ b: { x: 0, y: 7 }, n: [{ key: "k", value: { x: 0, y: 8 } }] });
    expect(text).toMatch(/struct C @0x\w{16} \S+ \{.*struct Gone \S+ \{.*b @0 :C /s);
  });

  test("a type may move to another file", () => {
    const files = project({ "b.proto": proto3("message B { int32 x = 1; int32 y = 2; }") });
    const stored = files.import(proto3("message A { B b = 1; } message B { int32 y = 2; }")).A.encode({ b: { y: 7 } });
    expect(files.import(proto3('import "b.proto"; message A { B b = 1; }')).A.decode(stored)).toEqual({
      b: { x: 0, y: 7 },
    });
  });

  test("methods keep their ordinals", () => {
    const service = (methods) =>
      `message A {} service S { ${methods.map((name) => `rpc ${name}(stream A) returns (stream A);`).join(" ")} }`;
    expect(evolve(service(["X", "Y"]), service(["W", "Y"]), {}).text.match(/\b[wxy] @\d/g)).toEqual([
      "w @2",
      "y @1",
      "x @0",
    ]);
  });

  test.each([
    ["int32 a = 1;", "int64 a = 1;", "has another type"],
    ["int32 a = 1;", "repeated int32 a = 1;", "has another type"],
    ["int32 b = 2; int32 a = 1;", "oneof o { int32 b = 2; int32 a = 1; }", "is in another oneof"],
  ])("%s cannot become %s without --retire", (before, after, reason) => {
    const texts = [before, after].map((body) => `message A {\n${body} }`);
    expect(() => evolve(...texts, {})).toThrow(new RegExp(`a.proto:3:\\d+: error: \`a\` ${reason}`));
    const { read, warnings } = evolve(...texts, { a: 3 }, { retire: true });
    expect(read.aOld ?? read.a).toBe(3);
    expect(warnings[0]).toContain(`a.proto:3: \`a\` ${reason}`);
  });

  test("a field that comes back has its stored values, unless its number has a new meaning", () => {
    const files = project();
    const stored = files.import(proto3("message A { optional int32 a = 1; int32 b = 2; }")).A.encode({ a: 3, b: 4 });
    files.import(proto3("message A {}"));
    const { A } = files.import(proto3("message A { optional int32 a = 1; int32 c = 2; }"));
    expect([hexOf(toProtobuf(A.open(stored))), A.decode(stored).b]).toEqual(["0803", 4]);
  });

  test("a default stays as it was", () => {
    const files = project();
    const text = (value) => proto2(`message A { optional int32 a = 1 [default = ${value}]; }`);
    const stored = files.import(text(1)).A.encode({ a: 6 });
    const { A, warnings } = files.import(text(2));
    expect([A.decode(stored).a, warnings]).toEqual([
      6,
      [expect.stringContaining("a.proto:2: `a` keeps its earlier default")],
    ]);
  });

  test("what was added by hand stays", () => {
    const files = project();
    const text = proto3("message A { int32 a = 1; }");
    files.import(text);
    const added = `using Json = import "/capnp/compat/json.capnp";
      annotation note(struct) :List(B); const first :B = (text = "x"); struct B { text @0 :Text; union { x @1 :Void; y @2 :Float32 = 2; } }`;
    const edited = files
      .text()
      .replace("struct A", 'struct A $note([(text = "n")])')
      .replace("(1);", '(1) $Json.name("A"); local @1 :Bool;');
    writeFileSync(files.path, edited + added);
    const before = files.text();
    const { A } = files.import(text);
    expect(
      compareFiles(...[before, files.text()].map((a) => compileFile("a", memoryLoader({ a })))).map(
        ({ subject }) => subject,
      ),
    ).toEqual(["A.local"]);
    expect(files.text()).toContain('struct A $Formats.protobufImported $note([(text = "n")]) {');
    expect(hexOf(toProtobuf(A.open(A.encode({ a: 1, local: true }))))).toBe("0801");
  });

  test("random changes keep what is stored, and agree with protobufjs", () => {
    const TYPES = ["int32", "sint64", "fixed32", "double", "bool", "string", "bytes", "E", "B"];
    const leaves = (plain) =>
      Object.entries(plain).flatMap(([key, value]) =>
        key === "$which" || value === null
          ? []
          : value.$which
            ? leaves(value)
            : JSON.stringify(value, (_, each) => (typeof each === "bigint" ? `${each}` : each)),
      );
    for (let seed = 1; seed <= runsOf("SAMEBYTES_CHECK_RUNS", 60); seed++) {
      const random = seededRandom(seed);
      const files = project();
      const randomField = () => ({
        type: random.pick(TYPES),
        home: random.pick(["", "", "optional", "repeated", "p", "q"]),
        name: random.below(2),
      });
      const fields = Array.from({ length: 8 }, () => (random.chance(0.6) ? randomField() : undefined));
      const kept = [];
      for (let version = 0; version < 5; version++) {
        const lines = (homes, isLabelled) =>
          fields
            .flatMap((field, index) =>
              field && homes.includes(field.home)
                ? `${isLabelled ? field.home : ""} ${field.type} f${index}n${field.name} = ${index + 1};`
                : [],
            )
            .join(" ");
        const oneofs = ["p", "q"].map((name) => lines([name]) && `oneof ${name} { ${lines([name])} }`).join(" ");
        const text = proto3(
          `enum E { Z = 0; X = -4; } message B { int32 b = 1; } message A { ${lines(["", "optional", "repeated"], true)} ${oneofs} }`,
        );
        const { A } = files.import(text, { retire: true });
        for (const [bytes, values] of kept)
          expect(leaves(A.decode(bytes)), `seed ${seed}`).toEqual(expect.arrayContaining(values));
        const type = protobuf.parse(text).root.resolveAll().lookupType("A");
        const input = type.encode(type.fromObject(randomMessage(type, random))).finish();
        const message = fromProtobuf(A, input);
        const shown = (bytes) => type.toObject(type.decode(Buffer.from(bytes)), { longs: String, defaults: true });
        expect(shown(writeEveryWay(message)), `seed ${seed}`).toEqual(shown(input));
        kept.push([bytesOf(message), leaves(toObject(message))]);
        for (const index of [random.below(8), random.below(8)]) {
          const [key, value] = random.pick(Object.entries(randomField()));
          fields[index] = random.chance(0.25) ? undefined : { ...(fields[index] ?? randomField()), [key]: value };
        }
      }
    }
  });
});
