import { inspect } from "node:util";
import { bytesOf, reflect, reset, textBytes, toObject, types } from "samebytes";
import { describe, expect, test } from "vitest";
import { decodeText as portableDecode } from "../../dist/src/wire/text.js";
import {
  codeOf,
  errorOf,
  framed,
  hexOf,
  includesText,
  listPointer,
  structPointer,
  textWord,
} from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";

const kitchen = await classesOf(testSchema("kitchen.capnp"));
const { Scalars, Defaults, Point, Lists, Shape, Tree, Color, Everything } = kitchen;

describe("scalars", () => {
  const limits = {
    i8: [-128, 127],
    i16: [-32768, 32767],
    i32: [-(2 ** 31), 2 ** 31 - 1],
    i64: [-(2n ** 63n), 2n ** 63n - 1n],
    u8: [0, 255],
    u16: [0, 65535],
    u32: [0, 2 ** 32 - 1],
    u64: [0n, 2n ** 64n - 1n],
  };

  test.each(Object.entries(limits))("%s holds its limits, and refuses one past each", (name, [min, max]) => {
    const scalars = Scalars.create();
    const one = typeof min === "bigint" ? 1n : 1;
    for (const value of [min, max]) {
      scalars[name] = value;
      expect(scalars[name]).toBe(value);
      expect(Scalars.decode(Scalars.encode({ [name]: value }))[name]).toBe(value);
    }
    for (const value of [min - one, max + one]) {
      const refusal = { code: "out-of-range", path: `Scalars.${name}` };
      expect(errorOf(() => Reflect.set(scalars, name, value))).toMatchObject(refusal);
      expect(errorOf(() => Scalars.encode({ [name]: value }))).toMatchObject(refusal);
    }
    expect(scalars[name]).toBe(max);
  });

  test.each([
    ["u8", 1.5, "out-of-range"],
    ["u8", Number.NaN, "out-of-range"],
    ["u8", "1", "wrong-type"],
    ["u8", 1n, "wrong-type"],
    ["u8", null, "wrong-type"],
    ["i64", 2 ** 53, "out-of-range"],
    ["i64", "5", "wrong-type"],
    ["f32", 1e39, "out-of-range"],
    ["f64", "1", "wrong-type"],
    ["flag", 1, "wrong-type"],
    ["nothing", 0, "wrong-type"],
    ["color", "pink", "unknown-name"],
    ["color", "constructor", "unknown-name"],
    ["color", 65536, "out-of-range"],
    ["text", 5, "wrong-type"],
    ["data", "bytes", "wrong-type"],
    ["data", new Uint16Array(1), "wrong-type"],
  ])("%s refuses %o, and the message stays as it was", (name, value, code) => {
    const scalars = Scalars.edit(Scalars.encode({ u8: 1, text: "kept", data: Uint8Array.of(1) }));
    const before = hexOf(bytesOf(scalars));
    expect(errorOf(() => Reflect.set(scalars, name, value))).toMatchObject({ code, path: `Scalars.${name}` });
    expect(hexOf(bytesOf(scalars))).toBe(before);
    expect(codeOf(() => Scalars.encode({ [name]: value }))).toBe(code);
  });

  test("a 64-bit field takes a safe integer, and reads as a bigint", () => {
    expect(Scalars.open(Scalars.encode({ i64: -7 })).i64).toBe(-7n);
  });

  test("an enum value with no name reads as its number, and survives a rewrite", () => {
    const decoded = Scalars.decode(Scalars.encode({ color: 900 }));
    expect(decoded.color).toBe(900);
    expect(Scalars.open(Scalars.encode(decoded)).color).toBe(900);
    expect(Color.names).toEqual(["red", "green", "blue"]);
  });

  test("an error in plain data has the whole path", () => {
    const error = errorOf(() => Everything.encode({ lists: { paths: [[], [{}, { x: 0.5 }]] } }));
    expect(error.path).toBe("Everything.lists.paths[1][1].x");
    expect(error.stack).toContain("Everything.lists.paths[1][1].x: expected an integer");
  });
});

