// Random schemas take random writes through accessors. Plain data is the model, and the reference reads the result.

import { join } from "node:path";
import { bytesOf, canonicalize, compact, reflect, toObject, verify } from "samebytes";
import { expect } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { randomSchema } from "../schema/random-schema.ts";
import { concat, hexOf } from "../support/bytes.ts";
import { capnp, runsOf, testNeeding, tryCapnp } from "../support/environment.ts";
import { classesOf, folderWith } from "../support/generated.ts";
import { isPointerField, randomValue } from "../support/random-values.ts";
import { referenceJson } from "../support/reference-json.ts";

function writeOnce(type, accessor, model, random) {
  const { fields } = reflect(type);
  const field = random.pick(fields);
  if (reflect(field.type).kind === "group" && model[field.name] && random.chance(0.7)) {
    return writeOnce(field.type, accessor[field.name], model[field.name], random);
  }
  if (isPointerField(field) && random.chance(0.2)) {
    accessor[field.name] = undefined;
    delete model[field.name];
    return;
  }
  const value = randomValue(field.type, random);
  accessor[field.name] = value;
  if (field.tag !== undefined) {
    delete model[model.$which];
    model.$which = field.name;
  }
  model[field.name] = value;
}

testNeeding("capnp")("accessors agree with plain data and with the reference", async () => {
  let tried = 0;
  for (let seed = 1; tried < runsOf("SAMEBYTES_WRITE_RUNS", 80); seed++) {
    const schema = join(folderWith({ "main.capnp": randomSchema(seed) }), "main.capnp");
    if (tryCapnp(["compile", "-o-", schema]).status !== 0) continue;
    tried++;
    const { Root } = await classesOf(schema);
    const random = seededRandom(seed);
    const model = randomValue(Root, random);
    const root = Root.edit(Root.encode(model), { capacity: 0 });
    const messages = [];
    const expected = [];
    for (let step = 0; step < 40; step++) {
      writeOnce(Root, root, model, random);
      expect(toObject(root), `seed ${seed}`).toEqual(model);
      // Equal canonical bytes show that a switch left nothing of the old member.
      expect(hexOf(canonicalize(root)), `seed ${seed}`).toBe(hexOf(canonicalize(Root.encode(model))));
      expect(hexOf(canonicalize(compact(root))), `seed ${seed}`).toBe(hexOf(canonicalize(root)));
      messages.push(bytesOf(root).slice());
      expected.push(referenceJson(Root, root));
    }
    verify(bytesOf(root));
    // Unless it is quiet, the reference takes a root of no size for a sign of another format, even in its own output.
    const lines = String(capnp(["convert", "--short", "--quiet", "binary:json", schema, "Root"], concat(messages)))
      .trim()
      .split("\n");
    expect(
      lines.map((line) => JSON.parse(line)),
      `seed ${seed}`,
    ).toEqual(expected);
  }
});
