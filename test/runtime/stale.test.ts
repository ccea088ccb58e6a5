// Accessors that outlive their objects, and getters that write. model.test.ts does the first at random.

import { append, bytesOf, compact, equals, resize, textBytes, toObject, types, verify } from "samebytes";
import { jsonFormat, toJson } from "samebytes/json";
import { chunks, events, visit } from "samebytes/visit";
import { describe, expect, test } from "vitest";
import { codeOf, errorOf, hexOf } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";

const kitchen = testSchema("kitchen.capnp");
const { Lists, Open, Pair, Point, Scalars, Shape, Tree } = await classesOf(kitchen);

const edited = (Type, data) => Type.edit(Type.encode(data));

describe("an accessor whose object is gone", () => {
  test("throws stale for every use", () => {
    const tree = edited(Tree, { left: { value: 1, name: "old", children: [{}] } });
    const { left } = tree;
    const { children } = left;
    tree.left = { value: 2 };
    const uses = [
      () => left.value,
      () => left.name,
      () => left.right,
      () => left.children,
      () => left.$hasName(),
      () => left.$initLeft(),
      () => Object.assign(left, { value: 3 }),
      () => Object.assign(left, { name: "new" }),
      () => Object.assign(tree, { right: left }),
      () => Object.assign(tree, { children }),
      () => Tree.encode({ children: [left] }),
      () => textBytes(left, "name"),
      () => equals(left, left),
      ...[toObject, toJson, compact, JSON.stringify].map((use) => () => use(left)),
      ...[toObject, toJson, JSON.stringify].map((use) => () => use(children)),
      () => children.length,
      () => children.get(0),
      () => [...children],
      () => append(children, {}),
    ];
    expect(uses.map(codeOf)).toEqual(uses.map(() => "stale"));
    expect(toObject(tree)).toEqual({ value: 0, left: { value: 2 } });
  });

  test("is stale though it came before the first object that its type ever lost", async () => {
    const fresh = await classesOf(kitchen);
    const lists = edited(fresh.Lists, { points: [{ x: 1 }] });
    const point = lists.points.get(0);
    for (let sum = 0; sum < 100_000; ) sum += point.x;
    lists.points = [{ x: 2 }];
    expect(codeOf(() => point.x)).toBe("stale");
  });

  test("stays stale when its place is used again", () => {
    const lists = edited(Lists, { points: [{ x: 1 }, { x: 2 }] });
    const dropped = lists.points.get(1);
    resize(lists.points, 1);
    append(lists.points, { x: 5 });
    expect([() => dropped.x, () => Object.assign(dropped, { x: 77 })].map(codeOf)).toEqual(["stale", "stale"]);
    expect(lists.points.get(1).x).toBe(5);
  });

  test("is stale for an unbound pointer and for an unset list too", () => {
    const open = edited(Open, { any: "first" });
    const { any } = open;
    open.any = "second";
    expect(codeOf(() => any.as(types.Text))).toBe("stale");
    const lists = Lists.create();
    const { u8s } = lists;
    lists.u8s = [1];
    expect(codeOf(() => u8s.length)).toBe("stale");
  });

  test("is stale if it saw Data as a list of bytes", () => {
    const pair = edited(Pair.of(types.Data, Point), { first: Uint8Array.of(1, 2) });
    const both = Object.assign(Open.create(), { any: pair });
    const held = both.any.as(Pair.of(types.List(types.UInt8), Point)).first;
    both.any.as(Pair.of(types.Data, Point)).first = Uint8Array.of(3);
    expect(codeOf(() => held.get(0))).toBe("stale");
  });

  test("makes a swap throw, rather than write zeros", () => {
    const tree = edited(Tree, { left: { value: 1 }, right: { value: 2 } });
    const swap = () => {
      [tree.left, tree.right] = [tree.right, tree.left];
    };
    expect(errorOf(swap)).toMatchObject({ code: "stale", message: expect.stringContaining("replaced or moved") });
  });
});

