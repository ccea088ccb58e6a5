import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { fromBson, toBson } from "samebytes/bson";
import { compileSchema } from "samebytes/compiler";
import { fromJson, toJson } from "samebytes/json";
import { fromMsgpack, toMsgpack } from "samebytes/msgpack";
import { describe, expect, test } from "vitest";
import { Samples } from "../../dist/schema/import/json/samples.js";
import { expectAgreementOnText, temporaryFolder } from "../schema/reference.ts";
import { available, runsOf, sharedData, testNeeding } from "../support/environment.ts";
import { folderWith, samebytes } from "../support/generated.ts";

function inferred(samples) {
  const all = new Samples();
  for (const sample of samples) all.add(Buffer.from(sample));
  return all.infer("Root", 0xa000000000000001n).text;
}

/** Gives the schema, once each sample has come back the same. `same` sees the two as text. */
function expectRoundTrip(samples, same = (back, sample) => expect(JSON.parse(back)).toEqual(JSON.parse(sample))) {
  const text = inferred(samples);
  const { Root } = compileSchema(text);
  for (const sample of samples) same(toJson(fromJson(Root, sample, { strict: true })), sample);
  if (available.capnp) expect(expectAgreementOnText(text)).toBeUndefined();
  return text;
}

const exactly = (back, sample) => expect(back).toBe(sample);
const json = (...values) => values.map((value) => JSON.stringify(value));

for (const name of ["canada", "citm_catalog"]) {
  testNeeding("../shared", "capnp")(
    `${name}.json goes to binary and back whole, with no flags, by a schema that capnp lays out alike`,
    () => {
      const path = sharedData(`json/benchmark/${name}.json`);
      const { stdout: text, stderr } = samebytes(["infer", path]);
      expect([stderr, expectAgreementOnText(text)]).toEqual(["", undefined]);
      const schema = [join(folderWith({ "a.capnp": text }), "a.capnp"), "Root"];
      const binary = samebytes(["convert", "json:binary", ...schema, "--strict"], {
        input: readFileSync(path),
        encoding: "buffer",
      });
      const back = samebytes(["convert", "binary:json", ...schema], { input: binary.stdout });
      expect(JSON.parse(back.stdout)).toStrictEqual(JSON.parse(readFileSync(path, "utf8")));
    },
  );
}

describe("messages of several kinds", () => {
  test("make a union of a struct for each", () => {
    const samples = json(
      { type: "trade", seq: 1, price: 1.5 },
      { type: "book_top", seq: 2, price: [1, 2] },
      { type: "ping" },
      { type: "trade", seq: 3, price: 2, note: "late" },
    );
    expect(expectRoundTrip(samples, exactly)).toContain(`struct Root $Json.discriminator(name = "type") {
  union {
    trade @0 :Trade $Json.flatten();
    bookTop @1 :BookTop $Json.name("book_top") $Json.flatten();
    ping @2 :Void;
  }
}`);
  });

  test.each([
    ["all have the same keys", json({ type: "buy", n: 1 }, { type: "sell", n: 2 })],
    ["one has no tag", json({ type: "a", n: 1 }, { type: "b", m: 2 }, { m: 2 })],
    ["a tag is no string", json({ type: "a", n: 1 }, { type: "b", m: 2 }, { type: 3 })],
    ["the key is no name for a kind", json({ city: "a", n: 1 }, { city: "b", m: 2 })],
    ["there are too many", json(...Array.from({ length: 101 }, (_, n) => ({ type: `t${n}`, [n ? "a" : "b"]: n })))],
    ["the root holds itself", json({ type: "a", n: 1, in: { type: "a", in: { type: "b" } } }, { type: "b" })],
  ])("stay one struct if %s", (_, samples) => {
    expect(expectRoundTrip(samples)).not.toContain("discriminator");
  });

  test("come back the same, whatever their tags and keys", () => {
    const tag = fc.constantFrom("a", "A", "a_b", "aB", "", "0", "1", "root", "json", "text", "union", "é");
    const rest = fc.dictionary(fc.constantFrom("a", "b", "A", "kind", "c d"), fc.jsonValue({ maxDepth: 2 }));
    const sample = fc
      .tuple(tag, rest, fc.boolean())
      .map(([op, keys, isLast]) => (isLast ? { ...keys, op } : { op, ...keys }));
    let unions = 0;
    fc.assert(
      fc.property(fc.array(sample, { minLength: 2, maxLength: 6 }), (values) => {
        if (expectRoundTrip(json(...values)).includes("discriminator")) unions++;
      }),
      { seed: 8, numRuns: 80 },
    );
    expect(unions).toBeGreaterThan(20);
  });
});