describe("defaults", () => {
  const scalars = {
    flag: true,
    i8: -5,
    i64: -9007199254740993n,
    u32: 4e9,
    u64: 2n ** 64n - 1n,
    f32: 1.5,
    f64: Number.NaN,
    color: "blue",
    negativeZero: -0,
  };

  test("are what zero bytes and missing bytes read as, and are stored as zero", () => {
    for (const bytes of [Defaults.encode({}), framed([structPointer(-1, 0, 0)]), framed([0])]) {
      expect(Defaults.decode(bytes)).toEqual(scalars);
      for (const [name, value] of Object.entries(scalars)) expect(Defaults.open(bytes)[name]).toBe(value);
    }
    expect(Defaults.encode(scalars)).toEqual(Defaults.encode({}));
  });

  test("do not disturb other values", () => {
    const others = { flag: false, i8: 0, i64: 0n, u32: 1, u64: 0n, f32: 0, f64: -1, color: "red", negativeZero: 0 };
    expect(toObject(Object.assign(Defaults.create(), others))).toEqual(others);
    expect(Defaults.decode(Defaults.encode(others))).toEqual(others);
  });

  test("of pointers are read without writing, and cannot be changed", () => {
    const defaults = Defaults.create();
    const before = hexOf(bytesOf(defaults));
    defaults.data[0] = 9;
    defaults.numbers.typedArray()[0] = 9;
    expect([defaults.text, [...defaults.data], defaults.point.label, [...defaults.numbers]]).toEqual([
      "fallback",
      [1, 2],
      "origin",
      [1, 2],
    ]);
    expect(errorOf(() => Object.assign(defaults.point, { x: 1 }))).toMatchObject({
      code: "read-only",
      message: expect.stringContaining("$initPoint"),
    });
    expect(codeOf(() => Object.assign(defaults.point, { label: "x" }))).toBe("read-only");
    expect(errorOf(() => defaults.numbers.set(0, 5)).message).toContain("$initNumbers");
    expect(defaults.$hasPoint()).toBe(false);
    expect(hexOf(bytesOf(defaults))).toBe(before);
  });

  test("a write through an unset struct names the method that sets it", () => {
    const tree = Tree.create();
    expect(tree.left.left.value).toBe(0);
    expect(errorOf(() => Object.assign(tree.right, { value: 1 })).message).toContain("$initRight");
    tree.$initRight().value = 1;
    expect(tree.right.value).toBe(1);
  });

  test("undefined clears a pointer, which an empty value does not", () => {
    const defaults = Defaults.create();
    defaults.text = "";
    expect([defaults.text, defaults.$hasText(), toObject(defaults).text]).toEqual(["", true, ""]);
    defaults.text = undefined;
    expect([defaults.text, defaults.$hasText(), "text" in toObject(defaults)]).toEqual(["fallback", false, false]);
  });
});

