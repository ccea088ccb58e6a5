// insert, remove, swap, sort, lookup and mapOf, and the methods that lists share with arrays.

import { reactive } from "@vue/reactivity";
import {
  append,
  bytesOf,
  insert,
  lookup,
  mapOf,
  reflect,
  remove,
  reset,
  resize,
  sort,
  swap,
  toObject,
} from "samebytes";
import { jsonFormat } from "samebytes/json";
import { chunks } from "samebytes/visit";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { codeOf, errorOf, farPointer, framed, hexOf, listPointer, structPointer, textWord } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { assertTidy } from "../support/space.ts";

const { Lists } = await classesOf(testSchema("kitchen.capnp"));
const { World, Entity } = await classesOf(testSchema("world.capnp"));
const [older, newer] = [await classesOf(testSchema("old.capnp")), await classesOf(testSchema("new.capnp"))];

const worldOf = (entities) => World.edit(World.encode({ entities }));
const withIds = (...ids) => worldOf(ids.map((id) => ({ id, name: `entity ${id}` })));
const idsOf = (list) => list.map(({ id }) => id);

test.each(reflect(Lists).fields.map((field) => [field.name, reflect(field.type).element]))(
  "a list of %s is edited as an array is",
  (name, element) => {
    const random = seededRandom(name.length);
    const root = Lists.create();
    const list = root[name];
    const array = [];
    for (let step = 0; step < 200; step++) {
      const [index, other] = [random.below(array.length), random.below(array.length)];
      const value = randomValue(element, random, 1);
      if (!array.length || random.chance(0.7)) {
        const at = random.below(array.length + 1);
        insert(list, at, value);
        array.splice(at, 0, value);
      } else if (random.chance(0.5)) {
        const count = random.below(Math.min(3, array.length - index + 1));
        remove(list, index, count);
        array.splice(index, count);
      } else {
        swap(list, index, other);
        [array[index], array[other]] = [array[other], array[index]];
      }
    }
    expect([array.length > 64, toObject(list)]).toEqual([true, array]);
    sort(list, () => -1);
    expect(toObject(list)).toEqual(array.sort(() => -1));
    assertTidy(root);
  },
);

test("bad arguments change nothing", () => {
  const world = withIds(1, 2);
  const { entities, log } = world;
  const before = hexOf(bytesOf(world));
  const refused = {
    "bad-index": [
      () => insert(entities, 3, {}),
      () => insert(entities, -1, {}),
      () => remove(entities, 2),
      () => remove(entities, 1, 2),
      () => remove(entities, 0.5),
      () => swap(entities, 0, 2),
      () => swap(entities, "1", 0),
    ],
    "out-of-range": [
      () => remove(entities, 0, -1),
      () => insert(entities, 0, { id: -1 }),
      () => lookup(entities, "id", 0.5),
    ],
    "unknown-name": [
      () => sort(entities),
      () => sort(entities, "age"),
      () => mapOf(entities, "age"),
      () => lookup(entities, 1),
    ],
    "wrong-type": [
      () => sort([], "id"),
      () => sort(entities, "items"),
      () => sort(entities, "order"),
      () => sort(log, "length"),
      () => mapOf(log),
      () => insert(log, 0, 1),
      () => lookup(entities, "name", 1),
      () => mapOf(entities, "id").get("1"),
      () => mapOf(entities, "id").set(3, null),
    ],
    unsupported: [() => sort(entities, () => append(entities, {}))],
  };
  for (const [code, actions] of Object.entries(refused)) expect(actions.map(codeOf)).toEqual(actions.map(() => code));
  expect(hexOf(bytesOf(world))).toBe(before);
});

test("only the structs that move are stale, and what they point to is not", () => {
  const moves = [
    [(list) => remove(list, 2), [true, true, false, false]],
    [(list) => swap(list, 0, 2), [false, true, false, true]],
    [(list) => sort(list, "id"), [true, false, false, true]],
  ];
  for (const [move, kept] of moves) {
    const { entities } = worldOf([1, 3, 2, 4].map((id) => ({ id, items: [id] })));
    const held = entities.toArray();
    const { items } = held[3];
    move(entities);
    const read = (entity, index) => (kept[index] ? entity.id : codeOf(() => entity.id));
    expect(held.map(read)).toEqual([1, 3, 2, 4].map((id, index) => (kept[index] ? id : "stale")));
    expect(items.toArray()).toEqual([4]);
  }
});

