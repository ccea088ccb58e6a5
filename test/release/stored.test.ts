// What 1.0.0 generated and wrote, and a program written against it. None of these files may be changed or made again.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { bytesOf, canonicalize, compact, toObject } from "samebytes";
import { describe, expect, test } from "vitest";
import { capnp, projectRoot, testNeeding } from "../support/environment.ts";
import { folderWith, generateInto, importFile, typeErrors } from "../support/generated.ts";
import { modelSteps, runModel } from "../support/model.ts";

const stored = (name) => join(projectRoot, "test/stored/1.0.0", name);
const text = (name) => readFileSync(stored(name), "utf8");

const SCHEMAS = ["survey.capnp", "cycle.capnp"];
const filesFor = (extension, contentOf) =>
  Object.fromEntries(["program", ...SCHEMAS].map((name) => [`${name}.${extension}`, contentOf(`${name}.ts`)]));

function folderFor(code) {
  const folder = folderWith(filesFor("ts", text));
  if (code === "today's") generateInto(folder, SCHEMAS.map(stored), { target: "ts" });
  return folder;
}

function load(folder, name = "program.js") {
  const stripped = (file) => transformSync(readFileSync(join(folder, file), "utf8"), { loader: "ts" }).code;
  return importFile(join(folderWith(filesFor("js", stripped)), name));
}

describe.each(["stored", "today's"])("with %s generated code", async (code) => {
  const folder = folderFor(code);
  const program = await load(folder);
  const messages = program.stored(stored("surveys.bin"));

  test("the program passes the type checker", () => {
    expect(typeErrors(folder)).toBe("");
  });

  test("held accessors give the right value, or throw stale", { timeout: 120_000 + modelSteps }, async () => {
    const { Survey } = await load(folder, "survey.capnp.js");
    for (const count of Object.values(runModel([Survey], modelSteps))) expect(count).toBeGreaterThan(modelSteps / 400);
  });

  test("classes that have never seen a drop read lists again and again, and switch a union though frozen", async () => {
    const { Survey } = await load(folder, "survey.capnp.js");
    const survey = Survey.edit(Survey.encode({ sites: [{ height: 2 }], grid: [[3]], box: { width: 1 } }));
    for (let round = 0; round < 3; round++)
      expect([survey.sites.get(0).height, survey.grid.get(0).get(0)]).toEqual([2, 3]);
    Object.freeze(survey).count = 5;
    expect([survey.$which, survey.count]).toEqual(["count", 5]);
  });

  test("the stored file opens whole", () => {
    const [empty, full, ...members] = messages.map(toObject);
    expect(empty).toMatchObject({ done: true, i8: -1, u64: 7n, sky: "clear", $which: "none" });
    expect(full).toEqual({
      ...program.inputs[1],
      $which: "box",
      sites: [
        { name: "a", height: 1.5, depth: -2.5 },
        { height: 1.5, depth: 0 },
      ],
      grid: [[1, -2], []],
    });
    expect(members).toMatchObject(program.inputs.slice(2));
  });

  test("encoding and setters give the stored values", () => {
    const expected = messages.map((root) => canonicalize(root));
    expect(program.encoded().map((bytes) => canonicalize(bytes))).toEqual(expected);
    expect(messages.map((root) => canonicalize(program.rebuilt(root)))).toEqual(expected);
  });

  test("a stored message can be edited, shared and converted", () => {
    expect(program.edited(bytesOf(messages[1]))).toEqual([
      ["a", "unnamed", "home"],
      [[1, -2], [7]],
      [2, 3, 5],
      8,
      ["list", 3],
      [4, -2147483647, "clear", 9],
      ["base", "One visit.", "m"],
    ]);
    expect(program.survivesEachFormat(compact(messages[1].base))).toEqual(new Array(6).fill(true));
  });
});

testNeeding("capnp")("the reference reads the stored file", () => {
  const args = ["convert", "binary:text", "--short", stored("survey.capnp"), "Survey"];
  const lines = String(capnp(args, readFileSync(stored("surveys.bin"))))
    .trimEnd()
    .split("\n");
  expect(lines).toHaveLength(6);
  expect(lines[1]).toContain('u64 = 18446744073709551615, f32 = 0.5, f64 = 1e300, sky = cloudy, photo = "\\000\\377"');
});