describe("text and data", () => {
  const texts = ["", "a\0b", "\ufeffmark", "é", "€".repeat(9), "🌵".repeat(40), "é".repeat(20_000)];
  for (let length = 1; length < 80; length++)
    texts.push("abcdefghij".repeat(8).slice(0, length), `${"x".repeat(length)}\u0100`);

  test.each([
    ["plain", () => new ArrayBuffer(65536)],
    ["shared", () => new SharedArrayBuffer(65536)],
    ["resizable", () => new ArrayBuffer(65536, { maxByteLength: 2 ** 17 })],
  ])("text is UTF-8 in %s memory", (_, memory) => {
    for (const text of texts) {
      const scalars = Scalars.create({ buffer: new Uint8Array(memory()).fill(0xff) });
      scalars.text = text;
      expect(hexOf(textBytes(scalars, "text"))).toBe(hexOf(Buffer.from(text)));
      expect(Scalars.open(bytesOf(scalars)).text).toBe(text);
      expect(hexOf(bytesOf(scalars))).toBe(hexOf(Scalars.encode({ text })));
    }
  });

  test("shared and resizable bytes never reach the native decoder", () => {
    const { decode } = TextDecoder.prototype;
    const buffers = [];
    TextDecoder.prototype.decode = function (bytes) {
      buffers.push(bytes.buffer);
      return decode.call(this, bytes);
    };
    try {
      // Node's own decoder takes resizable memory, so that is left to the code that browsers get.
      expect(portableDecode(new DataView(new ArrayBuffer(64, { maxByteLength: 99 })), 0, 64)).toHaveLength(64);
      expect(buffers.pop().resizable).toBe(false);
      for (const buffer of [new SharedArrayBuffer(512)]) {
        expect(Object.assign(Scalars.create({ buffer }), { text: "é".repeat(99) }).text).toHaveLength(99);
        expect(buffers.pop()).toSatisfy((used) => used instanceof ArrayBuffer && !used.resizable);
      }
    } finally {
      TextDecoder.prototype.decode = decode;
    }
  });

  test("invalid UTF-8 reads as U+FFFD, and its bytes can still be had", () => {
    const point = Point.open(framed([structPointer(0, 0, 1), listPointer(0, 2, 4), textWord("a\xffb")]));
    expect(point.label).toBe("a\ufffdb");
    expect([...textBytes(point, "label")]).toEqual([97, 255, 98]);
    expect([...textBytes(Lists.open(Lists.encode({ texts: ["hi"] })).texts, 0)]).toEqual([104, 105]);
    expect(Buffer.from(textBytes(Defaults.create(), "text")).toString()).toBe("fallback");
    expect(codeOf(() => textBytes(point, "x"))).toBe("unknown-name");
  });

  test("Data is a view on an accessor, and a copy in plain data", () => {
    const bytes = Scalars.encode({ data: Buffer.from([1, 2, 3]) });
    const copy = Scalars.decode(bytes).data;
    Scalars.open(bytes).data[0] = 9;
    expect([[...Scalars.open(bytes).data], [...copy]]).toEqual([
      [9, 2, 3],
      [1, 2, 3],
    ]);
    const draft = Scalars.create();
    draft.$initData(2).set([4, 5]);
    expect([...draft.data]).toEqual([4, 5]);
  });

  test("what is overwritten or cleared is zeroed", () => {
    const all = Everything.create();
    all.scalars = { text: "secret one" };
    all.tree = { children: [{ name: "secret two", left: { name: "secret three" } }] };
    all.lists = { texts: ["secret four"], points: [{ label: "secret five" }] };
    all.shape = { name: "secret six", style: { pen: "secret seven" } };
    all.scalars.text = "new";
    all.tree.children = undefined;
    all.lists.texts.set(0, "new");
    all.lists.points.set(0, {});
    all.shape.radius = 1;
    all.shape.style = {};
    expect(includesText(bytesOf(all), "secret")).toBe(false);
  });
});