describe("with a newer schema", () => {
  const items = [3, 1, 2].map((count) => ({ count, price: BigInt(count), note: `note ${count}` }));

  test("its fields go with their structs", () => {
    const record = older.Record.edit(newer.Record.encode({ items }));
    sort(record.items, "count");
    swap(record.items, 0, 1);
    insert(record.items, 0, { count: 9 });
    remove(record.items, 3);
    expect(newer.Record.decode(bytesOf(record)).items).toEqual([{ count: 9, price: 0n }, items[2], items[1]]);
  });

  test("its struct widens the list", () => {
    const record = older.Record.edit(older.Record.encode({ items: [{ count: 7 }], name: "behind" }));
    const source = newer.Record.open(newer.Record.encode({ items })).items;
    expect(append(record.items, source.get(0))).toBe(1);
    mapOf(record.items, "count").set(1, source.get(1));
    expect(newer.Record.decode(bytesOf(record)).items).toEqual([{ count: 7, price: 0n }, items[0], items[1]]);
    assertTidy(record);
  });

  test("a key that older structs lack is its default, and numbers sort as the structs that they became", () => {
    const record = newer.Record.open(older.Record.encode({ items: [{ count: 2 }, { count: 1 }], scores: [5, 3, 4] }));
    sort(record.items, "note");
    sort(record.scores, "count");
    expect([lookup(record.items, "price", 0).count, record.scores.map(({ count }) => count)]).toEqual([2, [3, 4, 5]]);
  });
});

describe("sort and lookup", () => {
  const orders = {
    serial: [-(2n ** 63n), -1n, 2n ** 53n, 2n ** 53n + 1n],
    weight: [Number.NEGATIVE_INFINITY, -1, 1.5, 2, Number.NaN],
    side: ["west", "east", 7],
    // In UTF-16 the last two are the other way round.
    name: ["", "Z", "a", "a\0", "abcdefg", "abcdefh", "é", "\uffff", "😀"],
    token: [[], [0], [0, 0], [1], [255]].map((bytes) => Uint8Array.from(bytes)),
  };

  test.each(Object.entries(orders))("by %s, in an opened message", (field, keys) => {
    const twice = [...keys, ...keys].reverse().map((key, id) => ({ id, [field]: key }));
    const { entities } = World.open(World.encode({ entities: twice }));
    sort(entities, field);
    expect(entities.map((entity) => entity[field])).toEqual(keys.flatMap((key) => [key, key]));
    // It is stable, and the first of equals is found.
    expect(keys.map((key) => lookup(entities, field, key).id)).toEqual(keys.map((_, index) => keys.length - 1 - index));
  });

  test("an unset Text goes by its default", () => {
    const { entities } = worldOf([{ id: 1, rank: "sergeant" }, { id: 2 }, { id: 3, rank: "major" }]);
    sort(entities, "rank");
    expect([
      idsOf(entities),
      lookup(entities, "rank", "private").id,
      mapOf(entities, "rank").get("private").id,
    ]).toEqual([[3, 2, 1], 2, 2]);
  });

  test("other elements go by their value", () => {
    const lists = Lists.open(Lists.encode({ u8s: [10, 9, 1], texts: ["b", "a"], flags: [true, false, true] }));
    for (const list of [lists.u8s, lists.texts, lists.flags, lists.f32s]) sort(list);
    expect(toObject(lists)).toEqual({ u8s: [1, 9, 10], texts: ["a", "b"], flags: [false, true, true] });
    expect([0, 9, 11].map((value) => lookup(lists.u8s, value))).toEqual([undefined, 9, undefined]);
    expect([lookup(lists.texts, "b"), lookup(lists.f32s, 1)]).toEqual(["b", undefined]);
  });

  test("far pointers move too", () => {
    const root = [
      structPointer(0, 0, 4),
      0,
      0,
      0,
      listPointer(0, 6, 2),
      farPointer(1, 0),
      listPointer(0, 2, 2),
      textWord("a"),
    ];
    const { log } = World.open(framed(root, [listPointer(0, 2, 2), textWord("b")]));
    sort(log);
    expect(log.toArray()).toEqual(["a", "b"]);
  });

  test("a stream that has paused in the list throws", () => {
    for (const move of [sort, (list) => swap(list, 0, 1)]) {
      const world = World.edit(World.encode({ scores: Array.from({ length: 50_000 }, (_, index) => 50_000 - index) }));
      const stream = chunks(world, jsonFormat())[Symbol.iterator]();
      stream.next();
      move(world.scores);
      expect(codeOf(() => stream.next())).toBe("stale");
    }
  });

  test("a comparison that throws leaves the order", () => {
    const { entities } = withIds(3, 2, 1);
    const fail = (a, b) => (a.id === 1 ? JSON.parse("") : a.id - b.id);
    expect(() => sort(entities, fail)).toThrow(SyntaxError);
    expect(idsOf(entities)).toEqual([3, 2, 1]);
  });

  test("lookup says so when it meets keys out of order", () => {
    expect(errorOf(() => lookup(withIds(7, 6, 5, 4, 3, 2, 1).entities, "id", 6)).message).toMatch(
      /Entity.id: .*not sorted/,
    );
  });
});

