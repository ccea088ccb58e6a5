import { append, bytesOf, compact, equals, toObject, verify } from "samebytes";
import { describe, expect, test } from "vitest";
import { codeOf, errorOf } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";

const Old = await classesOf(testSchema("old.capnp"));
const New = await classesOf(testSchema("new.capnp"));

describe("a new reader of old bytes", () => {
  const bytes = Old.Record.encode({ id: 1, name: "n", items: [{ count: 2 }], scores: [3, 4], item: { count: 5 } });
  const item = (count) => ({ count, price: 0n });
  const expected = {
    id: 1,
    name: "n",
    items: [item(2)],
    scores: [item(3), item(4)],
    state: "on",
    $which: "item",
    item: item(5),
    weight: 2.5,
    drift: 0,
  };

  test("sees defaults for what is missing", () => {
    const record = New.Record.open(bytes);
    expect([record.weight, record.tags.length, record.scores.get(1).count, record.scores.get(1).note]).toEqual([
      2.5,
      0,
      4,
      "",
    ]);
    expect(New.Record.decode(bytes)).toEqual(expected);
  });

  test("can write a default where there is no room, but nothing else", () => {
    const copy = bytes.slice();
    const record = Object.assign(New.Record.open(copy), { weight: 2.5, drift: 0, tags: undefined });
    for (const write of [{ weight: 1 }, { drift: -0 }, { drift: Number.NaN }, { tags: [] }]) {
      expect(errorOf(() => Object.assign(record, write))).toMatchObject({
        code: "no-space",
        message: expect.stringContaining("edit"),
      });
    }
    record.scores.get(0).price = 0n;
    expect(codeOf(() => Object.assign(record.scores.get(0), { price: 1 }))).toBe("no-space");
    expect(codeOf(() => record.scores.set(0, { price: 1 }))).toBe("no-space");
    expect(copy).toEqual(bytes);
    record.scores.set(0, { count: 9 });
    expect(Old.Record.decode(copy).scores).toEqual([9, 4]);
  });

  test.each([
    ["edit", () => New.Record.edit(bytes)],
    ["compact", () => compact(New.Record.open(bytes))],
    [
      "assignment",
      () => {
        const { id, name, items, scores, item } = New.Record.open(bytes);
        return Object.assign(New.Record.create(), { id, name, items, scores, item });
      },
    ],
  ])("can write every field after %s", (_, widen) => {
    const record = widen();
    expect(equals(record, New.Record.open(bytes))).toBe(true);
    record.weight = 1;
    for (const each of [record.item, record.items.get(0), record.scores.get(1)])
      Object.assign(each, { price: 7, note: "new" });
    const changed = (count) => ({ count, price: 7n, note: "new" });
    expect(toObject(record)).toEqual({
      ...expected,
      weight: 1,
      item: changed(5),
      items: [changed(2)],
      scores: [item(3), changed(4)],
    });
    expect(Old.Record.decode(bytesOf(record))).toEqual(Old.Record.decode(bytes));
  });
});

describe("an old reader of new bytes", () => {
  const item = { count: 2, price: 99n, note: "kept" };
  const value = {
    id: 1,
    items: [item],
    scores: [item, item],
    state: "broken",
    $which: "reason",
    reason: "why",
    weight: 9,
    tags: ["t"],
    drift: 1,
  };
  const bytes = New.Record.encode(value);

  test("sees numbers for the names that it lacks, and drops unknown fields in plain data", () => {
    const record = Old.Record.open(bytes);
    expect([record.$which, record.idle, record.item, record.state]).toEqual([2, undefined, undefined, 2]);
    expect(Old.Record.decode(bytes)).toEqual({ id: 1, items: [{ count: 2 }], scores: [2, 2], state: 2, $which: 2 });
    expect(codeOf(() => Old.Record.encode(Old.Record.decode(bytes)))).toBe("unknown-name");
    expect([codeOf(() => record.scores.typedArray()), record.scores.toTypedArray()]).toEqual([
      "no-view",
      Uint16Array.of(2, 2),
    ]);
  });

  test.each([
    ["edit", () => Old.Record.edit(bytes)],
    ["compact", () => compact(Old.Record.open(bytes))],
    ["encode", () => Old.Record.edit(Old.Record.encode(Old.Record.open(bytes)))],
  ])("keeps unknown fields through %s", (_, copy) => {
    const record = copy();
    record.name = "changed";
    append(record.items, { count: 3 });
    append(record.scores, 4);
    verify(bytesOf(record));
    const added = (count) => ({ count, price: 0n });
    expect(New.Record.decode(bytesOf(record))).toEqual({
      ...value,
      name: "changed",
      items: [item, added(3)],
      scores: [item, item, added(4)],
    });
  });

  test("widens a new list for a wider struct, and refuses to squeeze one into a slot", () => {
    const wide = Old.Record.open(bytes).items.get(0);
    const record = Old.Record.create();
    expect(errorOf(() => record.$initItems(1).set(0, wide))).toMatchObject({
      code: "no-space",
      path: "Record.items[0]",
    });
    record.items.set(0, New.Item.open(New.Item.encode({ count: 8 })));
    expect(record.items.get(0).count).toBe(8);
    record.items = [{ count: 1 }, wide];
    expect(New.Record.decode(bytesOf(record)).items).toEqual([{ count: 1, price: 0n }, item]);
  });
});

test.each([
  ["a root", (record) => record, "drift", 1],
  ["a struct", (record) => record.item, "price", 1n],
  ["an element", (record) => record.items.get(0), "price", 1n],
  ["an element in for…of", (record) => [...record.items][0], "price", 1n],
  ["a number that has become a struct", (record) => record.scores.get(0), "price", 1n],
])("a setter that has only met whole structs writes nothing past an older one: %s", async (_, reach, field, value) => {
  const { Record } = await classesOf(testSchema("new.capnp"));
  const whole = reach(Record.open(Record.encode({ items: [{}], scores: [{}], item: {} })));
  whole[field] = value;
  const bytes = Old.Record.encode({ name: "n", items: [{}, {}], scores: [1, 2, 3, 4, 5, 6, 7, 8], item: {} });
  const before = bytes.slice();
  expect(codeOf(() => Object.assign(reach(Record.open(bytes)), { [field]: value }))).toBe("no-space");
  expect(bytes).toEqual(before);
  whole[field] += value;
  expect(whole[field]).toBe(value + value);
});
