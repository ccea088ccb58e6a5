import { bytesOf, Pool, toObject, types, verify } from "samebytes";
import { fromJson, toJson, toJsonBytes } from "samebytes/json";
import { describe, expect, test, vi } from "vitest";
import { JsonScanner } from "../../dist/src/formats/json/scanner.js";
import { seededRandom } from "../schema/random.ts";
import { codeOf, errorOf, framed, includesText, listPointer, structPointer, textWord } from "../support/bytes.ts";
import { classesOf, classesOfText, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { canonicalHex, jsonOf, read, rootOf } from "./support.ts";

const { Scalars, Defaults, Lists, Point, Shape, Tree, Open, Everything } = await classesOf(testSchema("kitchen.capnp"));
const { Annotated, Document, Endless, Entry, Count, Option, Styled, Times } = await classesOf(
  testSchema("formats.capnp"),
);

const parsed = (Type, json, options) => toObject(read("json", Type, json, options));
const refusal = (Type, json, options) => errorOf(() => read("json", Type, json, options));
const schemaWith = (text) =>
  classesOfText(
    `@0xd0c1b2a394857668; using Json = import "/capnp/compat/json.capnp"; using Formats = import "/samebytes/formats.capnp"; ${text}`,
  );

describe("writing", () => {
  test("spells each kind of value", () => {
    const value = {
      i64: -1n,
      u64: 2n ** 64n - 1n,
      f32: 0.1,
      f64: -0,
      color: 9,
      text: 'a"\\\n\u0001/é',
      data: Uint8Array.of(0, 255),
    };
    expect(toJson(rootOf(Scalars, value))).toBe(
      '{"nothing":null,"flag":false,"i8":0,"i16":0,"i32":0,"i64":"-1","u8":0,"u16":0,"u32":0,"u64":"18446744073709551615",' +
        '"f32":0.10000000149011612,"f64":-0,"color":9,"text":"a\\"\\\\\\n\\u0001/é","data":[0,255]}',
    );
  });

  test("takes a child, a group or a list, and reads a list", () => {
    const shape = rootOf(Shape, { corners: [{ x: 1 }], style: { pen: "felt" } });
    expect([shape.style, shape.corners, shape.corners.get(0)].map((each) => jsonOf(each))).toEqual([
      '{"dashed":false,"pen":"felt"}',
      '[{"x":1,"y":0}]',
      '{"x":1,"y":0}',
    ]);
    const points = read("json", types.List(Point), '[{"x":1},{"label":"b"}]');
    expect([points.get(1).label, codeOf(() => bytesOf(points.get(0)))]).toEqual(["b", "not-root"]);
    expect([
      codeOf(() => toJson({ x: 1 })),
      codeOf(() => fromJson(types.Text, '""')),
      codeOf(() => fromJson(Point, {})),
    ]).toEqual(new Array(3).fill("wrong-type"));
  });

  test("gives an old struct's missing fields their defaults", () => {
    expect(jsonOf(Defaults.open(framed([structPointer(-1, 0, 0)])))).toBe(jsonOf(Defaults.create()));
  });

  test("writes an unset member as its default, and one with no end as null", () => {
    expect(JSON.parse(jsonOf(rootOf(Shape, { $which: "centre" }))).centre).toEqual({ x: 0, y: 0 });
    expect(jsonOf(Endless.create())).toBe('{"next":{"next":null}}');
  });

  test("refuses what JSON cannot hold, and says where", () => {
    const latin = Point.open(framed([structPointer(0, 1, 1), 0, listPointer(0, 2, 4), textWord("ab\xe9")]));
    expect(errorOf(() => jsonOf(latin)).message).toMatch(/^Point.label: .*not UTF-8 at its byte 2/);
    const open = rootOf(Everything, { open: { any: "text" } });
    expect(errorOf(() => jsonOf(open))).toMatchObject({ code: "unsupported", path: "Everything.open.any" });
    for (const value of [{ call: {} }, { number: Number.NaN }, { raw: '1,"admin":true' }]) {
      expect(errorOf(() => jsonOf(rootOf(Document, { value }))).path).toMatch(/^Document.value\./);
    }
    expect(jsonOf(rootOf(Document, { value: { raw: "[1,\n2]" } }))).toBe('{"value":[1, 2]}');
  });

  test("long strings with escapes at every offset", () => {
    for (let shift = 0; shift < 8; shift++) {
      const label = "x".repeat(shift) + '🌵"é\n€ plain text '.repeat(6000);
      const json = jsonOf(rootOf(Point, { label }));
      expect([json, parsed(Point, json).label]).toEqual([JSON.stringify({ x: 0, y: 0, label }), label]);
    }
  });

  test("takes a capacity, a buffer, a pool or a limit", () => {
    const point = rootOf(Point, { x: 1 });
    const expected = new TextEncoder().encode('{"x":1,"y":0}');
    for (const capacity of [0, 2.5, 2 ** 21]) expect(toJsonBytes(point, { capacity }).buffer).toEqual(expected.buffer);
    const pool = new Pool();
    expect([toJsonBytes(point, { pool }), Point.encode({}, { pool }).byteOffset]).toEqual([expected, 16]);
    expect(new Uint8Array(toJsonBytes(point, { pool }).buffer).subarray(13, 16)).toEqual(new Uint8Array(3));
    const memory = new Uint8Array(new SharedArrayBuffer(20)).fill(7);
    const small = errorOf(() => toJsonBytes(point, { buffer: memory.subarray(3, 15) }));
    expect([small.code, small.message, [...memory]]).toEqual([
      "no-space",
      expect.stringContaining("needs 13"),
      new Array(20).fill(7),
    ]);
    expect(toJsonBytes(point, { buffer: memory.subarray(3, 16) }).buffer).toBe(memory.buffer);
    expect([...memory]).toEqual([7, 7, 7, ...expected, 7, 7, 7, 7]);
    expect([toJson(point, { maxBytes: 13 }).length, codeOf(() => toJson(point, { maxBytes: 12 }))]).toEqual([
      13,
      "too-large",
    ]);
  });
});

describe("reading", () => {
  test.each([
    ['{"i32":"0x10"}', { i32: 16 }],
    ['{"i32":"-12","u8":1e2,"i16":2.50e1,"u32":-0}', { i32: -12, u8: 100, i16: 25, u32: 0 }],
    ['{"i64":9007199254740993,"u64":1.8446744073709551615e19}', { i64: 9007199254740993n, u64: 2n ** 64n - 1n }],
    ['{"i64":"-9223372036854775808","u64":"010"}', { i64: -(2n ** 63n), u64: 10n }],
    ['{"f32":"-Infinity","f64":null}', { f32: -Infinity, f64: Number.NaN }],
    ['{"f32":"1.5","f64":"NaN","color":2}', { f32: 1.5, f64: Number.NaN, color: "blue" }],
    ['{"nothing":[{"any":"thing"}],"unknown":{"\\ud800":[1]},"\\u0069\\u0038":5}', { i8: 5 }],
    ['{"text":"\\ud83c\\udf35\\u0000\\/"}', { text: "🌵\0/" }],
    ['{"u8":1,"u8":2}', { u8: 2 }],
  ])("%s", (json, expected) => {
    expect(parsed(Scalars, json)).toMatchObject(expected);
  });

  test.each([
    [Scalars, '{"u8":256}', "out-of-range", "Scalars.u8", 7],
    [Scalars, '{"i32":1.5}', "out-of-range", "Scalars.i32", 8],
    [Scalars, '{"i32":1.00000000000000000001}', "out-of-range", "Scalars.i32", 8],
    [Scalars, '{"i32":1e999999999}', "out-of-range", "Scalars.i32", 8],
    [Scalars, '{"i64":9223372036854775808}', "out-of-range", "Scalars.i64", 8],
    [Scalars, '{"u64":"-1"}', "out-of-range", "Scalars.u64", 8],
    [Scalars, '{"u64":18446744073709551616}', "out-of-range", "Scalars.u64", 8],
    [Scalars, '{"f32":1e39}', "out-of-range", "Scalars.f32", 8],
    [Scalars, '{"f64":-1e309}', "out-of-range", "Scalars.f64", 8],
    [Scalars, '{"f64":""}', "wrong-type", "Scalars.f64", 8],
    [Scalars, '{"color":65537}', "out-of-range", "Scalars.color", 10],
    [Scalars, '{"color":1.5}', "out-of-range", "Scalars.color", 10],
    [Scalars, '{"color":"pink"}', "unknown-name", "Scalars.color", 10],
    [Scalars, '{"flag":null}', "wrong-type", "Scalars.flag", 9],
    [Scalars, '{"text":5}', "wrong-type", "Scalars.text", 9],
    [Scalars, '{"text":"\\ud83c"}', "bad-syntax", "Scalars.text", 10],
    [Scalars, '{"data":[1,256]}', "out-of-range", "Scalars.data[1]", 12],
    [Scalars, '{"data":"AQI="}', "wrong-type", "Scalars.data", 9],
    [Shape, '{"radius":1,"name":"a"}', "union-conflict", "Shape", 13],
    [Shape, '{"radius":1,"radius":2}', "union-conflict", "Shape", 13],
    [Shape, '{"box":{"fill":{"hollow":true,"color":"red"}}}', "union-conflict", "Shape.box.fill", 31],
    [Lists, '{"paths":[[],[{},{"x":true}]]}', "wrong-type", "Lists.paths[1][1].x", 23],
    [Lists, '{"points":[null]}', "wrong-type", "Lists.points[0]", 12],
    [Open, '{"any":1}', "unsupported", "Open.any", 8],
    [Point, "[]", "wrong-type", "Point", 1],
    [Point, '{"x":1', "truncated", "Point", 7],
  ])("refuses %#: %2$s", (Type, json, code, path, column) => {
    expect(refusal(Type, json)).toMatchObject({ code, path, line: 1, column, offset: column - 1 });
  });

  test("null unsets a pointer, even one with a default", () => {
    const root = read("json", Defaults, '{"text":null,"point":null}');
    expect([root.$hasText(), root.text, root.$hasPoint()]).toEqual([false, "fallback", false]);
    expect(parsed(Lists, '{"texts":[null,"a"],"rows":[null]}')).toEqual({ texts: ["", "a"], rows: [[]] });
  });

  test("a repeated key leaves nothing of its first value", () => {
    const shape = '{"style":{"pen":"SECRET","dashed":true},"style":{}}';
    const root = read(
      "json",
      Lists,
      `{"texts":["SECRET"],"texts":null,"shapes":[${shape}],"points":[{"label":"SECRET","label":"b"}]}`,
    );
    expect(includesText(bytesOf(root), "SECRET")).toBe(false);
    expect(canonicalHex(root)).toBe(canonicalHex(Lists.encode({ shapes: [{}], points: [{ label: "b" }] })));
  });

  test("__proto__ is only a key", () => {
    const json = '{"__proto__":{"x":1},"constructor":{"prototype":{"y":2}}}';
    expect([parsed(Point, json), {}.x, {}.y]).toEqual([{ x: 0, y: 0 }, undefined, undefined]);
    expect(jsonOf(read("json", Document, `{"value":${json}}`))).toBe(`{"value":${json}}`);
    expect(parsed(Annotated, '{"__proto__":"a title"}').title).toBe("a title");
  });

  test("strict refuses an unknown key", () => {
    expect(refusal(Tree, '{"left":{\n  "nmae\\u001b":1}}', { strict: true })).toMatchObject({
      code: "unknown-name",
      message: 'Tree.left: Tree has no field "nmae\\u001b" (at line 2, column 3)',
    });
  });

  test("a Json.Value keeps the digits that a double would change", () => {
    const json = '{"value":[9007199254740993,-123456789012345678901234567890,9007199254740992,0.1]}';
    const root = read("json", Document, json);
    expect([root.value.array.map((each) => each.$which), jsonOf(root)]).toEqual([
      ["raw", "raw", "number", "number"],
      json,
    ]);
  });

  test("and a double that prints as another integer stays a double", () => {
    const root = rootOf(Document, { value: { number: 2 ** 60 } });
    expect([JSON.parse(jsonOf(root)).value, parsed(Document, jsonOf(root))]).toEqual([2 ** 60, toObject(root)]);
  });

  test("groups and hooks cannot take the nesting to the end of the stack", async () => {
    const { S } = await schemaWith("struct S { a :group { b :union { c @0 :Void; next @1 :S; } } }");
    const nested = (levels) => `${'{"a":{"b":{"next":'.repeat(levels)}{}${"}}}".repeat(levels)}`;
    expect(read("json", S, nested(256)).a.b.$which).toBe("next");
    for (let time = 0; time < 3; time++) {
      expect(refusal(S, nested(510)).reason).toContain("groups are nested past 512");
      expect(refusal(S, nested(510), { hooks: [{ type: S, read: (input) => input.value(S) }] }).reason).toContain(
        "maxDepth",
      );
    }
  });

  test("gives a message that can grow, in the caller's memory if asked", () => {
    const buffer = new Uint8Array(64).fill(255);
    const point = fromJson(Point, '{"x":1}', { buffer });
    point.label = "later";
    verify(buffer);
    expect([Point.decode(buffer), bytesOf(point).buffer]).toEqual([{ x: 1, y: 0, label: "later" }, buffer.buffer]);
    expect(codeOf(() => fromJson(Point, `{"label":"${"x".repeat(40)}"}`, { buffer }))).toBe("no-space");
    const input = new TextEncoder().encode('{"x":1}'.padEnd(64));
    expect([codeOf(() => fromJson(Point, input, { buffer: input.buffer })), input[0]]).toEqual(["wrong-type", 0x7b]);
  });

  test("has limits on depth and size", () => {
    const nested = (depth) => `${'{"left":'.repeat(depth - 1)}{}${"}".repeat(depth - 1)}`;
    expect(jsonOf(Tree.open(bytesOf(read("json", Tree, nested(512))))).length).toBeGreaterThan(5000);
    expect(refusal(Tree, nested(513)).code).toBe("too-deep");
    expect(refusal(Tree, nested(4), { maxDepth: 3 }).path).toBe("Tree.left.left.left");
    expect(codeOf(() => fromJson(Tree, nested(50_000), { maxDepth: 1e6 }))).toBe("too-deep");
    expect(refusal(Point, `{"skipped":${"[".repeat(1e6)}`).code).toBe("too-deep");
    expect(refusal(Point, `{"label":"${"x".repeat(100)}"}`, { maxBytes: 100 }).code).toBe("too-large");
    const empties = `[${new Array(10_000).fill("{}")}]`;
    expect(refusal(types.List(Lists), empties, { maxExpansion: 2 ** 19 }).message).toContain("maxExpansion");
    expect(refusal(types.List(Lists), empties, { maxBytes: 2 ** 19 }).message).toContain("maxBytes");
    expect(read("json", types.List(Lists), empties).length).toBe(10_000);
  });
});

describe("as people save it", () => {
  const clean = '{\n  "label": "é🌵",\n  "x": 1\n}\n';
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const forms = {
    "a BOM": (text) => Buffer.from(`\ufeff${text}`),
    "a BOM in a string": (text) => `\ufeff${text}`,
    CRLF: (text) => text.replaceAll("\n", "\r\n"),
    CR: (text) => text.replaceAll("\n", "\r"),
    "UTF-16": (text) => utf16(`\ufeff${text}`),
    "UTF-16 with no BOM": utf16,
    "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
    "big-endian UTF-16 with no BOM": (text) => utf16(text).swap16(),
    "shared memory": (text) => Object.assign(new Uint8Array(new SharedArrayBuffer(text.length * 2)), utf16(text)),
  };

  test.each(Object.keys(forms))("with %s reads the same, and a fault is at the same line and column", (name) => {
    expect(parsed(Point, forms[name](`\n\n${clean}\n`))).toEqual({ x: 1, y: 0, label: "é🌵" });
    expect(refusal(Point, forms[name](clean.replace('🌵",', '🌵"?')))).toMatchObject({ line: 2, column: 16 });
  });

  test("an offset counts the input's own bytes", () => {
    expect(refusal(Point, utf16('\ufeff{"é":?}')).offset).toBe(12);
    expect(refusal(Point, Buffer.from('\ufeff{"é":?}')).offset).toBe(9);
  });

  test.each([
    ['{"x":1,}', "no comma after the last"],
    ['{"label":"\ud83c"}', "half of a surrogate pair"],
    ['{"x":1 // one\n}', "no comments"],
    ["{'x':1}", "double quotes"],
    ["{“x”:1}", "double quotes"],
    ["{x:1}", "a key in double quotes"],
    ['{"x":NaN}', "in quotes"],
    ['{"x":None}', "true, false and null"],
    ['{"x":01}', "cannot start with 0"],
    ['{"label":"a\tb"}', "must be written \\t"],
    ['{"label":"C:\\Users"}', "after a backslash"],
    ["{}\n{}", "JSON Lines"],
    [" \n", "the input is empty"],
    [Buffer.from('{"label":"caf\xe9"}', "latin1"), "not UTF-8"],
    [Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), "UTF-32"],
    [Buffer.from([0xff, 0xfe, 0x7b, 0, 0x7d]), "not valid UTF-16"],
  ])("%s is refused with its cause", (json, cause) => {
    expect(refusal(Point, json).message).toContain(cause);
  });
});

