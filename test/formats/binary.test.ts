// What is particular to BSON, MessagePack and protobuf.

import * as bson from "bson";
import { pack, unpack } from "msgpackr";
import protobuf from "protobufjs";
import { textBytes, toObject, types } from "samebytes";
import { fromProtobuf, printProto, toProtobuf } from "samebytes/protobuf";
import { describe, expect, test } from "vitest";
import { codeOf, concat, errorOf, framed, hexOf, listPointer, structPointer, textWord } from "../support/bytes.ts";
import { classesOf, classesOfText, testSchema } from "../support/generated.ts";
import { bytesFrom, jsonOf, read, rootOf, write } from "./support.ts";

const { Defaults, Lists, Open, Point, Scalars, Shape, Tree } = await classesOf(testSchema("kitchen.capnp"));
const { Document, Endless, Numbered, Stored, Times } = await classesOf(testSchema("formats.capnp"));

const peers = {
  bson: { write: (value) => bson.serialize(value), read: (bytes) => bson.deserialize(bytes) },
  msgpack: { write: (value) => Buffer.from(pack(value)), read: (bytes) => unpack(Buffer.from(bytes)) },
};

test.each(["bson", "msgpack", "protobuf"])("%s takes Text from bytes to bytes, and says where input ends", (name) => {
  const latin = Point.open(framed([structPointer(0, 1, 1), 0, listPointer(0, 2, 4), textWord("a\0\xe9")]));
  const bytes = write(name, latin);
  expect([...textBytes(read(name, Point, bytes), "label")]).toEqual([97, 0, 0xe9]);
  expect(errorOf(() => read(name, Point, bytes.subarray(0, -1)))).toMatchObject({
    code: "truncated",
    offset: expect.any(Number),
  });
  expect(errorOf(() => read(name, Point, concat([bytes, Uint8Array.of(0)])))).toMatchObject({
    code: "bad-syntax",
    offset: bytes.length,
  });
  expect(codeOf(() => read(name, Point, "text"))).toBe("wrong-type");
});

describe.each(["bson", "msgpack"])("%s", (name) => {
  const peer = peers[name];
  const parsed = (Type, value, options) => toObject(read(name, Type, peer.write(value), options));

  test("a timestamp is the format's own date", () => {
    const value = {
      seconds: -1n,
      millis: 1700000000123n,
      nanos: 5_000_000n,
      short: 7,
      fraction: 1.5,
      history: [2n ** 44n],
    };
    const dates = {
      seconds: new Date(-1000),
      millis: new Date(1700000000123),
      nanos: new Date(5),
      short: new Date(7000),
      fraction: new Date(1500),
      history: [new Date(2 ** 44)],
    };
    expect(peer.read(write(name, rootOf(Times, value)))).toEqual(dates);
    expect(parsed(Times, dates)).toEqual(value);
    expect(errorOf(() => parsed(Times, { seconds: new Date(1) })).message).toContain("finer than");
    expect(errorOf(() => parsed(Scalars, { i64: new Date(1) })).message).toContain("timestamp annotation");
  });

  test("a Json.Value is what it describes", () => {
    const value = { a: [1, -2.5, "é", null, true, {}], $date: 2 ** 40 };
    const root = read(name, Document, peer.write({ value }));
    expect([JSON.parse(jsonOf(root)), peer.read(write(name, root))]).toEqual([{ value }, { value }]);
    const json = '{"value":[9007199254740993,1234567890123456800,18446744073709551615]}';
    expect(jsonOf(read(name, Document, write(name, read("json", Document, json))))).toBe(json);
    const id = { value: 1234567890123456800n };
    expect(String(peer.read(write(name, read(name, Document, peer.write(id)))).value)).toBe(String(id.value));
    expect(codeOf(() => write(name, rootOf(Document, { value: { raw: "[]" } })))).toBe("unsupported");
  });

  test("null and undefined unset a pointer, and an unset member stays unset", () => {
    expect(parsed(Point, { label: null })).toEqual(parsed(Point, { label: undefined }));
    expect(peer.read(write(name, Endless.create()))).toEqual({ next: null });
  });

  test.each([
    [Scalars, { u8: 256 }, "out-of-range", "Scalars.u8"],
    [Scalars, { i32: 1.5 }, "out-of-range", "Scalars.i32"],
    [Scalars, { i64: 1.5 }, "out-of-range", "Scalars.i64"],
    [Scalars, { i64: 1e300 }, "out-of-range", "Scalars.i64"],
    [Scalars, { u64: -1n }, "out-of-range", "Scalars.u64"],
    [Scalars, { f32: 1e39 }, "out-of-range", "Scalars.f32"],
    [Scalars, { flag: 1 }, "wrong-type", "Scalars.flag"],
    [Scalars, { color: "pink" }, "unknown-name", "Scalars.color"],
    [Lists, { points: [{}, { label: 5 }] }, "wrong-type", "Lists.points[1].label"],
    [Shape, { radius: 1, name: "a" }, "union-conflict", "Shape"],
    [Open, { any: 1 }, "unsupported", "Open.any"],
  ])("refuses %#", (Type, value, code, path) => {
    expect(errorOf(() => parsed(Type, value))).toMatchObject({ code, path, offset: expect.any(Number) });
  });

  test("ignores an unknown key, or refuses it, and has a limit on depth", () => {
    expect(parsed(Point, { z: [{ deep: [1] }], x: 1 }).x).toBe(1);
    expect(errorOf(() => parsed(Point, { z: 1 }, { strict: true })).message).toContain('no field "z"');
    expect(codeOf(() => parsed(Tree, { left: { left: {} } }, { maxDepth: 2 }))).toBe("too-deep");
  });
});

