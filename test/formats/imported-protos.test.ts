// Every kind of protobuf field, through the schemas that `import` writes for test/protos.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { toObject } from "samebytes";
import { fromJson } from "samebytes/json";
import { fromProtobuf, printProto, toProtobuf } from "samebytes/protobuf";
import { describe, expect, test, vi } from "vitest";
import { ProtobufSink } from "../../dist/src/formats/protobuf/sink.js";
import { Filler } from "../../dist/src/formats/read/fill.js";
import { mutate } from "../fuzz/mutants.ts";
import { fuzz, unlessRefused } from "../fuzz/run.ts";
import { seededRandom } from "../schema/random.ts";
import { hexOf } from "../support/bytes.ts";
import { capnp, projectRoot, runsOf, testNeeding } from "../support/environment.ts";
import { classesOf, folderWith, forms } from "../support/generated.ts";
import {
  checkWithProtobufjs,
  checkWithProtoc,
  importInto,
  loadPeer,
  protoc,
  randomMessage,
  readEveryWay,
  writeEveryWay,
} from "./proto-support.ts";
import { bytesFrom, rootOf } from "./support.ts";

const folder = join(projectRoot, "test/protos");
const FILES = {
  modern: ["Numbers", "Lists", "Choices", "Known"],
  legacy: ["Defaults", "Needs"],
  edition: ["Features"],
};
const { outDir, paths, warnings } = importInto(Object.keys(FILES).map((stem) => join(folder, `${stem}.proto`)));
const runs = runsOf("SAMEBYTES_FORMAT_RUNS", 40);

const cases = [];
for (const [stem, names] of Object.entries(FILES)) {
  const classes = await classesOf(join(outDir, `${stem}.capnp`));
  const peer = loadPeer(folder, `${stem}.proto`);
  for (const name of names)
    cases.push({ stem, name, Type: classes[name], type: peer.lookupType(`kitchen.${stem}.${name}`) });
}
const { Numbers, Choices, Defaults, Needs, Lists } = Object.fromEntries(cases.map(({ name, Type }) => [name, Type]));

const randomBytes = (type, random) => type.encode(type.fromObject(randomMessage(type, random, 3))).finish();
const plainFrom = (Type, hex) => toObject(readEveryWay(Type, bytesFrom(hex)));
const hexFor = (Type, value) => hexOf(writeEveryWay(rootOf(Type, value)));

testNeeding("capnp")("capnp compiles the schemas, for which nothing was left out", () => {
  expect(warnings.filter((each) => !each.includes("reads as undefined and not as its default"))).toEqual([]);
  expect(capnp(["compile", "-o-", `-I${join(projectRoot, "dist/include")}`, ...paths]).length).toBeGreaterThan(1000);
});

describe.each(cases)("$name", ({ stem, name, Type, type }) => {
  test("has protobufjs's values", () => {
    for (let seed = 1; seed <= runs * 5; seed++) checkWithProtobufjs(Type, type, randomBytes(type, seededRandom(seed)));
  });

  testNeeding("protoc")("has protoc's values and bytes, under the original and under the file that we print", () => {
    const printed = folderWith({ "printed.proto": printProto(Type) });
    for (let seed = 1; seed <= runs / 2; seed++) {
      const bytes = randomBytes(type, seededRandom(seed));
      checkWithProtoc(Type, folder, `${stem}.proto`, `kitchen.${stem}.${name}`, bytes);
      checkWithProtoc(Type, printed, "printed.proto", name, writeEveryWay(readEveryWay(Type, bytes)));
    }
  });

  test("is the same when the file that we print is imported", async () => {
    const text = printProto(Type);
    const again = await classesOf(importInto([join(folderWith({ "a.proto": text }), "a.proto")]).paths[0]);
    for (let seed = 1; seed <= runs; seed++) {
      const bytes = writeEveryWay(readEveryWay(Type, randomBytes(type, seededRandom(seed))));
      expect(hexOf(toProtobuf(fromProtobuf(again[name], bytes)))).toBe(hexOf(bytes));
    }
  });
});

test.each(Object.keys(forms).filter((form) => form !== "declared"))(
  "%s classes carry the annotations",
  async (form) => {
    const classes = await forms[form](join(outDir, "modern.capnp"));
    const { type } = cases.find(({ name }) => name === "Choices");
    for (let seed = 1; seed <= runs; seed++)
      checkWithProtobufjs(classes.Choices, type, randomBytes(type, seededRandom(seed)));
  },
);

test.each(cases.filter(({ name }) => name !== "Known"))("quick code takes all of $name", ({ Type, type }) => {
  const inputs = Array.from({ length: runs }, (_, seed) =>
    toProtobuf(fromProtobuf(Type, randomBytes(type, seededRandom(seed)))),
  );
  const general = [vi.spyOn(Filler.prototype, "value"), vi.spyOn(ProtobufSink.prototype, "key")];
  for (const bytes of inputs) toProtobuf(fromProtobuf(Type, bytes));
  const counts = () => general.map(({ mock }) => mock.calls.length > 0);
  expect(counts()).toEqual([false, false]);
  for (const bytes of inputs) toProtobuf(fromProtobuf(Type, bytes, { allowEval: false }), { allowEval: false });
  expect(counts()).toEqual([true, true]);
  for (const spy of general) spy.mockRestore();
});

