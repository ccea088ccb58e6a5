// Ordinary input, as other libraries and languages write it.

import { Binary, BSON, UUID } from "bson";
import { Packr } from "msgpackr";
import { anyPointer, bytesOf, toObject } from "samebytes";
import { fromJson } from "samebytes/json";
import { msgpackFormat } from "samebytes/msgpack";
import { build, chunks } from "samebytes/visit";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { codeOf, concat, errorOf } from "../support/bytes.ts";
import { capnp, testNeeding } from "../support/environment.ts";
import { classesOf, folderWith, samebytes, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { bytesFrom, canonicalHex, read, rootOf, write } from "./support.ts";

const schema = `${folderWith({
  "main.capnp": `@0xa000000000000001;
    using Formats = import "/samebytes/formats.capnp";
    using Json = import "/capnp/compat/json.capnp";
    annotation samebytesMap(struct) :Void;
    struct Pay { union { cash @0 :UInt32; card @1 :Text; none @2 :Void; gift :group { code @3 :Text; } later @4 :Void; } }
    struct Feed $Json.discriminator(name = "type") { union { ping @0 :Void; trade @1 :Trade $Json.flatten(); } }
    struct Trade { price @0 :UInt32; note @1 :Text; }
    struct Keys {
      id @0 :Data $Formats.bsonSubtype(4); old @1 :List(Data) $Formats.bsonSubtype(2); own @2 :Data $Formats.bsonSubtype(128);
    }
    struct BadKeys { id @0 :Text $Formats.bsonSubtype(4); }
    struct Blob { data @0 :Data $Json.base64; }
    struct Maps {
      small @0 :List(Small); large @1 :List(Large); named @2 :List(Named);
      struct Small $samebytesMap { key @0 :Int16; value @1 :Text; }
      struct Large $samebytesMap { key @0 :UInt64; value @1 :Text; }
      struct Named $samebytesMap { key @0 :Text; value @1 :Text; }
    }
    struct Proto {
      small @0 :Int32; tiny @1 :Int8; all @2 :List(Int32); at @3 :Int64 $Formats.timestamp(seconds);
      union { number @4 :UInt32; trade @5 :Trade; }
    }
    struct Renamed { id @0 :Text $Json.name("_id"); value @1 :Json.Value; }`,
})}/main.capnp`;
const { BadKeys, Blob, Feed, Keys, Maps, Pay, Proto, Renamed } = await classesOf(schema);
const packr = new Packr({ useRecords: false, mapsAsObjects: false });

describe("null beside another member of a union", () => {
  function readerOf(value) {
    const open = [];
    let next = value;
    return {
      beginStruct: () => open.push(Object.entries(next)),
      nextField() {
        const entry = open.at(-1).shift();
        next = entry?.[1];
        return entry ? entry[0] : void open.pop();
      },
      value: () => next,
      skipNull: () => next === null,
    };
  }
  const readers = {
    JSON: (value) => read("json", Pay, JSON.stringify(value), { strict: true }),
    BSON: (value) => read("bson", Pay, BSON.serialize(value)),
    MessagePack: (value) => read("msgpack", Pay, packr.pack(value)),
    "a Reader": (value) => build(Pay, readerOf(value)),
    "a Reader, without eval": (value) => build(Pay, readerOf(value), { allowEval: false }),
  };

  test.each(Object.entries(readers))("is absent in %s, as in encode", (_, from) => {
    const values = [
      { cash: 4, card: null },
      { card: null, none: null, later: null, cash: 4 },
      { cash: null, card: "visa", none: null },
      { cash: null, gift: { code: "x" }, card: null },
      { card: null, none: null, cash: null },
      { card: null },
      { none: null },
    ];
    for (const value of values) expect(toObject(from(value))).toEqual(Pay.decode(Pay.encode(value)));
    expect(toObject(from({ card: null, cash: null }))).toEqual({ $which: "cash", cash: 0 });
    expect(errorOf(() => from({ cash: null }))).toMatchObject({ code: "wrong-type", path: "Pay.cash" });
    expect(codeOf(() => from({ none: null, later: null }))).toBe("union-conflict");
  });

  test("is absent for a group, and for the keys of a flattened member", () => {
    expect(read("json", Pay, '{"gift": null, "cash": 1}').cash).toBe(1);
    expect(read("json", Feed, '{"price": null, "type": "ping", "note": null}').$which).toBe("ping");
    expect(toObject(read("json", Feed, '{"note": null, "price": 2}').trade)).toEqual({ price: 2 });
  });
});

describe("bsonSubtype", () => {
  const id = new UUID("0a1b2c3d-0000-4000-8000-00000000abcd");
  const document = { id, old: [new Binary(Uint8Array.of(1, 2), 2)], own: new Binary(Uint8Array.of(3), 128) };

  test("keeps the bytes that bson wrote", () => {
    const bytes = new Uint8Array(BSON.serialize(document));
    expect(write("bson", read("bson", Keys, bytes))).toEqual(bytes);
  });

  test("takes plain binary, and refuses another subtype, a wrong length and a wrong field", () => {
    const withSubtype = (subtype) => read("bson", Keys, BSON.serialize({ id: new Binary(id.buffer, subtype) }));
    expect(BSON.deserialize(write("bson", withSubtype(0))).id).toEqual(id);
    expect(errorOf(() => withSubtype(3))).toMatchObject({ code: "wrong-type", path: "Keys.id" });
    expect(codeOf(() => write("bson", rootOf(Keys, { id: Uint8Array.of(1) })))).toBe("out-of-range");
    expect(codeOf(() => write("bson", rootOf(BadKeys, {})))).toBe("bad-schema");
  });
});

testNeeding("capnp")("base64 may have line breaks, as for the reference", () => {
  const path = `${folderWith({ "blob.capnp": '@0xa000000000000002; struct Blob { data @0 :Data $import "/capnp/compat/json.capnp".base64; }' })}/blob.capnp`;
  for (const data of ["AAEC\r\nAwQF\r\n", "AA EC\tAw\n==\n", "AAECAw=\n=", "\n"]) {
    const json = JSON.stringify({ data });
    expect(canonicalHex(read("json", Blob, json))).toBe(
      canonicalHex(capnp(["convert", "json:binary", path, "Blob"], json)),
    );
  }
  for (const data of ["AA==AA", "AA=", "AAAA=", "A\n"])
    expect(codeOf(() => read("json", Blob, JSON.stringify({ data })))).toBe("bad-syntax");
});

describe("integer keys in MessagePack", () => {
  const value = new Map([
    [
      "small",
      new Map([
        [1, "a"],
        [-300, "b"],
      ]),
    ],
    ["large", new Map([[2n ** 64n - 1n, "c"]])],
    ["named", new Map([["7", "d"]])],
  ]);

  test("are read, and written under integerKeys", () => {
    const root = read("msgpack", Maps, packr.pack(value));
    expect([root.small.get(1).key, root.large.get(0).key]).toEqual([-300, 2n ** 64n - 1n]);
    expect(packr.unpack(write("msgpack", root, { integerKeys: true }))).toEqual(value);
    expect(packr.unpack(concat([...chunks(root, msgpackFormat({ integerKeys: true }))]))).toEqual(value);
    expect([...packr.unpack(write("msgpack", root)).get("small").keys()]).toEqual(["1", "-300"]);
    const converted = samebytes(["convert", "binary:msgpack", schema, "Maps", "--integer-keys"], {
      input: bytesOf(root),
      encoding: "buffer",
    });
    expect(packr.unpack(converted.stdout)).toEqual(value);
  });

  test("must fit", () => {
    const withKey = (name, key) => () => read("msgpack", Maps, packr.pack({ [name]: new Map([[key, ""]]) }));
    const refused = [withKey("small", 40_000), withKey("small", 1.5), withKey("large", -1), withKey("named", 1)];
    expect(refused.map(codeOf)).toEqual(["out-of-range", "out-of-range", "out-of-range", "wrong-type"]);
  });
});

describe("protobuf", () => {
  const EMPTY = { small: 0, tiny: 0, at: 0n };
  const from = (hex, options) => toObject(read("protobuf", Proto, bytesFrom(hex), options));

  // The values are those that `protoc --decode` 35.1 prints.
  test.each([
    ["the last member of a oneof wins", "32 02 0801 28 07", { number: 7 }],
    ["a member is not merged across another", "32 02 0801 28 07 32 03 120161", { trade: { price: 0, note: "a" } }],
    [
      "a negative int32 may have five bytes",
      "08 ffffffff0f 10 feffffff0f 1a 05 fdffffff0f",
      { small: -1, tiny: -2, all: [-3] },
    ],
    [
      "another wire type is an unknown field",
      "08 05 0a 01 61 1d 00000000 18 02 28 07 30 01",
      { small: 5, all: [2], number: 7 },
    ],
    ["so it is in a Timestamp", "22 05 0809 0a0161", { at: 9n }],
  ])("%s", (_, hex, expected) => {
    const { $which, ...fields } = from(hex);
    expect(fields).toEqual({ ...EMPTY, ...($which === "number" && { number: 0 }), ...expected });
  });

  test("strict refuses another wire type, and a number that would lose digits is always refused", () => {
    expect(errorOf(() => from("0a 01 61", { strict: true }))).toMatchObject({
      code: "wrong-type",
      path: "Proto.small",
    });
    expect(codeOf(() => from("22 03 0a0161", { strict: true }))).toBe("wrong-type");
    expect(codeOf(() => from("08 8080808010"))).toBe("out-of-range");
  });
});

describe("what JSON.stringify gives reads back", async () => {
  const kitchen = await classesOf(testSchema("kitchen.capnp"));
  const annotated = await classesOf(testSchema("formats.capnp"));
  const structs = Object.entries({ ...kitchen, ...annotated, Feed, Maps, Renamed, Proto }).filter(
    ([name, Type]) => Type?.decode && !/^(Uint8Array|Symbol|Times)/.test(name),
  );

  function expectReadBack(Type, root) {
    for (const strict of [false, true])
      expect(toObject(read("json", Type, JSON.stringify(root), { strict }))).toEqual(toObject(root));
  }

  test.each(structs)("for random values of %s", (_, Type) => {
    for (let seed = 1; seed <= 20; seed++) expectReadBack(Type, rootOf(Type, randomValue(Type, seededRandom(seed))));
  });

  test("for unbound pointers, capabilities and a member from a newer schema", async () => {
    const { Open, Point } = kitchen;
    expectReadBack(Open, rootOf(Open, { any: anyPointer(Point, { x: 1 }), service: 3, services: [1, null] }));
    const [older, newer] = await Promise.all(["old.capnp", "new.capnp"].map((name) => classesOf(testSchema(name))));
    expectReadBack(older.Record, older.Record.open(newer.Record.encode({ reason: "new" })));
  });

  test("and other JSON is read as before, also into the caller's buffer", () => {
    const buffer = new ArrayBuffer(256);
    expect(fromJson(Renamed, '{"_id": "a", "id": "b"}', { buffer }).id).toBe("a");
    expect(fromJson(Renamed, '{"id": "b"}', { buffer }).id).toBe("b");
    expect(Renamed.open(buffer).id).toBe("b");
    expect(fromJson(Renamed, '{"value": {"$which": 1, "more": 2}}').value.object.length).toBe(2);
  });
});