describe("BSON", () => {
  test("a MongoDB document keeps its ObjectId", () => {
    const id = new bson.ObjectId("65a1b2c3d4e5f60718293a4b");
    const root = read("bson", Stored, bson.serialize({ _id: id, owner: id, created: new Date(5), title: "t" }));
    expect([hexOf(root.id), hexOf(root.owner)]).toEqual([id.toHexString(), id.toHexString()]);
    const back = bson.deserialize(write("bson", root));
    expect([back._id, back.owner._bsontype]).toEqual([id, "Binary"]);
    expect(codeOf(() => write("bson", rootOf(Stored, { id: new Uint8Array(3) })))).toBe("out-of-range");
  });

  test("every type of element can be skipped", () => {
    const unknown = [
      /a/i,
      new bson.Code("f", { a: 1 }),
      new bson.Code("g"),
      new bson.MinKey(),
      new bson.MaxKey(),
      new bson.BSONSymbol("s"),
      new bson.Timestamp(5n),
      bson.Decimal128.fromString("1"),
      new bson.UUID(),
      new Date(),
      1n,
      null,
    ];
    expect(read("bson", Point, bson.serialize({ ...unknown, x: 3 })).x).toBe(3);
  });

  test("decimals and old binaries are read", () => {
    const decimal = bson.Decimal128.fromString;
    const value = {
      i32: decimal("-1.20E+2"),
      f64: decimal("0.1"),
      f32: decimal("-Infinity"),
      data: new bson.Binary(Uint8Array.of(7), 2),
    };
    expect(toObject(read("bson", Scalars, bson.serialize(value)))).toMatchObject({
      i32: -120,
      f64: 0.1,
      f32: -Infinity,
      data: Uint8Array.of(7),
    });
    for (const bad of [{ i32: decimal("1.0000000000000000000001") }, { f64: decimal("1E+400") }]) {
      expect(codeOf(() => read("bson", Scalars, bson.serialize(bad)))).toBe("out-of-range");
    }
  });

  test("MongoDB's counter is not taken for a time", () => {
    expect(codeOf(() => read("bson", Times, bson.serialize({ millis: new bson.Timestamp(5n) })))).toBe("wrong-type");
  });

  test("refuses what it cannot hold", () => {
    expect(errorOf(() => write("bson", rootOf(Times, { nanos: 1n })))).toMatchObject({
      code: "out-of-range",
      path: "Times.nanos",
    });
    expect(codeOf(() => write("bson", rootOf(Lists, { i8s: [1] }).i8s))).toBe("unsupported");
    expect(codeOf(() => write("bson", rootOf(Document, { value: { object: [{ name: "a\0b" }] } })))).toBe(
      "unsupported",
    );
  });

  test.each([
    ["04000000", "a length cannot be 4"],
    ["0500000001", "zero byte"],
    ["08000000 147800 00", "no element of type 20"],
    ["0a000000 107800 0100 00", "past the end of its container"],
    ["12000000 026c6162656c00 02000000 6161 00", "a string does not end"],
  ])("%s is malformed", (hex, reason) => {
    expect(errorOf(() => read("bson", Point, bytesFrom(hex)))).toMatchObject({
      code: "bad-syntax",
      message: expect.stringContaining(reason),
    });
  });
});

