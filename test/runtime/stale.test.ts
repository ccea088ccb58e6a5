// Accessors that outlive their objects, and getters that write. model.test.ts does the first at random.

import { append, bytesOf, compact, equals, resize, textBytes, toObject, types, verify } from "samebytes";
import { toJson } from "samebytes/json";
import { describe, expect, test } from "vitest";
import { codeOf, errorOf, hexOf } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";

const kitchen = testSchema("kitchen.capnp");
const { Lists, Open, Point, Shape, Tree } = await classesOf(kitchen);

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