describe("mapOf", () => {
  test("acts as a Map", () => {
    const world = World.create();
    const map = mapOf(world.entities, "id");
    const random = seededRandom(2);
    const expected = new Map();
    for (let step = 0; step < 500; step++) {
      const id = random.below(40);
      if (random.chance(0.4)) expect(map.delete(id)).toBe(expected.delete(id));
      else {
        map.set(id, { name: `name ${step}` });
        expected.set(id, `name ${step}`);
      }
      const other = random.below(40);
      expect([map.size, map.has(other), map.get(other)?.name]).toEqual([
        expected.size,
        expected.has(other),
        expected.get(other),
      ]);
    }
    expect(new Map([...map].map(([id, { name }]) => [id, name]))).toEqual(expected);
    expect(new Set(map.keys())).toEqual(new Set(expected.keys()));
    assertTidy(world);
  });

  test("visits no entry twice when another is deleted meanwhile", () => {
    const map = mapOf(withIds(0, 1, 2, 3, 4).entities, "id");
    const seen = [];
    for (const id of map.keys()) if (seen.push(id) === 3) [0, 3].map((other) => map.delete(other));
    expect(seen).toEqual([0, 1, 2, 4]);
  });

  test("keeps its index when a key is given its own value, or another struct's is written", () => {
    const world = Object.assign(withIds(1, 2), { leader: {} });
    const map = mapOf(world.entities, "id");
    const entity = Object.assign(map.get(1), { id: 1 });
    world.leader.id = 9;
    map.set(1, entity);
    // Only indexing again could find a key that was changed behind the root.
    World.open(bytesOf(world)).entities.get(1).id = 3;
    expect([map.has(3), entity.id, mapOf(world.entities, "id").has(3)]).toEqual([false, 1, true]);
  });

  test("works inside Vue's reactive, and takes an object with no prototype", () => {
    const { map } = reactive({ map: mapOf(withIds(1).entities, "id") });
    expect(map.set(2, Object.create(null)).get(2).id).toBe(2);
  });

  test("can delete while it is iterated", () => {
    const { entities } = withIds(1, 2, 3, 4, 5, 6);
    const map = mapOf(entities, "id");
    const seen = [];
    map.forEach((_entity, id) => {
      seen.push(id);
      if (id % 3) map.delete(id);
    });
    expect([seen.sort(), idsOf(entities).sort()]).toEqual([
      [1, 2, 3, 4, 5, 6],
      [3, 6],
    ]);
  });

  test.each([
    ["name", "\ud800", "\ufffd"],
    ["serial", 5, 5n],
    ["side", 1, "east"],
    ["weight", Number.NaN, Number.NaN],
    ["token", Uint8Array.of(200, 0), Buffer.of(200, 0)],
  ])("takes a key of %s in each of its forms", (field, key, same) => {
    const { entities } = withIds(1);
    mapOf(entities, field).set(key, { id: 2 });
    expect([key, same].map((each) => mapOf(entities, field).get(each).id)).toEqual([2, 2]);
  });

  test("follows what else is done to the list", () => {
    const world = withIds(1, 2, 3);
    const map = mapOf(world.entities, "id");
    const changes = [
      () => undefined,
      () => append(world.entities, { id: 4 }),
      () => world.entities.set(0, { id: 5 }),
      () => sort(world.entities, "id"),
      () => [remove(world.entities, 0), append(world.entities, { id: 6 })],
      () => [resize(world.entities, 5), Object.assign(world.entities.get(4), { id: 7 })],
      () => mapOf(world.entities, "id").set(8, {}),
      () => Object.assign(world.entities.get(0), { id: 9 }),
    ];
    for (const change of changes) {
      change();
      // The newest come first, since finding an old one out of place would mend the index anyway.
      const ids = [9, 8, 7, 6, 5, 4, 3, 2, 1];
      expect(ids.filter((id) => map.has(id))).toEqual(ids.filter((id) => idsOf(world.entities).includes(id)));
    }
    const byName = mapOf(withIds(1).entities, "name");
    expect(byName.has("new")).toBe(false);
    byName.get("entity 1").name = "new";
    expect([byName.has("new"), byName.has("entity 1")]).toEqual([true, false]);
  });

  test("is stale with its list", () => {
    for (const end of [(world) => Object.assign(world, { entities: [{ id: 1 }] }), reset]) {
      const world = withIds(1);
      const map = mapOf(world.entities, "id");
      expect(map.has(1)).toBe(true);
      end(world);
      expect([() => map.get(1), () => map.get(2), () => map.size].map(codeOf)).toEqual(["stale", "stale", "stale"]);
    }
  });

  test("refuses a key that comes twice, or that disagrees with its struct", () => {
    expect(errorOf(() => mapOf(withIds(1, 2, 1).entities, "id").get(2)).message).toMatch(
      "elements 0 and 2 have the same id",
    );
    const { entities } = withIds(1);
    const map = mapOf(entities, "id");
    for (const value of [{ id: 3 }, Entity.create()]) expect(errorOf(() => map.set(2, value)).path).toBe("Entity.id");
    expect(map.size).toBe(1);
    append(entities, { id: 1 });
    expect([() => map.delete(1), () => [...map]].map(codeOf)).toEqual(["wrong-type", "wrong-type"]);
  });
});