describe("annotations", () => {
  test("a tag may come last, or be left out where the keys tell", () => {
    const late = '{"extent":"wide","note":{"value":"HIGH","type":"level"},"size.width":3,"kind":"LABEL"}';
    expect(parsed(Annotated, late)).toEqual({
      size: { width: 3 },
      shape: { $which: "label", label: { extent: "wide" } },
      note: { $which: "level", level: "high" },
    });
    expect(parsed(Annotated, '{"extent":"wide","font":"serif"}').shape.label).toEqual({
      extent: "wide",
      font: "serif",
    });
  });

  test.each([
    ['{"extent":1}', "unknown-name"],
    ['{"kind":"square"}', "unknown-name"],
    ['{"kind":9}', "unknown-name"],
    ['{"kind":"dot","kind":"circle"}', "union-conflict"],
    ['{"kind":"circle","font":"serif"}', "union-conflict"],
    ['{"kind":"dot","extent":1}', "union-conflict"],
    ['{"note":{"type":"text","value":"a","value":"b"}}', "union-conflict"],
    ...["A", "AQ=", "AQ=I", "AQI==", "====", "AR==", "A.QI", "-_-_"].map((key) => [
      JSON.stringify({ key }),
      "bad-syntax",
    ]),
    ...["0", "0g", "0x01"].map((digest) => [JSON.stringify({ digest }), "bad-syntax"]),
  ])("%s is refused", (json, code) => {
    expect(refusal(Annotated, json).code).toBe(code);
  });

  test("a union that is written alone looks as it does in its struct", async () => {
    const { S } = await schemaWith(
      'struct S { kind :union $Json.discriminator(name = "type") { a @0 :Void; b @1 :Int8; } }',
    );
    const root = rootOf(S, { kind: { b: 2 } });
    expect([jsonOf(root.kind), jsonOf(root)]).toEqual(['{"type":"b","b":2}', '{"kind":{"type":"b","b":2}}']);
  });

  test("late tags, however nested, do not make a value be scanned again for each level", async () => {
    const { S } = await schemaWith(
      'struct S $Json.discriminator(name = "type", valueName = "data") { union { leaf @0 :List(Text); all @1 :List(S); } }',
    );
    let value = { leaf: new Array(2000).fill("text") };
    for (let level = 0; level < 200; level++) value = { all: [{ leaf: ["a"] }, value] };
    const json = jsonOf(rootOf(S, value), { canonical: true });
    const strings = vi.spyOn(JsonScanner.prototype, "string");
    const root = fromJson(S, json);
    const scanned = strings.mock.calls.length;
    strings.mockRestore();
    expect([canonicalHex(root), scanned < 20_000]).toEqual([canonicalHex(S.encode(value)), true]);
    expect(refusal(S, '{"data":[],"data":[],"type":"all"}').code).toBe("union-conflict");
  });

  test("base64 needs no padding, and hex takes either case", () => {
    expect(parsed(Annotated, '{"key":"\\/\\/8","digest":"aB0f"}')).toMatchObject({
      key: Uint8Array.of(255, 255),
      digest: Uint8Array.of(171, 15),
    });
  });

  test.each([
    ['struct S { a @0 :Text $Json.name("b"); b @1 :Text; }', 'both have the key "b"'],
    ["struct S { a @0 :S $Json.flatten(); }", "flattened into itself"],
    ["struct S { a @0 :Text $Json.flatten(); }", "can be flattened"],
    ["struct S { a @0 :Text $Json.hex; }", "only Data"],
    ["struct S { a @0 :List(Text) $Formats.timestamp(seconds); }", "a timestamp must be"],
    ['struct S { a @0 :E; } enum E { a @0 $Json.name("b"); b @1; }', "one name"],
    ["struct S { a @0 :N(Text); } struct N(T) { next @0 :N(N(T)); }", "1024 bindings"],
  ])("%s is refused whatever the value, each time", async (text, reason) => {
    const { S } = await schemaWith(text);
    for (const action of [() => toJson(S.create()), () => fromJson(S, "{}"), () => toJson(S.create())])
      expect(errorOf(action).message).toContain(reason);
  });

  test("a timestamp is ISO text with every digit", () => {
    const value = {
      seconds: -1n,
      millis: 1700000000123n,
      nanos: 1700000000000001000n,
      short: 7,
      fraction: 0.1,
      history: [253402300800000n],
    };
    const json = jsonOf(rootOf(Times, value));
    expect(Object.values(JSON.parse(json))).toEqual([
      "1969-12-31T23:59:59.000Z",
      "2023-11-14T22:13:20.123Z",
      "2023-11-14T22:13:20.000001Z",
      "1970-01-01T00:00:07.000Z",
      "1970-01-01T00:00:00.100Z",
      ["+010000-01-01T00:00:00.000Z"],
    ]);
    expect(parsed(Times, json)).toEqual(value);
    expect(
      parsed(Times, '{"seconds":"1970-01-02","millis":"1970-01-01 01:00-01:30","nanos":"5","short":6}'),
    ).toMatchObject({
      seconds: 86400n,
      millis: 9_000_000n,
      nanos: 5n,
      short: 6,
    });
    expect(codeOf(() => jsonOf(rootOf(Times, { seconds: 2n ** 60n })))).toBe("out-of-range");
  });

  test.each([
    ['{"seconds":"2023-11-14T22:13:20.5Z"}', "finer than"],
    ['{"nanos":"2023-11-14T22:13:20.0000000001Z"}', "finer than"],
    ['{"seconds":"2023-11-14T22:13:20"}', "no zone"],
    ['{"seconds":"2023-02-30T00:00:00Z"}', "expected a time"],
    ['{"seconds":"01/02/2023"}', "expected a time"],
    ['{"short":"1969-01-01"}', "from 0 to"],
    ['{"millis":"20240131"}', "expected a time"],
    ['{"fraction":null}', "expected a time"],
    ['{"fraction":"2024-01-01T00:00:00.123456789Z"}', "finer than a Float64"],
  ])("%s is refused", (json, reason) => {
    expect(refusal(Times, json).message).toContain(reason);
  });
});

