import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { toJson } from "samebytes/json";
import { printProto } from "samebytes/protobuf";
import { expect, test } from "vitest";
import { BracketBoundary, DelimitedBoundary, MsgpackBoundary } from "../../dist/codegen/convert/boundaries.js";
import { bytesFrom } from "../formats/support.ts";
import { concat, hexOf } from "../support/bytes.ts";
import { capnp, testNeeding } from "../support/environment.ts";
import { classesOf, cliPath, folderWith, samebytes, testSchema } from "../support/generated.ts";

const kitchen = testSchema("kitchen.capnp");
const { Point, Shape, Tree } = await classesOf(kitchen);

function convert(how, input, type = "Point", ...flags) {
  const schema = type === "Styled" || type === "Document" ? testSchema("formats.capnp") : kitchen;
  const { status, stdout, stderr } = samebytes(["convert", how, schema, type, ...flags], {
    input: Buffer.from(input),
    encoding: "buffer",
  });
  return { status, bytes: stdout, stdout: String(stdout), stderr: String(stderr) };
}

const linesOf = (Type, values) => values.map((value) => `${toJson(Type.open(Type.encode(value)))}\n`).join("");
const points = linesOf(
  Point,
  Array.from({ length: 20_000 }, (_, x) => ({ x, label: `}") é#\`${x}\\` })),
);

test.each(["json", "jsonl", "text", "bson", "msgpack", "protobuf", "packed"])(
  "many messages go to %s and back",
  (format) => {
    const there = convert(`jsonl:${format}`, points, "Point", "--delimited");
    expect(convert(`${format}:jsonl`, there.bytes, "Point", "--delimited")).toMatchObject({
      status: 0,
      stderr: "",
      stdout: points,
    });
  },
);

test.each(["json", "bson", "protobuf"])("a large message is streamed as %s", (format) => {
  const message = Tree.encode({ children: Array.from({ length: 100_000 }, (_, value) => ({ value, name: "leaf" })) });
  const there = convert(`binary:${format}`, message, "Tree", "--delimited");
  expect(
    Buffer.compare(
      convert(`${format}:canonical`, there.bytes, "Tree", "--delimited").bytes,
      convert("binary:canonical", message).bytes,
    ),
  ).toBe(0);
});

testNeeding("capnp")("text is the reference's, with and without --short", () => {
  const messages = concat([Shape.encode({ corners: [{ label: "a corner" }] }), Shape.encode({})]);
  for (const flags of [[], ["--short"]]) {
    expect(convert("binary:text", messages, "Shape", ...flags).stdout).toBe(
      String(capnp(["convert", ...flags, "binary:text", kitchen, "Shape"], messages)),
    );
  }
});

test("JSON's options apply in both directions", () => {
  const json = '{"age":null,"contact":["phone","5"],"names":{"a":"1","b":"2"},"zebra":"ff"}\n';
  const flags = ["--canonical", "--nullable", "--maps", "--unions", "array", "--data", "hex"];
  expect(
    convert("json:json", json.replace('"a":"1","b":"2"', '"b":"2","a":"1"'), "Styled", "--short", ...flags).stdout,
  ).toBe(json);
  expect(convert("jsonl:json", '{"x":1}').stdout).toBe('{\n  "x": 1,\n  "y": 0\n}\n');
});

test("JSON Lines as people save them", () => {
  const clean = linesOf(Point, [{ label: "é🌵" }, { x: 2 }]);
  for (const input of [
    `\ufeff${clean.replaceAll("\n", "\r\n\r\n")}`,
    clean.replaceAll("\n", "\r").trim(),
    clean.replaceAll("{", "\ufeff{"),
    Buffer.from(`\ufeff${clean}`, "utf16le"),
    Buffer.from(clean, "utf16le").swap16(),
  ]) {
    expect(convert("jsonl:jsonl", input)).toMatchObject({ status: 0, stderr: "", stdout: clean });
  }
});

test("a fault is placed in the whole input, after the messages before it", () => {
  const input = `${points.replaceAll("\n", "\r\n")}\r\n {"label":"é","x":1.5}`;
  for (const bytes of [input, Buffer.from(input, "utf16le")]) {
    const { status, stdout, stderr } = convert("jsonl:jsonl", bytes);
    expect([status, stdout === points, stderr]).toEqual([
      1,
      true,
      "samebytes: Point.x: expected an integer that fits, got 1.5 (at line 20002, column 19)\n",
    ]);
  }
  const broken = convert("jsonl:jsonl", Buffer.from(`${points}{"label":"🌵\ud83c"}`, "utf16le"));
  expect([broken.stdout === points, broken.stderr]).toEqual([
    true,
    expect.stringContaining("UTF-16 (at line 20001, column 12)"),
  ]);
  expect(convert("msgpack:jsonl", bytesFrom("80 80 81a178c3")).stderr).toContain(
    "Point.x: expected a number, got a MessagePack boolean (at byte 5)",
  );
});

test("warns once when no key matches, or a key is nearly a field", () => {
  const { status, stderr } = convert(
    "jsonl:binary",
    '{}\n{"x":1,"extra":1}\n{"a":1}\n{"b":1}\n{"x":1,"Label":"a"}\n{"x":1,"Label":"a"}',
  );
  expect([status, stderr.trim().split("\n")]).toEqual([
    0,
    [
      'samebytes: warning: no key of an object, such as "a", is a field of Point, so it is left empty (message 3)',
      'samebytes: warning: the key "Label" is ignored: Point spells it "label" (message 5)',
    ],
  ]);
  expect(convert("json:binary", '{"left":{"nom":1}}', "Tree").stderr).toContain("is a field of Tree");
});

