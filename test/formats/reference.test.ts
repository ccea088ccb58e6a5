// JSON and text, judged by `capnp convert`.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { bytesOf, toObject } from "samebytes";
import { describe, expect } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { codeOf, concat, hexOf } from "../support/bytes.ts";
import { available, capnp, projectRoot, sharedData, testNeeding, tryCapnp } from "../support/environment.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { entries, toolsFor } from "../support/real-messages.ts";
import { canonicalHex, jsonOf, randomSchemas, read, rootOf, schemaRuns, textOf, write } from "./support.ts";

const cases = (available["../shared"] ? readdirSync(sharedData("cases")) : [])
  .filter((name) => existsSync(sharedData("cases", name, "message.bin")))
  .map((name) => ({
    file: `../cases/${name}/message.bin`,
    schema: `../cases/${name}/case.capnp`,
    include: [sharedData("cases", name, "inc")].find(existsSync),
    root: readFileSync(sharedData("cases", name, "about.txt"), "utf8").split("\n")[0],
    format: "binary",
  }));

describe.each([...entries, ...cases])("$file", (entry) => {
  const test = testNeeding("capnp", "../shared");
  const { format } = entry;
  const { convert, load } = toolsFor(entry);

  test("has the reference's JSON, and reads it as the reference does", async () => {
    const { Type, input, bytes } = await load();
    const theirs = convert(`${format}:json`, input, tryCapnp, ["--quiet"]);
    if (theirs.status !== 0) {
      expect(String(theirs.stderr)).toContain("AnyPointer");
      return;
    }
    const ours = jsonOf(Type.open(bytes));
    expect(JSON.parse(ours)).toEqual(JSON.parse(theirs.stdout));
    const expected = hexOf(convert("json:canonical", theirs.stdout));
    expect(canonicalHex(read("json", Type, ours))).toBe(expected);
    expect(canonicalHex(read("json", Type, theirs.stdout))).toBe(expected);
    expect(hexOf(convert("json:canonical", ours))).toBe(expected);
  });

  test("has the reference's text, and reads it as the reference does", async () => {
    const { Type, input, bytes } = await load();
    for (const pretty of [true, false]) {
      const theirs = String(convert(`${format}:text`, input, capnp, pretty ? ["--quiet"] : ["--quiet", "--short"]));
      expect(`${textOf(Type.open(bytes), { pretty })}\n`).toBe(theirs);
      const back = convert("text:canonical", theirs, tryCapnp);
      if (back.status === 0) expect(canonicalHex(read("text", Type, theirs))).toBe(hexOf(back.stdout));
      else
        expect([theirs.includes("<opaque pointer>"), codeOf(() => read("text", Type, theirs))]).toEqual([
          true,
          "unsupported",
        ]);
    }
  });

  testNeeding("../shared")("keeps its value through BSON and MessagePack", async () => {
    const { Type, bytes } = await load();
    const root = Type.open(bytes);
    if (textOf(root).includes("<opaque pointer>")) return;
    for (const name of ["bson", "msgpack"])
      expect(toObject(read(name, Type, write(name, root)))).toEqual(toObject(root));
  });
});

testNeeding("../shared")("annotated.json round-trips", async () => {
  const folder = sharedData("capnp-testdata");
  const { TestJsonAnnotations } = await classesOf(join(folder, "capnp/compat/json-test.capnp"), [folder]);
  const json = readFileSync(join(folder, "capnp/testdata/annotated.json"));
  const root = read("json", TestJsonAnnotations, json, { strict: true });
  expect(canonicalHex(root)).toBe(canonicalHex(readFileSync(join(folder, "capnp/testdata/annotated-json.binary"))));
  expect(jsonOf(root)).toBe(JSON.stringify(JSON.parse(json)));
});

function expectAgreement(Type, schema, name, roots, label) {
  const include = `-I${join(projectRoot, "dist/include")}`;
  const convert = (how, input, ...flags) => capnp(["convert", "--quiet", include, ...flags, how, schema, name], input);
  const messages = concat(roots.map((root) => bytesOf(root)));
  const lines = String(convert("binary:json", messages, "--short"))
    .trim()
    .split("\n");
  expect(
    roots.map((root) => JSON.stringify(JSON.parse(jsonOf(root)))),
    label,
  ).toEqual(lines.map((line) => JSON.stringify(JSON.parse(line))));
  expect(hexOf(concat(lines.map((line) => Buffer.from(canonicalHex(read("json", Type, line)), "hex")))), label).toBe(
    hexOf(convert("json:canonical", lines.join("\n"))),
  );
  expect(roots.map((root) => `${textOf(root, { pretty: true })}\n`).join(""), label).toBe(
    String(convert("binary:text", messages)),
  );
}

testNeeding("capnp")("random values of random schemas are printed and read as the reference does", async () => {
  for await (const { seed, path, Root } of randomSchemas(schemaRuns)) {
    const random = seededRandom(seed);
    const roots = Array.from({ length: 20 }, () => rootOf(Root, randomValue(Root, random)));
    expectAgreement(Root, path, "Root", roots, `seed ${seed}`);
  }
});

testNeeding("capnp")("so are those with JSON annotations", async () => {
  const schema = testSchema("formats.capnp");
  const { Annotated } = await classesOf(schema);
  const random = seededRandom(1);
  const roots = Array.from({ length: 100 }, () => rootOf(Annotated, randomValue(Annotated, random, 2)));
  expectAgreement(Annotated, schema, "Annotated", roots, "Annotated");
});

testNeeding("capnp")("floats have the reference's digits, unless those would read back as another float", async () => {
  const schema = testSchema("kitchen.capnp");
  const { Lists } = await classesOf(schema);
  const random = seededRandom(2);
  const bits = Uint32Array.from({ length: 20_000 }, () => random.below(2 ** 32));
  const ties = Array.from({ length: 4000 }, (_, index) => (2 * random.below(2 ** 22) + 1) / 2 ** (index % 40));
  const short = Array.from({ length: 2000 }, (_, index) => random.below(2e6) / 10 ** (index % 9));
  const f32s = [...new Float32Array(bits.buffer), ...ties, ...short, 1e-45, 1e-40];
  const f64s = [...new Float64Array(bits.buffer), ...ties, ...short, 5e-324, 1e-310, 1e15, 1e21];
  const root = rootOf(Lists, { f32s, f64s });
  const theirs = String(capnp(["convert", "--short", "binary:text", schema, "Lists"], bytesOf(root)))
    .trim()
    .split(", ");
  const ours = textOf(root).split(", ");
  const differing = ours.flatMap((text, index) => (text === theirs[index] ? [] : [[text, theirs[index]]]));
  expect(differing.filter((pair) => Math.fround(pair[0]) === Math.fround(pair[1]))).toEqual([]);
  expect([ours.length, differing.length < 400]).toEqual([theirs.length, true]);
  expect(toObject(read("text", Lists, textOf(root)))).toEqual(toObject(root));
});
