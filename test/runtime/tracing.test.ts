import { bytesOf, canonicalize, compact, equals, frame, toObject, trace } from "samebytes";
import { describe, expect, test } from "vitest";
import {
  capabilityPointer,
  codeOf,
  farPointer,
  framed,
  includesText,
  listPointer,
  structPointer,
  tagWord,
  textWord,
} from "../support/bytes.ts";
import { classesOf, classesOfText, testSchema } from "../support/generated.ts";

const { Tree, Point, Shape, Lists, Open, Scalars } = await classesOf(testSchema("kitchen.capnp"));

describe("trace", () => {
  const bytes = Tree.encode({ name: "root", children: [{ name: "leaf" }] });
  const objects = (source, visit = () => true) => {
    const seen = [];
    trace(source, (object) => seen.push(object) && visit(object));
    return seen;
  };

  test("visits each object, parents first, with or without a schema", () => {
    expect(objects(bytes)).toEqual([
      {
        kind: "struct",
        offset: 16,
        byteLength: 40,
        pointerOffset: 8,
        depth: 1,
        count: 1,
        dataBits: 64,
        pointerCount: 4,
      },
      { kind: "list", offset: 56, byteLength: 8, pointerOffset: 24, depth: 2, count: 5, dataBits: 8, pointerCount: 0 },
      {
        kind: "list",
        offset: 64,
        byteLength: 48,
        pointerOffset: 48,
        depth: 2,
        count: 1,
        dataBits: 64,
        pointerCount: 4,
      },
      { kind: "list", offset: 112, byteLength: 8, pointerOffset: 80, depth: 3, count: 5, dataBits: 8, pointerCount: 0 },
    ]);
    expect(objects(Tree.open(bytes).children)).toEqual(objects(bytes).slice(2));
    expect(objects(Open.encode({ service: 9 }))[1]).toMatchObject({ kind: "capability", count: 9, byteLength: 0 });
  });

  test("skips the children of an object for which the visitor returns false", () => {
    expect(objects(bytes, ({ depth }) => depth < 2)).toHaveLength(3);
  });

  test("finds nothing in an unset list or struct", () => {
    expect([objects(Tree.create().children), objects(Tree.create().left)]).toEqual([[], []]);
  });
});

describe("compact", () => {
  test("drops what overwritten fields left behind", () => {
    const tree = Tree.create();
    for (const length of [200, 1]) tree.left = { name: "left", children: new Array(length).fill({}) };
    const fresh = Tree.encode(toObject(tree));
    expect(bytesOf(tree).length).toBeGreaterThan(20 * fresh.length);
    expect([bytesOf(compact(tree)), compact(bytesOf(tree))]).toEqual([fresh, fresh]);
  });

  test("makes a child the root of a new message", () => {
    const child = compact(Lists.open(Lists.encode({ points: [{}, { x: 1 }] })).points.get(1));
    child.label = "own";
    expect(bytesOf(child)).toEqual(Point.encode({ x: 1, label: "own" }));
    expect(codeOf(() => compact(Shape.create().style))).toBe("wrong-type");
  });

  test("drops inactive union members, given the schema", async () => {
    const { Either } = await classesOfText(`@0xaaaabbbbccccdddd;
      struct Either { union { small @0 :UInt8; large @1 :UInt32; text @2 :Text; } }`);
    // As a writer leaves it that sets each member without clearing the one before.
    const bytes = framed([structPointer(0, 1, 1), 0x7777777700000005n, listPointer(0, 2, 7), textWord("secret")]);
    expect(bytesOf(compact(Either.open(bytes)))).toEqual(Either.encode({ small: 5 }));
    expect(equals(Either.open(bytes), Either.open(Either.encode({ small: 5 })))).toBe(true);
    expect(includesText(compact(bytes), "secret")).toBe(true);
  });
});

describe("canonicalize", () => {
  test("trims, orders and zeroes padding", () => {
    const messy = framed(
      [
        structPointer(0, 2, 4),
        7,
        0,
        farPointer(1, 0),
        listPointer(2, 1, 3),
        listPointer(2, 7, 4),
        0,
        0xffn,
        tagWord(2, 2, 0),
        0,
        0,
        1,
        0,
      ],
      [listPointer(0, 2, 2), textWord("a\0junk")],
    );
    const expected = framed([
      structPointer(0, 1, 3),
      7,
      listPointer(2, 2, 2),
      listPointer(2, 1, 3),
      listPointer(2, 7, 2),
      textWord("a"),
      7,
      tagWord(2, 1, 0),
      0,
      1,
    ]);
    expect(frame(canonicalize(messy))).toEqual(expected);
    expect(frame(canonicalize(expected))).toEqual(expected);
  });

  test("gives an empty struct the offset -1, and refuses a capability", () => {
    for (const source of [Point.create(), framed([0]), Tree.create().left])
      expect(frame(canonicalize(source))).toEqual(framed([structPointer(-1, 0, 0)]));
    expect(codeOf(() => canonicalize(framed([structPointer(0, 0, 1), capabilityPointer(1)])))).toBe("bad-pointer");
  });
});

describe("equals", () => {
  const open = (Type, value) => Type.open(Type.encode(value));

  test("ignores layout", () => {
    const built = Tree.create();
    built.children = [{ name: "x" }];
    built.name = "first";
    built.name = "second";
    expect(equals(built, open(Tree, { name: "second", children: [{ name: "x" }] }))).toBe(true);
    expect(
      equals(open(Shape, { id: 1, style: { pen: "a" } }).style, open(Shape, { id: 2, style: { pen: "a" } }).style),
    ).toBe(true);
    expect(equals(Lists.create().u8s, open(Lists, { u8s: [] }).u8s)).toBe(true);
    expect(equals(open(Open, { service: 1, any: "a" }), open(Open, { service: 1, any: "a" }))).toBe(true);
  });

  test("sees every difference", () => {
    for (const [Type, a, b] of [
      [Tree, { children: [{ name: "x" }] }, { children: [{ name: "y" }] }],
      [Tree, { name: "" }, {}],
      [Scalars, { f64: -0 }, { f64: 0 }],
      [Lists, { flags: [false] }, { flags: [false, false] }],
      [Shape, { radius: 0 }, { none: null }],
      [Open, { service: 1 }, { service: 2 }],
    ]) {
      expect(equals(open(Type, a), open(Type, b))).toBe(false);
    }
    expect(equals(Point.create(), Tree.create())).toBe(false);
    expect(equals(open(Open, { any: "a" }).any, open(Open, { any: "b" }).any)).toBe(false);
  });
});
