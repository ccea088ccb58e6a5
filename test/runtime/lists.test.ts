import { append, bytesOf, reflect, resize, toObject, verify } from "samebytes";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { codeOf, concat, errorOf, hexOf, includesText } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";

const { Lists, Shape, Tree, Point, Defaults } = await classesOf(testSchema("kitchen.capnp"));
const fields = reflect(Lists).fields.map((field) => [field.name, reflect(field.type).element]);
const plain = (value) => (value?.toJSON && !ArrayBuffer.isView(value) ? toObject(value) : value);

describe.each(fields)("a list of %s", (name, element) => {
  const random = seededRandom(name.length);
  const values = Array.from({ length: 11 }, () => randomValue(element, random));
  const init = `$init${name[0].toUpperCase()}${name.slice(1)}`;

  test("reads the same every way", () => {
    const list = Lists.open(Lists.encode({ [name]: values }))[name];
    for (const read of [list.map(plain), list.toArray().map(plain), [...list].map(plain), toObject(list)])
      expect(read).toEqual(values);
    expect([plain(list.at(-1)), plain(list.at(0)), list.at(11), list.at(-12)]).toEqual([
      values[10],
      values[0],
      undefined,
      undefined,
    ]);
  });

  test("is the same when set element by element, or copied", () => {
    const lists = Lists.create();
    const list = lists[init](values.length);
    for (const [index, value] of values.entries()) list.set(index, value);
    expect(toObject(lists)).toEqual({ [name]: values });
    expect(Lists.decode(Lists.encode({ [name]: list }))).toEqual({ [name]: values });
  });

  test("refuses a bad index or element", () => {
    const list = Lists.create()[init](2);
    for (const index of [2, -1, 0.5, Number.NaN, "0", undefined, 2 ** 32, 0n]) {
      expect(errorOf(() => list.get(index))).toMatchObject({ code: "bad-index", path: `Lists.${name}` });
      expect(codeOf(() => list.set(index, values[0]))).toBe("bad-index");
    }
    expect(errorOf(() => list.set(1, Symbol("no")))).toMatchObject({ code: "wrong-type", path: `Lists.${name}[1]` });
    expect(errorOf(() => Lists.encode({ [name]: [values[0], undefined] })).path).toBe(`Lists.${name}[1]`);
  });

  test("follows an array through random appends and resizes", () => {
    const lists = Lists.create({ capacity: 0 });
    const blank = toObject(Lists.create()[init](1))[0];
    const other = name === "texts" ? "blobs" : "texts";
    let model = [];
    for (let step = 0; step < 120; step++) {
      if (random.chance(0.75)) {
        model.push(random.pick(values));
        append(lists[name], model.at(-1));
      } else {
        const length = random.below(model.length + 6);
        model = Array.from({ length }, (_, index) => (index < model.length ? model[index] : blank));
        resize(lists[name], length);
      }
      // Something else at the end of the message makes the list move when it grows.
      if (random.chance(0.3)) lists[other] = [];
      if (random.chance(0.3)) resize(lists[other], 1);
      expect(Lists.decode(bytesOf(lists))[name]).toEqual(model);
    }
    verify(bytesOf(lists));
  });
});

describe("typed arrays", () => {
  test("typedArray is a live view, and toTypedArray a copy", () => {
    const { f64s, i64s } = Lists.open(Lists.encode({ f64s: Float64Array.of(1, 2), i64s: BigInt64Array.of(-1n) }));
    const copy = f64s.toTypedArray();
    f64s.typedArray()[1] = 5;
    expect([f64s.get(1), copy, i64s.typedArray()]).toEqual([5, Float64Array.of(1, 2), BigInt64Array.of(-1n)]);
  });

  test("a view is refused at an odd address, where a copy still works", () => {
    const { i32s } = Lists.open(concat([Uint8Array.of(0), Lists.encode({ i32s: [1, -2] })]).subarray(1));
    expect(errorOf(() => i32s.typedArray())).toMatchObject({ code: "no-view", path: "Lists.i32s" });
    expect(i32s.toTypedArray()).toEqual(Int32Array.of(1, -2));
  });

  test("one of another kind is checked element by element", () => {
    expect(Lists.decode(Lists.encode({ u8s: Float64Array.of(1, 255) })).u8s).toEqual([1, 255]);
    expect(errorOf(() => Lists.encode({ u8s: Int8Array.of(1, -1) })).path).toBe("Lists.u8s[1]");
  });
});

test("a list takes only an array, a typed array or a list of its own type", () => {
  const { i16s } = Lists.open(Lists.encode({ i16s: [1] }));
  for (const i32s of [i16s, "12", new Set([1]), { length: 1, 0: 1 }])
    expect(codeOf(() => Lists.encode({ i32s }))).toBe("wrong-type");
  for (const length of [-1, 1.5, 2 ** 29, undefined])
    expect(codeOf(() => Lists.create().$initU8s(length))).toBe("out-of-range");
});

test("length cannot be assigned", () => {
  const lists = Lists.open(Lists.encode({ points: [{}], u8s: [1], texts: [""] }));
  for (const list of [lists.points, lists.u8s, lists.texts])
    expect([Reflect.set(list, "length", 2), list.length]).toEqual([false, 1]);
});

test("a list that takes no space is not released with the object after it", () => {
  const lists = Lists.create();
  const empties = lists.$initEmpties(2);
  lists.$initU8s(8);
  lists.u8s = undefined;
  empties.set(0, {});
  expect(toObject(lists)).toEqual({ empties: [{}, {}] });
});