describe("number types", () => {
  test.each([
    [["1", "-5"], "Int32"],
    [["1700000000"], "Int64"],
    [["-9223372036854775808", "9223372036854775807"], "Int64"],
    [["0", "18446744073709551615"], "UInt64"],
    [["1", "0.5", "9007199254740991"], "Float64"],
    [["-0"], "Float64"],
    [["-1", "18446744073709551615"], "Json.Value"],
    [["0.5", "9007199254740993"], "Json.Value"],
    [["1".repeat(400)], "Json.Value"],
  ])("%j needs %s, and keeps every digit", (numbers, type) => {
    expect(
      expectRoundTrip(
        numbers.map((number) => `{"n":${number}}`),
        exactly,
      ),
    ).toContain(`n @0 :${type}`);
  });

  test("a whole number that is written as a float is one", () => {
    expect(inferred(['{"a":1.0,"b":1e3}'])).toMatch(/a @0 :Float64;\s+b @1 :Float64;/);
  });

  test("digits that a double lacks get a warning, and a number past it an error", () => {
    const { status, stderr } = samebytes(["infer", "-"], {
      input:
        '{"a":[0.12345678901234567890],"b":1e-999,"c":0.500000000000000000000,"d":90071992547409.93,"e":-65.613616999999977}',
    });
    expect([status, stderr.match(/Root\.\S+/g)]).toEqual([0, ["Root.a[]", "Root.b", "Root.d"]]);
    expect(samebytes(["infer", "-"], { input: '{"a":1e999}' }).stderr).toContain(
      "a: no type holds 1e999 (at line 1, column 6)",
    );
  });
});

test("absent, null and zero stay apart", () => {
  const text = expectRoundTrip(json({ n: 0, t: "", b: false, k: null }, { n: null, t: null, k: 1 }, { k: 2 }), exactly);
  expect(text).toMatch(/n @0 :MaybeInt32; +# In 2 of 3\./);
  expect(text).toContain("k :union $samebytesUntagged");
});

test("mixed types become a union, in a field and in a list", () => {
  const values = [1, "one", true, [1], { a: 1 }, null];
  const text = expectRoundTrip(json(...values.map((v) => ({ v, all: values }))), exactly);
  expect(text).not.toContain("Json.Value");
});

describe("maps", () => {
  const keyed = (keys, value = 1) => Object.fromEntries(keys.map((key) => [key, value]));
  const words = (count, from = 0) => Array.from({ length: count }, (_, index) => `word${from + index}`);
  const isMap = (...objects) => expectRoundTrip(json(...objects.map((m) => ({ m })))).includes("$samebytesMap");

  test("are objects whose keys look like data, or are many and seldom the same", () => {
    expect(isMap(keyed(["17", "2024-01-31"]))).toBe(true);
    expect(isMap(keyed(["3f2504e0-4f89-11d3-9a0c-0305e82c3301", "ada@example.org", "/usr/bin"]))).toBe(true);
    expect(isMap(keyed(words(100)))).toBe(true);
    expect(isMap(...[0, 2, 4, 6, 8].map((from) => keyed(words(2, from))))).toBe(true);
    expect(isMap({ ...keyed(words(2000)), other: "text" })).toBe(true);
    expect(isMap({ AAPL: { bid: 1 }, MSFT: { bid: 1.5 }, "BRK.B": { bid: 2 } })).toBe(true);
    expect(isMap({ ...keyed(words(100)), other: "text" }, ...new Array(50).fill({ other: "text" }))).toBe(true);
  });

  test("and not those whose keys recur, or whose values differ in kind", () => {
    expect(isMap({ x: 1, y: 2 })).toBe(false);
    expect(isMap(keyed(words(100)), keyed(words(100)))).toBe(false);
    expect(isMap({ ...keyed(words(100)), other: "text" })).toBe(false);
  });

  test("keep a repeated key", () => {
    expectRoundTrip(['{"m":{"a":1,"a":2}}', '{"m":{"b":"x"}}'], exactly);
  });
});

test("keys that are no valid names are kept by annotation, and never collide", () => {
  const keys = [
    "first_name",
    "firstName",
    "First Name",
    "",
    "1st",
    "名前",
    "éclair",
    "__proto__",
    "constructor",
    "union",
    "struct",
    "group",
    'a"\\\n\x1b\0',
    "x".repeat(2000),
    "userID",
    "$which",
  ];
  const sample = `{${keys.map((key, index) => `${JSON.stringify(key)}:${index % 2 ? index : '{"a":1}'}`).join()}}`;
  const text = expectRoundTrip([sample], exactly);
  expect(text).toMatch(/firstName2 @0 :\w+ \$Json.name\("first_name"\);\n {2}firstName @1 :Int32;/);
  expect(text).not.toMatch(/(?!\n)\p{Cc}/u);
});

test("a struct never takes a name that the schema needs", () => {
  expectRoundTrip(json({ text: { data: { list: { json: { root: { a: "" } } } } }, texts: [{ b: null }] }));
});

test("a tree becomes a recursive struct, which then reads deeper trees", () => {
  const tree = (depth) => ({
    name: "n",
    size: depth,
    children: depth ? [tree(depth - 1), { name: "leaf", size: 0 }] : [],
  });
  const text = expectRoundTrip(json(tree(4)));
  expect([text.match(/^struct /gm).length, text]).toEqual([1, expect.stringContaining("children @2 :List(Root)")]);
  expect(JSON.parse(toJson(fromJson(compileSchema(text).Root, JSON.stringify(tree(9)))))).toEqual(tree(9));
});

test("any value can be the root", () => {
  for (const samples of [
    json([{ a: 1 }]),
    json(1, "a"),
    json({}),
    json(null),
    json({ 1: { a: 1 } }),
    json({ a: 1 }, [1]),
    json([]),
  ])
    expectRoundTrip(samples, exactly);
  expectRoundTrip([`${"[".repeat(100)}${"]".repeat(100)}`, `${'{"a":'.repeat(150)}1${"}".repeat(150)}`], exactly);
});

test("random samples come back the same, through BSON and MessagePack too", () => {
  const key = fc.constantFrom("a", "b", "c", "id", "A b", "7", "8");
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 5 },
      fc.constantFrom(null, true, 0, -7, 2 ** 40, 0.5, "", "NaN", "é"),
      fc.array(tie("value"), { maxLength: 3 }),
      tie("object"),
      tie("object"),
    ),
    object: fc.dictionary(key, tie("value"), { maxKeys: 4, noNullPrototype: true }),
  }));
  const folder = temporaryFolder();
  let runs = 0;
  const holds = (values) => {
    const samples = values.map((top) => ({ top }));
    const text = inferred(json(...samples));
    const { Root } = compileSchema(text);
    for (const sample of samples) {
      const root = fromJson(Root, JSON.stringify(sample), { strict: true });
      for (const each of [root, fromBson(Root, toBson(root)), fromMsgpack(Root, toMsgpack(root))])
        expect(JSON.parse(toJson(each))).toEqual(sample);
    }
    if (available.capnp && runs++ % 5 === 0) expect(expectAgreementOnText(text, folder)).toBeUndefined();
  };
  fc.assert(fc.property(fc.array(value, { minLength: 1, maxLength: 4 }), holds), {
    seed: 1,
    numRuns: runsOf("SAMEBYTES_FORMAT_RUNS", 300),
  });
});