describe("options", () => {
  const value = {
    zebra: Uint8Array.of(251, 255),
    names: [{ key: "z", value: "last" }, { key: "__proto__" }],
    counts: [{ key: -(2n ** 63n), value: 1 }],
    ranks: [{ key: "high", value: true }, { key: 7 }],
    nickname: { some: "Ace" },
    age: { unknown: null },
    contact: { post: { town: "Bern" } },
    options: [{ none: null }, { some: [1] }],
  };
  const styled = (options) => JSON.parse(jsonOf(rootOf(Styled, value), options));

  test("each has its look", () => {
    expect([styled({ data: "base64" }).zebra, styled({ data: "hex" }).zebra]).toEqual(["+/8=", "fbff"]);
    expect(styled({ unions: "array" })).toMatchObject({
      nickname: ["some", "Ace"],
      age: ["unknown", null],
      contact: ["post", { town: "Bern" }],
    });
    expect(styled({ nullable: true })).toMatchObject({
      nickname: "Ace",
      age: null,
      contact: { post: {} },
      options: [null, [1]],
    });
    expect(jsonOf(rootOf(Styled, value), { maps: true })).toContain(
      '"names":{"z":"last","__proto__":null},"counts":{"-9223372036854775808":1},"ranks":{"HIGH":true,"7":false}',
    );
    expect(styled({ maps: [Entry] })).toMatchObject({ names: { z: "last" }, counts: [{ value: 1 }] });
    expect(Array.isArray(styled({ maps: [Count] }).names)).toBe(true);
    expect(codeOf(() => styled({ data: "base32" }))).toBe("unknown-name");
  });

  test("pretty is laid out as JSON.stringify does it", () => {
    for (const options of [{ data: "hex" }, { data: "hex", maps: [Entry], unions: "array" }]) {
      const root = rootOf(Styled, { ...value, blobs: [], extra: { object: [] } });
      expect(jsonOf(root, { ...options, pretty: true })).toBe(
        JSON.stringify(JSON.parse(jsonOf(root, options)), null, 2),
      );
    }
  });

  test("canonical sorts every key, by UTF-16 code units", () => {
    const json = '{"value":{"\uffff":1,"🌵":{"b":1,"a":2},"B":3,"a":4}}';
    expect(jsonOf(read("json", Document, json), { canonical: true })).toBe(
      '{"value":{"B":3,"a":4,"🌵":{"a":2,"b":1},"\uffff":1}}',
    );
    const annotated = rootOf(Annotated, { title: "t", size: { unit: "m" }, shape: { circle: {} } });
    expect(Object.keys(JSON.parse(jsonOf(annotated, { canonical: true })))).toEqual([
      "__proto__",
      "extent",
      "kind",
      "note",
      "size.unit",
      "size.width",
    ]);
  });

  test("every mix of them reads back what it writes", () => {
    const random = seededRandom(1);
    const byKey = (entries) =>
      entries?.map((entry) => JSON.stringify(entry, (_, each) => (typeof each === "bigint" ? `${each}` : each))).sort();
    for (let run = 0; run < 600; run++) {
      const options = {
        pretty: random.chance(0.5),
        canonical: random.chance(0.5),
        nullable: random.chance(0.5),
        maps: random.chance(0.5),
        unions: random.pick(["object", "array"]),
        data: random.pick(["array", "base64", "hex"]),
      };
      const Type = random.pick([Styled, Styled, Lists]);
      // Once through the default form, which gives unset members their defaults.
      const root = fromJson(Type, toJson(rootOf(Type, { ...randomValue(Type, random), extra: undefined })));
      for (const entry of root.names ?? []) entry.key = `${entry.key}`;
      const [before, after] = [toObject(root), parsed(Type, jsonOf(root, options), { ...options, strict: true })];
      for (const data of options.canonical && options.maps ? [before, after] : []) {
        for (const name of ["names", "counts", "ranks"]) data[name] = byKey(data[name]);
      }
      expect(after, JSON.stringify(options)).toEqual(before);
    }
  });

  test("what would lose information is refused, whatever the value", async () => {
    for (const Inner of [Option.of(types.Text), Document.$type.fields[0].type.prototype.constructor]) {
      expect(errorOf(() => toJson(Option.of(Inner).create(), { nullable: true }))).toMatchObject({
        code: "unsupported",
        path: "Option.some",
      });
    }
    const { S } = await schemaWith("struct S { map @0 :List(E); struct E { key @0 :S; value @1 :Text; } }");
    expect(errorOf(() => fromJson(S, "{}", { maps: true }))).toMatchObject({ code: "unsupported", path: "S.map" });
    expect(codeOf(() => toJson(Lists.create(), { maps: [Point] }))).toBe("unsupported");
    const hooks = [{ type: Option.of(types.Text), write: (inner, output) => output.value(inner) }];
    expect(codeOf(() => toJson(Option.of(Option.of(types.Text)).create(), { nullable: true, hooks }))).toBe(
      "unsupported",
    );
    expect(codeOf(() => toJson(Option.create(), { nullable: true }))).toBe("unsupported");
    const newer = Option.of(types.Text).open(framed([structPointer(0, 1, 1), 5, 0]));
    expect([jsonOf(newer), codeOf(() => jsonOf(newer, { nullable: true }))]).toEqual(["{}", "unknown-name"]);
  });

  test.each([
    ['{"age":["years"]}', "wrong-type"],
    ['{"age":["years",1,2]}', "wrong-type"],
    ['{"age":[]}', "wrong-type"],
    ['{"age":["months",1]}', "unknown-name"],
    ['{"counts":{"1.5":1}}', "wrong-type"],
    ['{"counts":{"9223372036854775808":1}}', "out-of-range"],
    ['{"ranks":{"high":true}}', "unknown-name"],
  ])("%s is refused", (json, code) => {
    expect(refusal(Styled, json, { unions: "array", maps: true }).code).toBe(code);
  });
});