test("an inner list can be made in place", () => {
  const lists = Lists.create();
  lists.$initRows(2).init(1, 2).set(1, -3);
  append(lists.rows.get(0), 4);
  expect(toObject(lists).rows).toEqual([[4], [0, -3]]);
});

test("a struct with only fixed-size fields can be set in an opened list", () => {
  const bytes = Lists.encode({ points: [{ x: 1, label: "old" }] });
  const { points } = Lists.open(bytes);
  expect(errorOf(() => points.set(0, { label: "new" })).message).toContain("edit");
  expect(points.get(0).label).toBe("old");
  points.set(0, { y: 2 });
  expect(Lists.decode(bytes).points).toEqual([{ x: 0, y: 2 }]);
});

describe("append and resize", () => {
  test("use space in proportion to the list, with other writes in between", () => {
    const lists = Lists.create();
    for (let index = 0; index < 20_000; index++) {
      append(lists.u32s, index);
      append(lists.points, { x: index });
    }
    expect([lists.u32s.get(19_999), lists.points.get(12_345).x]).toEqual([19_999, 12_345]);
    expect(bytesOf(lists).length).toBeLessThan(4 * 20_000 * (4 + 16));
  });

  test("can append one of the list's own elements, or its ancestor", () => {
    const tree = Tree.edit(Tree.encode({ children: [{ name: "a" }], left: {} }));
    append(tree.children, tree.children.get(0));
    append(tree.children, tree);
    const a = { value: 0, name: "a" };
    expect(toObject(tree).children).toEqual([a, a, { value: 0, left: { value: 0 }, children: [a, a] }]);
  });

  test("change nothing when the value is bad, or the buffer full", () => {
    const lists = Lists.create({ buffer: new ArrayBuffer(256) });
    lists.points = [{ label: "a" }];
    const before = hexOf(bytesOf(lists));
    expect(errorOf(() => append(lists.points, { x: 0.5 })).path).toBe("Lists.points[1].x");
    expect(codeOf(() => resize(lists.points, 100))).toBe("no-space");
    expect(hexOf(bytesOf(lists))).toBe(before);
  });

  test("zero what they drop or leave", () => {
    const lists = Lists.edit(Lists.encode({ points: [{}, { label: "secret" }], u8s: Buffer.from("a secret") }));
    resize(lists.points, 1);
    resize(lists.u8s, 9);
    resize(lists.u8s, 1);
    expect(includesText(bytesOf(lists), "secret")).toBe(false);
  });

  test("take the list's other accessors along, and make those to its structs stale", () => {
    const lists = Lists.edit(Lists.encode({ points: [{ label: "a" }] }));
    const [list, other, element] = [lists.points, lists.points, lists.points.get(0)];
    append(list, { x: 2 });
    expect(list.map((point) => point.x)).toEqual([0, 2]);
    expect(codeOf(() => Object.assign(element, { x: 1 }))).toBe("stale");
    other.set(0, { x: 1 });
    append(other, { x: 3 });
    expect(list.map((point) => point.x)).toEqual([1, 2, 3]);
  });

  test("make a write past the end throw, through an accessor that has not seen the list shrink", () => {
    const lists = Lists.edit(Lists.encode({ u8s: [1, 2, 3] }));
    const old = lists.u8s;
    resize(lists.u8s, 1);
    old.set(0, 9);
    expect([codeOf(() => old.set(2, 77)), lists.u8s.toArray()]).toEqual(["bad-index", [9]]);
  });

  test("never write to the slot of another member of a union", () => {
    const shape = Shape.edit(Shape.encode({ $which: "sizes" }));
    const { sizes } = shape;
    shape.name = "text";
    expect(codeOf(() => append(sizes, 1))).toBe("stale");
    expect(shape.name).toBe("text");
  });

  test("refuse an opened message, and a default", () => {
    expect(errorOf(() => resize(Lists.open(Lists.encode({ u8s: [1] })).u8s, 0)).message).toContain("edit");
    expect(codeOf(() => append(Defaults.create().numbers, 3))).toBe("read-only");
    expect(errorOf(() => append(Tree.create().left.children, {})).message).toContain("$initLeft");
    expect(codeOf(() => append([], Point.create()))).toBe("wrong-type");
  });
});

test("a frozen list can still be read in every way", () => {
  const lists = Lists.open(Lists.encode({ i32s: [1, 2], points: [{ x: 1 }] }));
  const [i32s, points] = [lists.i32s, lists.points].map(Object.freeze);
  expect([[...i32s.typedArray()], toObject(points), codeOf(() => points.get(1))]).toEqual([
    [1, 2],
    [{ x: 1, y: 0 }],
    "bad-index",
  ]);
});

test("an element that a getter replaces during the write is still checked", () => {
  const first = {
    get x() {
      points[1] = 5;
      return 1;
    },
  };
  const points = [first, {}];
  expect(errorOf(() => Lists.encode({ points }))).toMatchObject({ code: "wrong-type", path: "Lists.points[1]" });
});

test("filter, find, findIndex and entries act as an array's, on every kind of list", () => {
  const lists = Lists.open(Lists.encode({ i32s: [5, 0, 7], texts: ["a", "", "c"], points: [{ x: 1 }, {}, { x: 3 }] }));
  for (const list of [lists.i32s, lists.texts, lists.points, lists.flags]) {
    const isSecond = (_, index) => index === 1;
    const uses = (each) => [
      each.filter((value) => value.x ?? value),
      [each.find(isSecond), each.find(() => false)],
      [each.findIndex(isSecond), each.findIndex(() => false)],
      [...each.entries()],
    ];
    expect(JSON.stringify(uses(list))).toBe(JSON.stringify(uses(list.toArray())));
  }
  expect(lists.i32s.filter(Boolean)).toEqual([5, 7]);
});