testNeeding("../shared")("every valid file of JSONTestSuite comes back the same", () => {
  const folder = readdirSync(sharedData("json")).find((name) => name !== "benchmark");
  const paths = readdirSync(sharedData("json", folder), { recursive: true }).filter((name) => /(^|\/)y_/.test(name));
  expect(paths.length).toBeGreaterThan(90);
  for (const path of paths) expectRoundTrip([readFileSync(sharedData("json", folder, path), "utf8")]);
});

describe("the command", () => {
  test("merges files of JSON and JSON Lines, however they were saved", () => {
    const cwd = folderWith({
      "a.jsonl": '\ufeff{"id":1}\r\n\r\n{"id":2,"tag":"x"}\r\n',
      "b.json": Buffer.from('\ufeff{\n "id": 0.5\n}', "utf16le"),
    });
    const { stdout } = samebytes(["infer", "a.jsonl", "b.json", "--name", "Trade"], { cwd });
    expect(stdout).toContain("3 samples");
    expect(stdout).toContain("struct Trade {\n  id @0 :Float64;\n  tag @1 :Text;  # In 1 of 3.\n}");
  });

  test.each([
    [["bad.json"], 1, "bad.json: b: expected a value"],
    [["bad.json"], 1, "line 2, column 6"],
    [["empty.json"], 1, "empty.json is empty"],
    [["absent.json"], 1, "cannot read absent.json: there is no such file"],
    [["."], 1, "it is a directory"],
    [["deep.json"], 1, "more than 160 levels"],
    [["escape.json"], 1, "<U+009B>"],
    [[], 2, "name at least one sample"],
    [["bad.json", "--name", "trade"], 2, "start with a capital"],
    [["bad.json", "--name", "Text"], 2, "cannot be Text"],
  ])("refuses %j, and prints no schema", (args, status, words) => {
    const cwd = folderWith({
      "bad.json": '{"a":1}\n{"b":}',
      "empty.json": " \n",
      "deep.json": "[".repeat(100_000),
      "escape.json": '{"\u009b2J":x}',
    });
    expect(samebytes(["infer", ...args], { cwd })).toMatchObject({
      status,
      stdout: "",
      stderr: expect.stringContaining(words),
    });
  });
});
