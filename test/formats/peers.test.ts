// Random values of random schemas, both ways against other people's libraries.

import { Binary, Decimal128, Double, deserialize, Long, serialize } from "bson";
import { Packr } from "msgpackr";
import protobuf from "protobufjs";
import { reflect, toObject } from "samebytes";
import { printProto } from "samebytes/protobuf";
import { expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { hexOf } from "../support/bytes.ts";
import { classesOf, classesOfText, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { randomSchemas, read, rootOf, schemaRuns, write } from "./support.ts";

const kitchen = await classesOf(testSchema("kitchen.capnp"));

async function* samples(fixed, adapt) {
  const random = seededRandom(1);
  for (const Type of fixed) for (let run = 0; run < 60; run++) yield [Type, randomValue(Type, random), Type.$type.name];
  for await (const { seed, Root } of randomSchemas(schemaRuns, adapt)) {
    for (let run = 0; run < 15; run++) yield [Root, randomValue(Root, random), `seed ${seed}`];
  }
}

/** Plain data as a map keyed by name, with each leaf converted. An active member that is unset is null. */
function asDocument(type, value, leaf) {
  const { kind, element, fields } = reflect(type);
  if (kind === "List") return value.map((each) => asDocument(element, each, leaf));
  if (kind !== "struct" && kind !== "group") return leaf(kind, value);
  const present = fields.filter(({ name }) => name in value || name === value.$which);
  return Object.fromEntries(
    present.map(({ name, type }) => [name, name in value ? asDocument(type, value[name], leaf) : null]),
  );
}

const documents = [kitchen.Scalars, kitchen.Defaults, kitchen.Lists, kitchen.Shape, kitchen.Tree];

test("BSON has the bytes that the bson package writes, and reads them", async () => {
  const leaf = (kind, value) => {
    if (kind.startsWith("Float")) return new Double(value);
    if (kind === "Data") return new Binary(value);
    if (typeof value === "bigint")
      return value < 2n ** 63n ? Long.fromBigInt(value) : Decimal128.fromString(String(value));
    return kind === "UInt32" && value >= 2 ** 31 ? Long.fromNumber(value) : value;
  };
  // It writes a whole number as an int32 and a large one as a double, whatever the field.
  const loosely = (_, value) => (typeof value === "bigint" ? leaf("", value) : value);
  for await (const [Type, value, label] of samples(documents)) {
    const ours = write("bson", rootOf(Type, value));
    expect(hexOf(ours), label).toBe(hexOf(serialize(asDocument(Type, value, leaf))));
    expect(Object.keys(deserialize(ours)), label).toEqual(Object.keys(asDocument(Type, value, leaf)));
    for (const convert of [leaf, loosely]) {
      expect(toObject(read("bson", Type, serialize(asDocument(Type, value, convert)))), label).toEqual(value);
    }
  }
});

test("msgpackr reads what we write, and we read what it writes", async () => {
  const packr = new Packr({ useRecords: false, int64AsType: "bigint" });
  const small = (value) => typeof value === "bigint" && value >= -(2n ** 31n) && value < 2n ** 32n;
  const asRead = (kind, value) => (kind === "Data" ? Buffer.from(value) : small(value) ? Number(value) : value);
  // It writes -0 as the integer 0.
  const unsigned = (_, value) => (Object.is(value, -0) ? 0 : value);
  for await (const [Type, value, label] of samples(documents)) {
    expect(packr.unpack(Buffer.from(write("msgpack", rootOf(Type, value)))), label).toEqual(
      asDocument(Type, value, asRead),
    );
    const root = read("msgpack", Type, packr.pack(asDocument(Type, value, unsigned)));
    expect(
      asDocument(Type, toObject(root), (_, each) => each),
      label,
    ).toEqual(asDocument(Type, value, unsigned));
  }
});

/** What an accessor reads, in the shape that protobufjs gives with `defaults`. */
function asProtobuf(type, value) {
  const { kind, element, fields, enumerants } = reflect(type);
  if (kind === "List") return value.map((each) => asProtobuf(element, each));
  if (kind === "enum") return enumerants.findIndex(({ name }) => name === value);
  if (kind === "Void") return {};
  if (kind === "Data") return Buffer.from(value).toString("base64");
  if (kind !== "struct" && kind !== "group") return typeof value === "bigint" ? String(value) : value;
  const entries = fields.flatMap(({ name, type, tag }) => {
    const { kind } = reflect(type);
    if (tag === undefined ? kind === "Void" : value.$which !== name) return [];
    const isAbsent = kind === "struct" && tag === undefined && !value[`$has${name[0].toUpperCase()}${name.slice(1)}`]();
    return [[name, isAbsent ? null : asProtobuf(type, value[name])]];
  });
  return Object.fromEntries(entries);
}

test("protobufjs, given our .proto, reads what we write, and we read what it writes", async () => {
  const elements = "Void Bool Int8 UInt16 Int32 UInt32 Int64 UInt64 Float32 Float64 Text Data Side Flat".split(" ");
  const { Flat } = await classesOfText(`@0xd0c1b2a394857667; enum Side { port @0; starboard @1; }
    struct Flat { ${elements.map((type, index) => `of${type} @${index} :List(${type});`).join(" ")} }`);
  const messages = new Map();
  // A oneof cannot have a list, so any list that is directly in a union becomes a struct.
  const adapt = (text) =>
    text.replace(/:List\(\w+\)( = \[.*?\])?;/g, (list, _, at) => (isInUnion(text, at) ? ":Leaf;" : list));
  let count = 0;
  for await (const [Type, value, label] of samples([kitchen.Scalars, kitchen.Defaults, kitchen.Tree, Flat], adapt)) {
    if (!messages.has(Type))
      messages.set(Type, protobuf.parse(printProto(Type), { keepCase: true }).root.lookupType(Type.$type.name));
    const Message = messages.get(Type);
    const root = rootOf(Type, value);
    const expected = asProtobuf(Type, root);
    const ours = write("protobuf", root);
    expect(Message.toObject(Message.decode(ours), { defaults: true, longs: String, bytes: String }), label).toEqual(
      expected,
    );
    expect(asProtobuf(Type, read("protobuf", Type, ours)), label).toEqual(expected);
    expect(
      asProtobuf(Type, read("protobuf", Type, Message.encode(Message.fromObject(expected)).finish())),
      label,
    ).toEqual(expected);
    count++;
  }
  expect(count).toBeGreaterThan(12 * schemaRuns);
});

function isInUnion(text, at) {
  const open = [];
  for (const [token] of text.slice(0, at).matchAll(/union\s*\{|\{|\}/g)) {
    if (token === "}") open.pop();
    else open.push(token);
  }
  return open.at(-1).startsWith("union");
}