test.each([
  ["jsonl:json", '{\n"x":1}', [], "read them as json"],
  ["json:json", '{"x":1', [], "the input ends"],
  ["json:json", "[{}, {}]", [], "one after another"],
  ["json:json", '{"z":1}', ["--strict"], 'no field "z"'],
  ["json:json", `{"label":"${"x".repeat(200_000)}"}`, ["--max-bytes", "1000"], "maxBytes"],
  ["json:json", Buffer.from([0xff, 0xfe, 0x7b, 0, 0x7d]), [], "not valid UTF-16"],
  ["text:json", "(x = 1) oops", [], "column 9"],
  ["bson:json", bytesFrom("0500000000 0c0000"), [], "ends inside"],
  ["msgpack:json", bytesFrom("c1"), [], "c1"],
  ["protobuf:json", bytesFrom("02 0801 05 08"), ["--delimited"], "ends inside a message (at byte 3)"],
  ["jsonl:protobuf", "{}\n{}", [], "--delimited"],
  ["json:json", "{}", ["--data", "octal"], "base64"],
])("%s refuses bad input: %#", (how, input, flags, text) => {
  const { status, stderr } = convert(how, input, "Point", ...flags);
  expect([status > 0, stderr]).toEqual([true, expect.stringContaining(text)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a format needs a schema, and one that cannot express it is refused before any input", () => {
  expect(samebytes(["convert", "binary:json"], { input: "" })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("needs SCHEMA"),
  });
  expect(convert("binary:protobuf", "", "Lists")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Lists.rows"),
  });
});

test("schemas that import each other, and a nested type, need no generated file", () => {
  const folder = folderWith({
    "a.capnp":
      '@0xd0c1b2a394857672; struct A { struct In { b @0 :List(import "b.capnp".B); } } const c :import "b.capnp".B = (n = 1);',
    "b.capnp": '@0xd0c1b2a394857673; struct B { a @0 :import "a.capnp".A.In; n @1 :Int8 = 4; }',
  });
  const args = [
    "--disallow-code-generation-from-strings",
    cliPath,
    "convert",
    "text:jsonl",
    join(folder, "a.capnp"),
    "A.In",
  ];
  expect(spawnSync(process.execPath, args, { input: "(b = [(a = ())])", encoding: "utf8" }).stdout).toBe(
    '{"b":[{"a":{},"n":4}]}\n',
  );
});

test("a schema whose lines end in CR alone is read past its first comment", () => {
  const schema = join(
    folderWith({ "a.capnp": "@0xd0c1b2a394857674;\r# A comment.\rstruct A { n @0 :Int8; }\r" }),
    "a.capnp",
  );
  expect(samebytes(["convert", "jsonl:text", schema, "A"], { input: '{"n":1}' }).stdout).toBe("(n = 1)\n");
});

test("proto prints the matching file", () => {
  expect(samebytes(["proto", kitchen, "Tree"]).stdout).toBe(printProto(Tree));
  expect([samebytes(["proto", kitchen]).status, samebytes(["proto", kitchen, "Lists"]).status]).toEqual([2, 1]);
});

test("writes each line before the input ends", async () => {
  const child = spawn(process.execPath, [cliPath, "convert", "jsonl:text", kitchen, "Point"]);
  child.stdin.write('{"x":1}\n');
  const [first] = await once(child.stdout, "data");
  child.stdin.end();
  expect([String(first), await once(child, "exit")]).toEqual(["(x = 1, y = 0)\n", [0, null]]);
});

test("shows progress on a terminal once the work takes a while, and clears it", async () => {
  const run = async (isTTY) => {
    const asTerminal = `data:text/javascript,process.stderr.isTTY=${isTTY}`;
    const args = ["--import", asTerminal, cliPath, "convert", "jsonl:binary", kitchen, "Point"];
    const child = spawn(process.execPath, args, { env: { ...process.env, TERM: "xterm" } });
    child.stdin.write("{}\n{}\n");
    await once(child.stdout, "data");
    await setTimeout(1200);
    child.stdin.end("{}\n");
    return String(Buffer.concat(await child.stderr.toArray()));
  };
  const [shown, piped] = await Promise.all([run(true), run(false)]);
  expect([shown.split("\r\x1b[K").slice(-2), piped]).toEqual([["read 0.0 MB, wrote 0.0 MB, messages: 3", ""], ""]);
});

test.each([
  [() => new BracketBoundary("json"), ['\ufeff {"a":"}\\"\\\\",\n"b":[1]}', "\n[]", ' "]"', " -1.5"], " "],
  [() => new BracketBoundary("text"), ['# (\n(a = `)"\n, # )\n b = ")")', "()", '(a = 0x"00\n01")'], ""],
  [() => new MsgpackBoundary(), ["82a161dc0002c0cd0100a162c70105ff", "01", "d903616263"].map(bytesFrom), ""],
  [() => new DelimitedBoundary(), ["00", `8001${"00".repeat(128)}`, "0107"].map(bytesFrom), ""],
])("values are found wherever chunks end: %#", (make, values, tail) => {
  const all = Buffer.concat([...values, tail].map((value) => Buffer.from(value)));
  const boundary = make();
  const found = [];
  for (let start = 0, end = 1; end <= all.length; end++) {
    const length = boundary.find(all.subarray(start, end));
    if (length < 0) continue;
    found.push(hexOf(all.subarray(start, start + length)));
    start += length;
  }
  expect(found).toEqual(values.map((value) => hexOf(Buffer.from(value))));
});
