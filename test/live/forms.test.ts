// Generated, run-time, closure-based and declared classes, side by side.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { bytesOf, reflect, toObject } from "samebytes";
import { toJson } from "samebytes/json";
import { expect, test } from "vitest";
import { compileText, refusalOf } from "../schema/compile.ts";
import { seededRandom } from "../schema/random.ts";
import { randomSchema } from "../schema/random-schema.ts";
import { hexOf } from "../support/bytes.ts";
import { capnpInclude, runsOf, sharedData, testNeeding } from "../support/environment.ts";
import { folderWith, forms, testSchema } from "../support/generated.ts";
import { canMake, randomValue } from "../support/random-values.ts";

const inEachForm = (schema) => Promise.all(Object.values(forms).map((load) => load(schema)));

function outcomeOf(action) {
  try {
    return action();
  } catch (error) {
    return `${error.name} ${error.code} ${error.message}`;
  }
}

const WRONG = [undefined, null, 1.5, -1, 2 ** 40, 2n ** 64n, "text", true, {}, [], [null], Uint8Array.of(1)];

/** All that can be seen of a type in a run of writes, right and wrong. */
function behaviourOf(Type, seed) {
  const random = seededRandom(seed);
  const bytes = Type.encode(randomValue(Type, random));
  const seen = [
    hexOf(bytes),
    inspect(Type.decode(bytes), { depth: 9 }),
    Object.getOwnPropertyNames(Type.prototype).sort(),
  ];
  const fields = reflect(Type).fields.filter(({ type }) => canMake(type));
  for (const root of fields.length ? [Type.edit(bytes), Type.open(bytes)] : []) {
    for (let step = 0; step < 12; step++) {
      const { name, type } = random.pick(fields);
      const value = random.chance(0.25) ? random.pick(WRONG) : randomValue(type, random);
      seen.push(
        outcomeOf(() => hexOf(Type.encode({ [name]: value }))),
        outcomeOf(() => Reflect.set(root, name, value)),
        hexOf(bytesOf(root)),
        inspect(root, { depth: 9 }),
      );
    }
  }
  return seen;
}

function expectSameBehaviour([first, ...others], seed) {
  const expected = behaviourOf(first, seed);
  for (const Type of others) expect(behaviourOf(Type, seed), `seed ${seed}`).toEqual(expected);
}

test("all four write the same bytes, and give the same values and errors, for one of everything", async () => {
  const modules = await inEachForm(testSchema("kitchen.capnp"));
  for (const name of ["Scalars", "Defaults", "Lists", "Shape", "Tree", "Everything", "Symbol"]) {
    const types = modules.map((each) => each[name]);
    for (let seed = 1; seed <= 8; seed++) expectSameBehaviour(types, seed);
  }
});

test("and for random schemas", async () => {
  for (let seed = 1, tried = 0; tried < runsOf("SAMEBYTES_WRITE_RUNS", 60); seed++) {
    const text = randomSchema(seed);
    // A union with an ordinal of its own cannot be declared.
    if (text.includes("! :union") || refusalOf(() => compileText(text))) continue;
    tried++;
    const modules = await inEachForm(join(folderWith({ "main.capnp": text }), "main.capnp"));
    expectSameBehaviour(
      modules.map(({ Root }) => Root),
      seed,
    );
  }
});

/** All that an export tells of itself. */
function descriptionOf(value, $notes) {
  if (value?.toJSON && !ArrayBuffer.isView(value)) return toObject(value);
  if (!value?.$type) return value?.constructor === Object ? Object.keys(value) : value;
  const { fields, element, ...rest } = reflect(value, $notes);
  const describeField = ({ type, defaultValue, ...field }, index) => ({
    ...field,
    type: reflect(type).name,
    defaultValue: inspect(defaultValue, { depth: 9 }),
    mapping: value.$type.fields[index].mapping,
  });
  const empty = value.create && outcomeOf(() => toJson(value.create()));
  return { ...rest, fields: fields.map(describeField), statics: Object.keys(value), empty };
}

async function expectSameExports(schema, includeDirs) {
  const describeAll = ({ $notes, ...values }) => [
    $notes,
    Object.fromEntries(
      Object.entries(values)
        .filter(([name]) => !name.endsWith("$List"))
        .map(([name, value]) => [name, descriptionOf(value, $notes)]),
    ),
  ];
  const expected = describeAll(await forms.generated(schema, includeDirs));
  for (const form of ["run-time", "closures"])
    expect(describeAll(forms[form](schema, includeDirs)), `${form}: ${schema}`).toEqual(expected);
}

test.each(["kitchen.capnp", "formats.capnp", "values.capnp"])("the exports of %s are the same at run time", (name) =>
  expectSameExports(testSchema(name), []),
);

testNeeding("../shared", "capnp")("and those of every real schema", async () => {
  await expectSameExports(sharedData("capnp-testdata/capnp/test.capnp"), [sharedData("capnp-testdata"), capnpInclude]);
  const names = readdirSync(sharedData("schemas"), { recursive: true }).filter((name) => name.endsWith(".capnp"));
  expect(names.length).toBeGreaterThan(20);
  for (const name of names) {
    const path = sharedData("schemas", name);
    if (readFileSync(path).length)
      await expectSameExports(path, [sharedData("schemas", name.split("/")[0]), capnpInclude]);
  }
});
