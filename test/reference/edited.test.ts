// Messages that the model has edited, with their holes and their spare room, as the reference reads them.

import { bytesOf, canonicalize } from "samebytes";
import { expect } from "vitest";
import { concat, hexOf } from "../support/bytes.ts";
import { capnp, testNeeding } from "../support/environment.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { modelSteps, runModel } from "../support/model.ts";
import { referenceJson } from "../support/reference-json.ts";

const schema = testSchema("world.capnp");
const { World } = await classesOf(schema);

testNeeding("capnp")("the reference finds the same values in them", () => {
  const samples = [];
  runModel([World], Math.min(modelSteps, 32_000), (Type, root) => {
    samples.push({ bytes: bytesOf(root), canonical: canonicalize(root), json: referenceJson(Type, root) });
  });
  const all = concat(samples.map(({ bytes }) => bytes));
  const lines = String(capnp(["convert", "--short", "binary:json", schema, "World"], all))
    .trim()
    .split("\n");
  expect(lines.map((line) => JSON.parse(line))).toEqual(samples.map(({ json }) => json));
  for (const { bytes, canonical } of samples.slice(0, 10))
    expect(hexOf(capnp(["convert", "binary:canonical"], bytes))).toBe(hexOf(canonical));
  expect(samples.filter(({ bytes, canonical }) => bytes.length > canonical.length + 64).length).toBeGreaterThan(10);
});