test("MessagePack never allocates on a length's word, and skips any depth", () => {
  expect(codeOf(() => read("msgpack", types.List(types.Void), bytesFrom("ddffffffff c0")))).toBe("truncated");
  expect(codeOf(() => read("msgpack", Point, bytesFrom("81 a56c6162656c dbffffffff")))).toBe("truncated");
  expect(read("msgpack", Point, bytesFrom(`82 01 ${"91".repeat(1e5)} c0 a178 05`)).x).toBe(5);
  expect(codeOf(() => read("msgpack", Point, bytesFrom("81 a178 c1")))).toBe("bad-syntax");
});

describe("protobuf", () => {
  const parsed = (Type, hex, options) => toObject(read("protobuf", Type, bytesFrom(hex), options));

  test("numbers fields by ordinal or annotation, and a group by its lowest member", () => {
    expect(printProto(Numbered)).toBe(`syntax = "proto3";

message Numbered {
  Numbered_pair pair = 3;
  repeated Level which = 8;
  int32 first = 100;
  oneof which_ {
    uint32 count = 5;
    Numbered child = 6;
    Void empty = 7;
  }
}

message Numbered_pair {
  repeated int32 right = 3;
  string left = 4;
}

enum Level {
  LEVEL_LOW = 0;
  LEVEL_HIGH = 1;
}

message Void {}
`);
    const value = { first: -1, pair: { right: [1, 300] }, count: 0, which: ["high"] };
    expect(hexOf(write("protobuf", rootOf(Numbered, value)))).toBe(
      hexOf(bytesFrom("1a05 1a03 01ac02  2800  420101  a006 ffffffffffffffffff01")),
    );
  });

  test("a zero survives where the default is not zero, and so does the default", () => {
    const zeros = {
      flag: false,
      i8: 0,
      i64: 0n,
      u32: 0,
      u64: 0n,
      f32: 0,
      f64: 0,
      color: "red",
      text: "",
      data: new Uint8Array(),
      numbers: [],
      negativeZero: 0,
    };
    expect(toObject(read("protobuf", Defaults, write("protobuf", rootOf(Defaults, zeros))))).toEqual(zeros);
    expect(parsed(Defaults, "")).toEqual(zeros);
    expect(parsed(Numbered, "").count).toBe(0);
    const back = read("protobuf", Defaults, write("protobuf", Defaults.create()));
    expect([back.i8, back.f64, back.text, back.point.x, back.numbers.toArray(), back.negativeZero]).toEqual([
      -5,
      Number.NaN,
      "fallback",
      3,
      [1, 2],
      -0,
    ]);
  });

  test("records may be scattered: lists gather, messages merge, and the last scalar counts", () => {
    expect(parsed(Numbered, "1a02 1801  a00601  4000  1a07 220161 1a020203  4200 420101  a00602")).toMatchObject({
      first: 2,
      pair: { left: "a", right: [1, 2, 3] },
      which: ["low", "high"],
    });
  });

  test("unknown fields of every wire type are skipped, or refused", () => {
    const unknown = "4801 490000000000000000 4a0100 4b 53 0809 54 4c 4d00000000";
    expect(parsed(Point, `${unknown} 0805`).x).toBe(5);
    expect(errorOf(() => parsed(Point, "0805 4801", { strict: true }))).toMatchObject({
      code: "unknown-name",
      offset: 2,
    });
  });

  test.each([
    ["a006 8001", "out-of-range", "Numbered.first"],
    ["28 808004", "out-of-range", "Numbered.count"],
    ["40 ffffffffffffffffff01", "out-of-range", "Numbered.which[0]"],
    ["1a03 1a0180 2801", "bad-syntax", "Numbered.pair.right[0]"],
    ["28 ffffffffffffffffff02", "bad-syntax", "Numbered"],
    ["0000", "bad-syntax", "Numbered"],
    ["4b 54", "bad-syntax", "Numbered"],
    ["4b".repeat(600), "too-deep", "Numbered"],
    ["1a ffffffffff01", "truncated", "Numbered"],
  ])("%s is refused", (hex, code, path) => {
    expect(errorOf(() => parsed(Numbered, hex))).toMatchObject({ code, path });
  });

  test("the index of a message's records is within maxBytes", () => {
    const unpacked = (count) => Buffer.alloc(count * 2, Uint8Array.of(0x40, 1));
    expect(fromProtobuf(Numbered, unpacked(1e6)).which.length).toBe(1e6);
    expect(codeOf(() => fromProtobuf(Numbered, unpacked(5e6), { maxBytes: 2e7 }))).toBe("too-large");
  });

  test("lengths of every width, nested", () => {
    const Message = protobuf.parse(printProto(Tree)).root.lookupType("Tree");
    for (const length of [120, 125, 126, 127, 128, 16_380, 16_384, 2 ** 21]) {
      const value = { left: { children: [{ name: "x".repeat(length) }, { value: 1 }] }, right: { value: 2 } };
      expect(Buffer.compare(write("protobuf", rootOf(Tree, value)), Message.encode(value).finish())).toBe(0);
    }
  });

  test("a timestamp is a google.protobuf.Timestamp", () => {
    const root = protobuf.Root.fromJSON(protobuf.common.get("google/protobuf/timestamp.proto"));
    const { imports } = protobuf.parse(printProto(Times), root);
    const Message = root.lookupType("Times");
    const value = {
      seconds: 0n,
      millis: -1n,
      nanos: 1700000000000000001n,
      short: 0,
      fraction: 1.5,
      history: [0n, 1000n],
    };
    const message = Message.decode(write("protobuf", rootOf(Times, value)));
    expect([imports, Message.toObject(message, { longs: Number })]).toEqual([
      ["google/protobuf/timestamp.proto"],
      {
        seconds: {},
        millis: { seconds: -1, nanos: 999e6 },
        nanos: { seconds: 17e8, nanos: 1 },
        short: {},
        fraction: { seconds: 1, nanos: 5e8 },
        history: [{}, { seconds: 1 }],
      },
    ]);
    expect(toObject(read("protobuf", Times, Message.encode(message).finish()))).toEqual(value);
  });

  test.each([
    ["a @0 :List(List(Int8));", "list of lists"],
    ["union { a @0 :List(Int8); b @1 :Void; }", "list in a oneof"],
    ["a @0 :AnyPointer;", "AnyPointer has no form"],
    ["a @0 :List(I); interface I {}", "Capability has no form"],
    ["a @0 :Int8 $Formats.protobufNumber(19000);", "no field number 19000"],
    ["a @0 :Int8 $Formats.protobufNumber(0);", "no field number 0"],
    ["b @0 :Int8; a @1 :Int8 $Formats.protobufNumber(1);", "also has the protobuf number 1"],
  ])("%s is refused, even in a struct that is not there", async (fields, reason) => {
    const { Root } = await classesOfText(`@0xd0c1b2a394857669; using Formats = import "/samebytes/formats.capnp";
      struct Root { inner @0 :Inner; } struct Inner { ${fields} }`);
    for (const action of [
      () => toProtobuf(Root.create()),
      () => fromProtobuf(Root, new Uint8Array()),
      () => printProto(Root),
    ]) {
      expect(errorOf(action)).toMatchObject({
        code: "unsupported",
        path: "Inner.a",
        message: expect.stringContaining(reason),
      });
    }
  });
});