describe("an array's methods", () => {
  const numbers = [3, Number.NaN, 1, 3, 2];
  const isThree = (value, index) => value === 3 && index > 0;
  const pairs = (sum, value, index) => `${sum} ${value}@${index}`;
  const positions = [undefined, 0, 1, 4, 9, -2, -9, 1.5];
  const calls = [
    ...["some", "every", "findLast", "findLastIndex"].flatMap((name) =>
      [isThree, () => true, () => false].map((test) => [name, test]),
    ),
    ...["reduce", "reduceRight"].flatMap((name) => [
      [name, pairs, ""],
      [name, pairs, undefined],
    ]),
    ...["includes", "indexOf", "lastIndexOf"].flatMap((name) =>
      [3, Number.NaN, "3"].flatMap((value) => [
        [name, value],
        ...positions.slice(1).map((from) => [name, value, from]),
      ]),
    ),
    ...positions.flatMap((start) => positions.map((end) => ["slice", start, end])),
    ["flatMap", (value, index) => (index % 2 ? [value, index] : value)],
    ["concat", [7], 8],
    ["join"],
    ["join", "-"],
    ["toReversed"],
    ["toSorted", (a, b) => (b || 0) - (a || 0)],
  ];

  test.each([[numbers], [[]]])("give what those of %j do", (array) => {
    const { f64s } = Lists.open(Lists.encode({ f64s: array }));
    for (const [name, ...args] of calls)
      expect([name, args, f64s[name](...args)]).toEqual([name, args, array[name](...args)]);
    const seen = [];
    f64s.forEach((value, index) => void seen.push([index, value]));
    expect([seen, [...f64s.keys()], [...f64s.values()]]).toEqual([[...array.entries()], [...array.keys()], array]);
  });

  test("do not visit what their callback appends, and tell empty lists apart", () => {
    const { u8s, rows } = Lists.edit(Lists.encode({ u8s: [1, 2], rows: [[], [], [1, 2]] }));
    u8s.forEach((value) => void append(u8s, value));
    expect([u8s.reduce((_sum, value) => append(u8s, value), 0), u8s.length]).toEqual([7, 8]);
    expect([rows.indexOf(rows.get(1)), rows.join(";")]).toEqual([1, ";;1,2"]);
  });

  test("reduce with no initial value starts from an element, and needs one", () => {
    const { u8s, i8s } = Lists.open(Lists.encode({ u8s: [1, 2, 3] }));
    expect([u8s.reduce(pairs), u8s.reduceRight(pairs), codeOf(() => i8s.reduce(pairs))]).toEqual([
      "1 2@1 3@2",
      "3 2@1 1@0",
      "bad-index",
    ]);
  });

  test("a struct, a list or Data is found by its place, and a list is spread as an array is", () => {
    const data = { points: [{}, {}], rows: [[1], [1]], blobs: [Uint8Array.of(1), Uint8Array.of(1)] };
    const [lists, copy] = [0, 1].map(() => Lists.open(Lists.encode(data)));
    for (const name of Object.keys(data))
      expect([lists[name].indexOf(lists[name].get(1)), lists[name].includes(copy[name].get(1))]).toEqual([1, false]);
    expect([
      lists.rows.flatMap((_row, index) => lists.rows.get(index)),
      lists.rows.get(0).concat(lists.rows.get(1)),
    ]).toEqual([
      [1, 1],
      [1, 1],
    ]);
  });
});