describe("unions and groups", () => {
  test("an inactive member reads undefined, and setting one clears the rest", () => {
    const shape = Shape.create();
    expect([shape.$which, shape.none, shape.radius, shape.box]).toEqual(["none", null, undefined, undefined]);
    shape.id = 7;
    shape.radius = Math.PI;
    expect([shape.$which, shape.none, shape.radius]).toEqual(["radius", undefined, Math.PI]);
    expect(toObject(shape.$initBox())).toEqual({ width: 0, fill: { $which: "hollow", hollow: null } });
    shape.none = null;
    expect(bytesOf(shape)).toEqual(Shape.encode({ id: 7 }));
  });

  test("plain data is a discriminated union, whose $which is optional on input", () => {
    const style = { dashed: false };
    expect(Shape.decode(Shape.encode({ radius: 2 }))).toEqual({ id: 0, $which: "radius", radius: 2, style });
    expect(Shape.decode(Shape.encode({ $which: "name" }))).toEqual({ id: 0, $which: "name", style });
    expect(Shape.open(Shape.encode({ radius: undefined, name: "x" })).$which).toBe("name");
    class Circle {
      get radius() {
        return 3;
      }
    }
    expect(Shape.open(Shape.encode(new Circle())).radius).toBe(3);
  });

  test("two members, or a $which that disagrees or is unknown, are refused", () => {
    expect(errorOf(() => Shape.encode({ radius: 1, name: "x" }))).toMatchObject({
      code: "union-conflict",
      path: "Shape",
    });
    expect(codeOf(() => Shape.encode({ $which: "none", radius: 1 }))).toBe("union-conflict");
    expect(errorOf(() => Shape.encode({ $which: 40 }))).toMatchObject({ code: "unknown-name", path: "Shape.$which" });
  });

  test("a failed switch leaves the old member", () => {
    const shape = Shape.edit(Shape.encode({ name: "kept" }));
    const before = hexOf(bytesOf(shape));
    expect(codeOf(() => Object.assign(shape, { radius: "wide" }))).toBe("wrong-type");
    expect(errorOf(() => Object.assign(shape, { corners: [{ label: "a" }, { x: 0.5 }] })).path).toBe(
      "Shape.corners[1].x",
    );
    expect(errorOf(() => Object.assign(shape, { box: { caption: "a", fill: { color: "pink" } } })).path).toBe(
      "Shape.box.fill.color",
    );
    shape.centre = undefined;
    expect(hexOf(bytesOf(shape))).toBe(before);
  });

  test("a group that is no longer active neither reads nor writes the new member's bytes", () => {
    const shape = Shape.create();
    shape.box = { width: 5, caption: "box", fill: { color: "blue" } };
    const { box } = shape;
    const { fill } = box;
    shape.name = "now a name";
    expect([() => box.caption, () => box.$hasCaption()].map(codeOf)).toEqual(["stale", "stale"]);
    expect(codeOf(() => Object.assign(box, { caption: "x" }))).toBe("stale");
    shape.radius = -1.1;
    expect([() => box.width, () => fill.color, () => toObject(box)].map(codeOf)).toEqual(["stale", "stale", "stale"]);
    expect(codeOf(() => Object.assign(box, { width: 1 }))).toBe("stale");
    expect(codeOf(() => Object.assign(fill, { color: "red" }))).toBe("stale");
    expect(shape.radius).toBe(-1.1);
  });

  test("assigning a group replaces all of it and nothing else, from plain data or an accessor", () => {
    const shape = Shape.edit(Shape.encode({ id: 1, name: "n", style: { dashed: true, pen: "ink" } }));
    const other = Shape.create();
    other.style = shape.style;
    shape.style = { pen: "chalk" };
    expect(toObject(shape)).toEqual({ id: 1, $which: "name", name: "n", style: { dashed: false, pen: "chalk" } });
    expect(toObject(other.style)).toEqual({ dashed: true, pen: "ink" });
  });

  test("an opened message switches in place when that needs no space", () => {
    const bytes = Shape.encode({ name: "old" });
    Shape.open(bytes).box = { width: 3 };
    expect(Shape.open(bytes).box.width).toBe(3);
    expect(includesText(bytes, "old")).toBe(false);
  });
});

describe("names", () => {
  test("one that JavaScript needs gets an underscore, except in plain data", () => {
    const { Uint8Array_: Named } = kitchen;
    const named = Named.open(Named.encode({ constructor: 4, toJSON: "text" }));
    expect([named.constructor_, named.toJSON_, named.$hasValueOf(), named.constructor]).toEqual([
      4,
      "text",
      false,
      Named,
    ]);
    expect(Object.entries(toObject(named))).toEqual([
      ["constructor", 4],
      ["toJSON", "text"],
    ]);
    expect([Named.open_, Named.limit, kitchen.class_]).toEqual([1, 2, "reserved"]);
    expect(Named.Data.create().data).toBeInstanceOf(Point);
    expect([...kitchen.Symbol.open(kitchen.Symbol.encode({ all: [{}] })).all]).toHaveLength(1);
  });

  test("an inherited property is not a field's value", () => {
    expect(Object.entries(kitchen.Uint8Array_.decode(kitchen.Uint8Array_.encode({})))).toEqual([["constructor", 0]]);
  });
});