describe("an accessor whose object stays", () => {
  test("works however much else is dropped", () => {
    const tree = edited(Tree, { left: { value: 1, children: [{ value: 4 }] }, right: {} });
    const { left } = tree;
    const { children } = left;
    const child = children.get(0);
    for (let value = 0; value < 100; value++) tree.right = { value, name: "x".repeat(value) };
    child.value++;
    expect([left.value, children.length, tree.left.children.get(0).value]).toEqual([1, 1, 5]);
  });

  test("can be assigned to its own place", () => {
    const shape = edited(Shape, { corners: [{ x: 1 }], style: { pen: "ink" } });
    const { corners, style } = shape;
    append(shape.corners, { x: 2 });
    const corner = shape.corners.get(0);
    Object.assign(shape, { corners, style });
    corners.set(0, corner);
    expect([corners.length, corner.x, style.pen]).toEqual([2, 1, "ink"]);
  });

  test("is not taken for the object after it, if it is an empty list", () => {
    const Numbers = types.List(types.Int32);
    const pair = edited(Pair.of(Numbers, Numbers), { first: [], second: [1, 2, 3] });
    pair.second = pair.first;
    expect(toObject(pair)).toEqual({ first: [], second: [] });
  });

  test("can have its elements replaced after its holder has moved", () => {
    const tree = edited(Tree, { children: [{ children: [{}, {}] }], name: "last", left: {} });
    const inner = tree.children.get(0).children;
    append(tree.children, {});
    for (const index of [0, 1]) inner.set(index, { value: index + 1 });
    expect(inner.map(({ value }) => value)).toEqual([1, 2]);
  });

  test("is not reached by the value of an iterator that is done", () => {
    const lists = edited(Lists, { points: [{}], texts: ["next"] });
    const iterator = lists.points[Symbol.iterator]();
    iterator.next();
    const { done, value } = iterator.next();
    expect(done).toBe(true);
    expect(() => value.x).toThrow();
    expect(() => Object.assign(value, { label: "" })).toThrow();
    expect(() => Object.assign(value, { x: 1 })).toThrow();
    expect(lists.texts.get(0)).toBe("next");
  });

  test("follows its list through an append inside for…of", () => {
    const lists = edited(Lists, { points: [{ x: 1 }, { x: 2 }, { x: 3 }], u8s: [1, 2, 3], texts: ["last"] });
    const seen = [];
    for (const point of lists.points) if (seen.push(point.x) === 1) append(lists.points, { x: 4 });
    for (const number of lists.u8s) if (seen.push(number) === 5) resize(lists.u8s, 9);
    expect(seen).toEqual([1, 2, 3, 4, 1, 2, 3, 0, 0, 0, 0, 0, 0]);
  });
});

describe("a getter of the value that is being written", () => {
  const point = (action) => ({
    get x() {
      action();
      return 7;
    },
  });
  const outer = {
    "a pointer": (shape, value) => Object.assign(shape, { corners: [value] }),
    "another member": (shape, value) => Object.assign(shape, { centre: value }),
    "an element": (shape, value) => shape.corners.set(0, value),
    "a new element": (shape, value) => append(shape.corners, value),
  };
  const inner = [
    (shape) => Object.assign(shape.style, { pen: "x".repeat(5000) }),
    (shape) => Object.assign(shape, { radius: 1 }),
    (shape) => Object.assign(shape, { corners: undefined }),
    (shape) => append(shape.corners, {}),
    (shape) => resize(shape.corners, 0),
  ];

  test.each(Object.keys(outer))("to %s may not allocate or drop, and nothing changes", (name) => {
    for (const write of inner) {
      const shape = edited(Shape, { corners: [{ label: "a" }] });
      const before = hexOf(bytesOf(shape));
      const value = point(() => write(shape));
      expect(codeOf(() => outer[name](shape, value))).toBe("unsupported");
      expect(hexOf(bytesOf(shape))).toBe(before);
    }
  });

  test.each(Object.keys(outer))("to %s may read, set a number, and write to other messages", (name) => {
    const shape = edited(Shape, { corners: [{ label: "a" }] });
    const other = Point.create();
    const value = point(() =>
      Object.assign(shape, { id: Object.assign(other, toObject(shape.corners.get(0))).label.length }),
    );
    outer[name](shape, value);
    verify(bytesOf(shape));
    expect([shape.id, (shape.centre ?? shape.corners.at(-1)).x]).toEqual([1, 7]);
  });
});

test("a Proxy that writes as soon as it is looked at is refused too", () => {
  const tree = edited(Tree, { children: [{ left: {} }], left: {} });
  const value = new Proxy({ value: 2 }, { get: (target, key) => void append(tree.children, {}) ?? target[key] });
  const child = tree.children.get(0);
  const writes = [() => Object.assign(child, { left: value }), () => tree.children.set(0, value)];
  expect([...writes.map(codeOf), tree.children.length]).toEqual(["unsupported", "unsupported", 1]);
});

describe("a walk that pauses, or calls the program,", () => {
  const rest = (iterator, change) => {
    iterator.next();
    change();
    return () => [...iterator];
  };

  test("throws stale if what it is in has gone", () => {
    const scalars = edited(Scalars, { text: "a".repeat(300_000) });
    const shape = edited(Shape, { box: { width: 1 } });
    const lists = edited(Lists, { flags: [true], points: [{ x: 1 }, { x: 2 }] });
    const nothing = () => {};
    const clearing = { beginStruct: nothing, field: nothing, endStruct: nothing, beginList: nothing, endList: nothing };
    const walks = [
      rest(chunks(scalars, jsonFormat()), () => Object.assign(scalars, { text: "short" })),
      rest(events(shape.box), () => Object.assign(shape, { radius: 7 })),
      rest(events(lists.flags), () => Object.assign(lists, { flags: undefined })),
      () => visit(lists.points, { ...clearing, value: () => Object.assign(lists, { points: undefined }) }),
    ];
    expect(walks.map(codeOf)).toEqual(walks.map(() => "stale"));
  });

  test("goes on if only the empty list before it has changed", () => {
    const lists = edited(Lists, { i8s: [], u8s: [1, 2] });
    expect(rest(events(lists.u8s), () => append(lists.i8s, 1))()).toHaveLength(3);
  });
});