fuzz("all paths give one message or one error for damaged input", (random) => {
  const { Type, type } = random.pick(cases);
  const parts = Array.from({ length: 1 + random.below(2) }, () => randomBytes(type, random));
  const bytes = mutate(new Uint8Array(Buffer.concat(parts)), random);
  return unlessRefused(() => writeEveryWay(readEveryWay(Type, bytes)));
});

test("messages that follow each other merge as they do in protobufjs", () => {
  const { type } = cases.find(({ name }) => name === "Choices");
  const flat = (random) => type.encode(type.fromObject(randomMessage(type, random, 0))).finish();
  for (let seed = 1; seed <= runs * 5; seed++) {
    const random = seededRandom(seed);
    checkWithProtobufjs(Choices, type, Buffer.concat([flat(random), flat(random), flat(random)]));
  }
});

test("a sint32 of -5 is the byte 9", () => {
  expect(plainFrom(Numbers, "08 09").aSint32).toBe(-5);
  expect(hexFor(Numbers, { aSint32: -5 })).toBe("0809");
  expect(() => plainFrom(Numbers, "08 8080808010")).toThrow(/aSint32.*2147483648/);
});

test("a zero that is there is not an absence", () => {
  expect(plainFrom(Choices, "").count).toBeUndefined();
  expect(plainFrom(Choices, "15 00000000").count).toBe(0);
  expect([hexFor(Choices, {}), hexFor(Choices, { count: 0, note: "" })]).toEqual(["", "15000000002200"]);
});

test("an enum's number that the schema lacks is kept, as an ordinal that no enumerant will take", () => {
  const hex = "2a0c 07 feffffffffffffffff01 01";
  expect(plainFrom(Lists, hex).levels).toEqual([10_007, 9998, "low"]);
  expect(hexFor(Lists, { levels: [10_007, 9998, "low"] })).toBe(hex.replaceAll(" ", ""));
  expect(() => plainFrom(Lists, "28 a08d06")).toThrow(/levels\[0\].*Level has no protobuf value 100000/);
  expect(() => hexFor(Lists, { levels: [5] })).toThrow(/levels\[0\].*no enumerant 5 in this schema/);
});

test("a required field is always written, and a message without it is refused", () => {
  expect(hexFor(Needs, { version: 0n })).toBe("0800 1200 1805 2200 290000000000000000".replaceAll(" ", ""));
  expect(() => plainFrom(Needs, "0800 1805 2200 290000000000000000")).toThrow(/Needs.name.*required field number 2/);
});

test("the defaults are the .proto file's, to the last digit and byte", () => {
  const { text, blob } = readEveryWay(Defaults, new Uint8Array());
  expect([text, hexOf(blob)]).toEqual(['é€é"x', "ff0061"]);
  expect(hexFor(Defaults, {})).toBe("");
  const value = (name) => fromJson(Defaults, `{"${name}": {"$which": "value"}}`)[name];
  expect(["big", "huge", "octal", "endless"].map(value)).toEqual([1n - 2n ** 63n, 2n ** 64n - 1n, -15, -Infinity]);
});

describe("with --optional plain", async () => {
  const { paths } = importInto([join(folder, "legacy.proto")], { style: { optional: "plain" } });
  const { Defaults: Plain } = await classesOf(paths[0]);
  const { type } = cases.find(({ name }) => name === "Defaults");

  test("an absent field reads as its default, and a zero is written if that is not it", () => {
    expect(plainFrom(Plain, "")).toMatchObject({ octal: -15, yes: true, size: "medium", side: "left", plain: 0 });
    const zeros = type.decode(writeEveryWay(rootOf(Plain, { octal: 0, yes: false, size: "none", third: 0, plain: 0 })));
    expect([zeros.octal, zeros.yes, zeros.size, zeros.third, Object.hasOwn(zeros, "plain")]).toEqual([
      0,
      false,
      0,
      0,
      false,
    ]);
  });

  testNeeding("protoc")("protoc finds the same defaults in the file that we print", () => {
    const defaultsIn = (home, file) => {
      const set = join(folderWith(), "set.pb");
      protoc([`-I${home}`, `-o${set}`, file]);
      const fields = String(protoc(["--decode_raw"], readFileSync(set)));
      return fields.match(/^ {6}7: "(?!SMALL|SIZE_|SIDE_).*/gm).sort();
    };
    const original = defaultsIn(folder, "legacy.proto").filter((line) => !line.endsWith('"2"'));
    expect(original.length).toBeGreaterThan(7);
    expect(defaultsIn(folderWith({ "a.proto": printProto(Plain) }), "a.proto")).toEqual(original);
  });
});