test("constants are read-only values", () => {
  expect([toObject(kitchen.home), [...kitchen.primes], kitchen.favourite]).toEqual([
    { x: 1, y: 2, label: "home" },
    [2, 3, 5],
    "green",
  ]);
  expect(kitchen.boxed.any.as(Point).label).toBe("home");
  expect([...kitchen.boxed.list.as(types.List(types.UInt8))]).toEqual([2, 3, 5]);
  expect(codeOf(() => Object.assign(kitchen.home, { x: 5 }))).toBe("read-only");
  expect(codeOf(() => bytesOf(kitchen.corners.get(0)))).toBe("not-root");
  bytesOf(kitchen.home).fill(0);
  expect(kitchen.home.x).toBe(1);
});

test("console.log shows the fields, and reads no more than it shows", () => {
  expect(inspect(Point.open(Point.encode({ x: 1, label: "a" })))).toBe("Point { x: 1, y: 0, label: 'a' }");
  expect(inspect(Shape.open(Shape.encode({ radius: 2 })))).toContain("'$which': 'radius'");
  expect(inspect(Lists.create().$initU8s(1e6))).toContain("999900 more items");
  const cycle = Tree.open(framed([structPointer(0, 0, 2), 0, structPointer(-2, 0, 2)]));
  expect(inspect(cycle)).toContain("left: [Tree]");
  const old = Point.create();
  reset(old);
  expect(inspect({ old })).toContain("old: <stale: this message was reset");
});

test("JSON.stringify works", () => {
  const lists = Lists.open(Lists.encode({ i64s: [-1n], blobs: [Uint8Array.of(7)], shapes: [{ name: "n" }] }));
  const shapes = [{ id: 0, $which: "name", name: "n", style: { dashed: false } }];
  expect(JSON.parse(JSON.stringify(lists))).toEqual({ i64s: ["-1"], blobs: [[7]], shapes });
});

describe("reflect", () => {
  test("gives fields, and with the notes their doc comments and annotations", () => {
    const unit = (value) => [{ id: expect.any(BigInt), name: "unit", value }];
    expect(reflect(Point, kitchen.$notes)).toMatchObject({
      kind: "struct",
      name: "Point",
      doc: "A place.",
      annotations: unit("metres"),
      fields: [
        { name: "x", ordinal: 0, doc: "Across.", annotations: unit("east") },
        { name: "y", doc: "" },
        { name: "label" },
      ],
    });
    expect(reflect(Point).doc).toBe("");
    expect(reflect(Color, kitchen.$notes).enumerants).toMatchObject([
      { annotations: unit("warm") },
      { name: "green", doc: "As grass is." },
      { ordinal: 2 },
    ]);
    expect(kitchen.$notes[""].doc).toBe("One of everything, for the behaviour tests.");
  });

  test("gives types, tags and defaults", () => {
    const field = (type, name) => reflect(type).fields.find((each) => each.name === name);
    expect(reflect(reflect(field(Lists, "points").type).element).name).toBe("Point");
    expect(reflect(field(Shape, "box").type)).toMatchObject({ kind: "group", name: "Shape.box" });
    expect([field(Shape, "radius").tag, field(Shape, "id").tag]).toEqual([1, undefined]);
    expect([field(Defaults, "i8").defaultValue, field(Defaults, "point").defaultValue]).toEqual([
      -5,
      { x: 3, label: "origin" },
    ]);
  });
});
