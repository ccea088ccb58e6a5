// Representations, in every form of class. The same schema without its annotations says what the bytes must be.

import { readFileSync } from "node:fs";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import {
  append,
  bytesOf,
  canonicalize,
  equals,
  lookup,
  mapOf,
  reflect,
  sort,
  standardSchema,
  toObject,
} from "samebytes";
import { fromBson, toBson } from "samebytes/bson";
import { fromJson, toJson } from "samebytes/json";
import { fromMsgpack, toMsgpack } from "samebytes/msgpack";
import { createPublisher, createReplica } from "samebytes/replica";
import { toText } from "samebytes/text";
import { atomic, share } from "samebytes/worker";
import { describe, expect, test } from "vitest";
import { classesOf, classesOfText, testSchema } from "../support/generated.ts";

const path = testSchema("values.capnp");
const classes = await classesOf(path);
const { Numbers, Times, Item, Maps, Options, Whole, Series } = classes;
const stored = await classesOfText(readFileSync(path, "utf8").replace(/ \$Js\.\w+/g, ""));

const MAX = Number.MAX_SAFE_INTEGER;
const fault = (code, where) => expect.objectContaining({ code, path: where });
const seeded = { seed: 18, numRuns: 60 };
const safe = fc.maxSafeInteger();

describe("a 64-bit integer as a number", () => {
  test("has the bytes of the bigint, by every way in and out", () => {
    const holds = (delta, ids) => {
      const id = Math.abs(delta);
      const value = { id, delta, masked: delta, ids, rows: [[id]], inner: { count: id, hash: 0n }, amount: delta };
      const bytes = Numbers.encode(value);
      expect(bytes).toEqual(stored.Numbers.encode(value));
      expect(stored.Numbers.open(bytes).delta).toBe(BigInt(delta));
      expect(Numbers.decode(bytes)).toStrictEqual({ ...value, big: 0n, $which: "amount" });
      const built = Object.assign(Numbers.create(), value);
      expect(canonicalize(built)).toEqual(canonicalize(bytes));
      for (const root of [built, Numbers.open(bytes)]) {
        const read = [root.id, root.delta, root.masked, root.inner.count, root.amount, root.rows.get(0).get(0)];
        expect([read, [...root.ids], toObject(root.ids)]).toEqual([[id, delta, delta, id, delta, id], ids, ids]);
      }
    };
    for (const edge of [0, 1, -1, 2 ** 31, -(2 ** 31) - 1, 2 ** 32, -(2 ** 32), MAX, -MAX]) holds(edge, [edge]);
    fc.assert(fc.property(safe, fc.array(safe), holds), seeded);
  });

  test.each([2n ** 53n, -(2n ** 53n), 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)])("refuses to read %s", (big) => {
    for (const name of ["delta", "masked", "amount"]) {
      const bytes = Numbers.encode({ [name]: big });
      expect(() => Numbers.open(bytes)[name]).toThrow(fault("out-of-range", `Numbers.${name}`));
      expect(() => Numbers.decode(bytes)).toThrow(`Numbers.${name}: ${big} would lose digits`);
    }
    const bytes = Numbers.encode({ ids: [1, big] });
    expect(() => Numbers.open(bytes).ids.get(1)).toThrow(fault("out-of-range", "Numbers.ids[1]"));
    expect(() => Numbers.decode(bytes)).toThrow(fault("out-of-range", "Numbers.ids[1]"));
  });

  test("what cannot be read can still be copied, compared, logged and converted", () => {
    const root = Numbers.open(Numbers.encode({ id: 2n ** 64n - 1n, inner: { count: 2n ** 60n } }));
    expect(() => root.id).toThrow("18446744073709551615 would lose digits");
    const copy = Numbers.create();
    copy.inner = root.inner;
    expect([equals(copy.inner, root.inner), equals(copy.inner, Numbers.create().inner)]).toEqual([true, false]);
    expect(inspect(root)).toContain("id: 18446744073709551615n");
    expect(JSON.parse(toJson(root)).id).toBe("18446744073709551615");
  });

  test.each([-1, 1.5, 2 ** 53, Number.NaN, Number.POSITIVE_INFINITY, 2n ** 64n])("refuses to write %s", (bad) => {
    const root = Numbers.create();
    expect(() => Object.assign(root, { id: bad })).toThrow(fault("out-of-range", "Numbers.id"));
    expect(() => Numbers.encode({ id: bad })).toThrow(fault("out-of-range", "Numbers.id"));
    expect(() => Numbers.encode({ rows: [[0, bad]] })).toThrow(fault("out-of-range", "Numbers.rows[0][1]"));
    expect(root.id).toBe(0);
  });

  test("defaults, constants, older structs, generics and parameters are numbers too", async () => {
    const { Old } = await classesOfText("@0xe3b1c6d47a905f22; struct Old {}");
    for (const bytes of [Numbers.encode({}), Old.encode({})]) {
      const root = Numbers.open(bytes);
      expect([root.id, root.masked, toObject(root.rows)]).toEqual([0, -5e9, [[1, 2]]]);
      expect(Numbers.decode(bytes)).toMatchObject({ id: 0, masked: -5e9, inner: { count: 0, hash: 0n } });
      expect([Times.open(bytes).since, Times.decode(bytes).at]).toEqual([new Date(864e5), new Date(0)]);
    }
    expect([classes.most, [...classes.primes]]).toEqual([MAX, [2, 3]]);
    const series = { byName: { entries: new Map([["a", [1, -2]]]) } };
    expect(Series.decode(Series.encode(series))).toEqual(series);
    const { params } = classes.Counter.$type.interface.methods()[0];
    const given = { amount: 5, labels: new Map([["a", "b"]]) };
    expect(params.decode(params.encode(given))).toEqual(given);
  });

  test("a list is edited with numbers, and its typed array has what is stored", () => {
    const root = Object.assign(Numbers.create(), { ids: Float64Array.of(3, -1) });
    append(root.ids, 2);
    root.ids.set(0, 4);
    sort(root.ids);
    expect([root.ids.toArray(), lookup(root.ids, 2), root.ids.includes(4)]).toEqual([[-1, 2, 4], 2, true]);
    expect(root.ids.toTypedArray()).toEqual(BigInt64Array.of(-1n, 2n, 4n));
    root.ids = stored.Numbers.open(stored.Numbers.encode({ ids: [9n] })).ids;
    expect([...root.ids]).toEqual([9]);
  });

  test("atomic gives numbers, and refuses a sum that is none", () => {
    const root = Numbers.open(share(Numbers.encode({})));
    const cell = atomic(root, "masked");
    expect([cell.add(1), cell.compareExchange(-5e9 + 1, MAX), cell.load()]).toEqual([-5e9, -5e9 + 1, MAX]);
    expect(() => cell.add(1)).toThrow(fault("out-of-range", "Numbers.masked"));
    expect(root.masked).toBe(MAX);
  });
});

describe("a timestamp", () => {
  const instant = (min, max) => fc.integer({ min, max }).map((time) => new Date(time));

  test("is a Date in each unit, and is stored as its count", () => {
    const holds = (at, near, second) => {
      const [time, day] = [BigInt(near.getTime()), new Date(second * 1000)];
      const micros = new Date(Math.abs(at.getTime()));
      const dates = { at, day, micros, nanos: near, real: near, since: day, dates: [at], days: [day] };
      const bytes = Times.encode(dates);
      expect(stored.Times.decode(bytes)).toMatchObject({
        ...{ at: BigInt(+at), day: second, micros: BigInt(+micros) * 1000n, nanos: time * 1_000_000n },
        ...{ real: Number(`${time}e-3`), since: second, dates: [BigInt(+at)], days: [second] },
      });
      expect(Times.decode(bytes)).toMatchObject(dates);
      const built = Object.assign(Times.create(), dates);
      expect(canonicalize(built)).toEqual(canonicalize(bytes));
      for (const root of [built, Times.open(bytes)])
        for (const [name, date] of Object.entries(dates))
          expect(Array.isArray(date) ? [...root[name]] : root[name]).toEqual(date);
    };
    fc.assert(fc.property(instant(-8.64e15, 8.64e15), instant(-9e12, 9e12), fc.nat(), holds), seeded);
  });

  test("takes a Date however it reads, from any realm, and takes a count", () => {
    const date = runInNewContext("new Date(5000)");
    const value = { count: date, short: date, number: date, counts: [4, date], at: 7n, day: 7 };
    const expected = { count: 5000n, short: 5, number: 5e6, counts: [4, 5], at: new Date(7), day: new Date(7000) };
    expect(Times.decode(Times.encode(value))).toMatchObject(expected);
    const root = Object.assign(Times.create(), value);
    root.counts.set(1, date);
    expect(toObject(root)).toMatchObject(expected);
    expect(() => Numbers.encode({ big: date })).toThrow(fault("wrong-type", "Numbers.big"));
  });

  test("is never rounded", () => {
    for (const name of ["day", "short"])
      expect(() => Times.encode({ [name]: new Date(1500) })).toThrow(
        `Times.${name}: 1970-01-01T00:00:01.500Z is finer`,
      );
    for (const bad of [{ at: new Date(Number.NaN) }, { day: new Date(-1000) }, { nanos: new Date(8e15) }])
      expect(() => Times.encode(bad)).toThrow(fault("out-of-range", `Times.${Object.keys(bad)}`));
    const unreadable = { micros: 1001n, nanos: 1_700_000_000_000_000_001n, real: 0.0005, at: 8_640_000_000_000_001n };
    for (const [name, count] of [...Object.entries(unreadable), ["real", Number.NaN], ["at", -(2n ** 63n)]]) {
      const bytes = Times.encode({ [name]: count });
      expect(() => Times.open(bytes)[name]).toThrow(fault("out-of-range", `Times.${name}`));
      expect(() => Times.decode(bytes)).toThrow(fault("out-of-range", `Times.${name}`));
    }
  });

  test("can be a key, and is found by its time", () => {
    const root = Maps.create();
    root.items = [3, 1, 2].map((count) => ({ count, added: new Date(-count) }));
    sort(root.items, "added");
    expect([root.items.map(({ count }) => count), lookup(root.items, "added", new Date(-2)).count]).toEqual([
      [3, 2, 1],
      2,
    ]);
    const byCount = mapOf(root.items, "count").set(9, { sku: "new" });
    expect([[...byCount.keys()], byCount.get(9).sku]).toEqual([[3, 2, 1, 9], "new"]);
    expect(mapOf(root.items, "added").get(new Date(-1)).count).toBe(1);
    expect(Times.open(Times.encode({ dates: [1, 2] })).dates.indexOf(new Date(2))).toBe(1);
  });
});

const item = { sku: "a", count: 2, added: new Date(3) };
const blankItem = { count: 0, added: new Date(0) };

describe("a map", () => {
  const labels = new Map([
    ["b", "1"],
    ["__proto__", ""],
  ]);
  const entries = Array.from(labels, ([key, value]) => ({ key, value }));

  test("is a Map in plain data, in order, and a list on an accessor", () => {
    const value = { labels, stock: new Map([[-7, item]]), pairs: entries, layers: [new Map(), labels] };
    const bytes = Maps.encode(value);
    const lists = { labels: entries, stock: [{ key: -7, value: item }], pairs: entries, layers: [[], entries] };
    expect([Maps.encode(lists), stored.Maps.encode(lists)]).toEqual([bytes, bytes]);
    expect(Maps.decode(bytes)).toStrictEqual(value);
    expect([...Maps.decode(bytes).labels.keys()]).toEqual(["b", "__proto__"]);
    const root = Object.assign(Maps.create(), value);
    expect([root.labels.get(0).key, mapOf(root.labels, "key").get("b").value]).toEqual(["b", "1"]);
    expect([toObject(root.labels), toObject(root.pairs), toObject(root.preset)]).toEqual([
      labels,
      entries,
      new Map([["a", "b"]]),
    ]);
    root.labels = runInNewContext('new Map([["x", "y"]])');
    root.pairs = root.labels;
    expect(toObject(root.pairs)).toEqual([{ key: "x", value: "y" }]);
  });

  test("an unset key or value is its default", () => {
    const data = Maps.decode(Maps.encode({ labels: [{}], stock: [{ key: 1 }] }));
    expect(data).toEqual({ labels: new Map([["", "none"]]), stock: new Map([[1, blankItem]]) });
  });

  test("loses no entry, and names a bad one", () => {
    const twice = Maps.encode({ labels: [{ key: "k" }, { key: "j" }, { key: "k" }] });
    expect(() => Maps.decode(twice)).toThrow("Maps.labels: a Map would lose an entry, as the key k is there twice");
    expect(() => Maps.encode({ labels: new Map([["a", 1]]) })).toThrow(fault("wrong-type", "Maps.labels[0].value"));
    expect(() => Maps.encode({ pairs: labels })).toThrow(fault("wrong-type", "Maps.pairs"));
    expect(() => Maps.encode({ labels: { a: "b" } })).toThrow(fault("wrong-type", "Maps.labels"));
  });
});

describe("an optional property", () => {
  const all = { age: 0, nick: "", item, limit: 0, colour: "red", point: { x: 0, tag: "t" }, flag: false };
  const asUnions = (value) =>
    Object.fromEntries(
      Object.keys(all).map((name) => {
        const [none, member] = name === "nick" ? ["unset", "text"] : ["none", "value"];
        return [name, name in value ? { [member]: value[name] } : { [none]: null }];
      }),
    );

  test("is its value or is absent, and is stored as its union", () => {
    const root = Options.create();
    const holds = (names) => {
      const value = Object.fromEntries(names.map((name) => [name, all[name]]));
      const bytes = Options.encode(value);
      expect(bytes).toEqual(stored.Options.encode(asUnions(value)));
      expect(Options.decode(bytes)).toStrictEqual(value);
      for (const name of Object.keys(all)) root[name] = value[name];
      expect(toObject(root)).toStrictEqual(value);
      expect(equals(root, Options.open(bytes))).toBe(true);
      for (const { age, nick, item, limit, colour, point, flag } of [root, Options.open(bytes)]) {
        const read = { age, nick, limit, colour, flag, item: item && toObject(item), point: point && toObject(point) };
        expect(read).toEqual(value);
      }
    };
    fc.assert(fc.property(fc.subarray(Object.keys(all)), holds), seeded);
    expect(Options.decode(Options.encode({ age: null, limit: null, item: null }))).toStrictEqual({});
  });

  test("is present with its default where the union says so", () => {
    const bytes = stored.Options.encode({ nick: { $which: "text" }, item: { $which: "value" } });
    expect(Options.decode(bytes)).toStrictEqual({ nick: "", item: blankItem, limit: 7 });
    expect([Options.open(bytes).nick, Options.create().limit]).toEqual(["", 7]);
  });

  test("is set in place, and a bad value changes nothing", () => {
    const root = Options.open(Options.encode({ limit: 1 }));
    root.age = 4;
    root.limit = undefined;
    expect(() => Object.assign(root, { limit: "x" })).toThrow(fault("wrong-type", "Options.limit.value"));
    expect(() => Options.encode({ age: 256 })).toThrow(fault("out-of-range", "Options.age.value"));
    expect([toObject(root), inspect(root)]).toEqual([{ age: 4 }, "Options { age: 4 }"]);
  });

  test("defaults and constants have the bytes that the schema gives them", () => {
    expect(toObject(Whole.create().options)).toStrictEqual({ age: 3, limit: 7 });
    expect(toObject(classes.sample)).toStrictEqual({ nick: "x", limit: 7, point: { x: 4 } });
    expect(canonicalize(classes.sample)).toEqual(canonicalize(stored.sample));
  });
});

describe("all else", () => {
  const whole = {
    item,
    maps: { labels: new Map([["k", "v"]]), stock: new Map([[5, item]]) },
    options: { age: 1, item, point: { x: 1 } },
    size: 2,
  };

  test("other formats do not see representations", () => {
    const { labels, stock } = whole.maps;
    for (const [name, value] of [
      ["Item", item],
      ["Maps", { labels, stock }],
      ["Options", whole.options],
    ]) {
      const bytes = classes[name].encode(value);
      const [ours, theirs] = [classes[name].open(bytes), stored[name].open(bytes)];
      for (const write of [toJson, toText, toMsgpack, toBson]) expect(write(ours)).toEqual(write(theirs));
      for (const [read, write] of [
        [fromJson, toJson],
        [fromMsgpack, toMsgpack],
        [fromBson, toBson],
      ])
        expect(toObject(read(classes[name], write(theirs)))).toEqual(toObject(ours));
    }
  });

  test("JSON.stringify gives numbers and times, in a document that fromJson reads", () => {
    const root = Whole.open(Whole.encode(whole));
    expect(root.item.toJSON()).toEqual({ sku: "a", count: 2, added: "1970-01-01T00:00:00.003Z" });
    expect(root.maps.labels.toJSON()).toEqual([{ key: "k", value: "v" }]);
    expect(toObject(fromJson(Whole, JSON.stringify(root)))).toEqual(toObject(root));
  });

  test("a replica reads them", () => {
    const root = Object.assign(Whole.create(), whole);
    const [publisher, replica] = [createPublisher(root), createReplica(Whole)];
    replica.apply(publisher.snapshot());
    root.options.age = undefined;
    root.item.added = new Date(9);
    replica.apply(publisher.commit());
    expect([replica.root.options.age, replica.root.item.added]).toEqual([undefined, new Date(9)]);
    expect(bytesOf(replica.root)).toEqual(bytesOf(root));
  });

  test("reflect names them, beside the stored kind", () => {
    const described = (Type, wanted) => {
      const { type, defaultValue } = reflect(Type).fields.find(({ name }) => name === wanted);
      return [reflect(type).kind, reflect(type).representation, defaultValue];
    };
    expect(described(Numbers, "masked")).toEqual(["Int64", "number", -5e9]);
    expect(described(Times, "since")).toEqual(["Int32", "date", new Date(864e5)]);
    expect(described(Times, "count")).toEqual(["Int64", undefined, undefined]);
    expect(described(Maps, "labels")).toEqual(["List", "map", undefined]);
    expect(described(Options, "age")).toEqual(["group", "optional", undefined]);
  });
});

describe("decode with defaults", () => {
  const filled = (Type, value, options) => Type.decode(Type.encode(value), { defaults: true, ...options });
  const absent = Object.fromEntries(reflect(Options).fields.map(({ name }) => [name, undefined]));
  const fullItem = { ...blankItem, sku: "" };
  const noMaps = {
    labels: new Map(),
    stock: new Map(),
    pairs: [],
    layers: [],
    preset: new Map([["a", "b"]]),
    items: [],
  };
  const empty = {
    ...{ name: "", motto: "hello", blob: new Uint8Array(), item: fullItem, items: [], next: undefined, maps: noMaps },
    ...{ options: { ...absent, age: 3, limit: 7 }, any: toObject(Whole.create().any), $which: "text", text: "" },
  };

  test.each([{}, { maxDepth: 9 }])(
    "gives what an accessor reads, and ends at a struct within itself: %o",
    (options) => {
      expect(filled(Whole, {}, options)).toStrictEqual(empty);
      expect(filled(Whole, { name: "a", next: {}, items: [{}] }, options)).toStrictEqual({
        ...empty,
        name: "a",
        next: empty,
        items: [fullItem],
      });
      expect(filled(Whole, { size: 0 }, options)).not.toHaveProperty("text");
      expect(filled(Maps, { stock: new Map([[1, {}]]) }, options).stock.get(1)).toStrictEqual(fullItem);
      expect(filled(Options, { item: {}, point: {}, age: 0 }, options)).toStrictEqual({
        ...absent,
        age: 0,
        item: fullItem,
        point: { x: 0, tag: "" },
      });
      expect(Whole.decode(Whole.encode({}), { defaults: false, ...options })).toStrictEqual({ $which: "text" });
    },
  );

  test("ends at structs that hold each other, also through groups and maps", async () => {
    const { A } = await classesOfText(`@0xe3b1c6d47a905f24; using Js = import "/samebytes/js.capnp";
      struct A { b @0 :B; g :group { a @1 :A; } m @2 :List(E) $Js.map; }
      struct B { a @0 :A; b @1 :B; e @2 :E; }
      struct E { key @0 :Text; value @1 :B; }`);
    const b = { a: undefined, b: undefined, e: { key: "", value: undefined } };
    const a = { b, g: { a: undefined }, m: new Map() };
    const given = { ...b, a: { ...a, b: undefined } };
    for (const options of [{}, { maxDepth: 9 }]) {
      expect(filled(A, {}, options)).toStrictEqual(a);
      expect(filled(A, { b: {}, g: { a: {} } }, options)).toStrictEqual({ ...a, b: given, g: { a } });
      for (const entry of [{}, { value: {} }])
        expect(filled(A, { m: [entry] }, options).m).toStrictEqual(new Map([["", given]]));
    }
  });

  test("gives fresh values, which encode takes", () => {
    const first = filled(Whole, {});
    expect(filled(Whole, first)).toStrictEqual(empty);
    first.items.push(item);
    first.maps.preset.clear();
    expect(filled(Whole, {})).toStrictEqual(empty);
  });

  test("counts what it makes against the limits", async () => {
    const levels = Array.from({ length: 40 }, (_, at) => `struct S${at} { a @0 :S${at + 1}; b @1 :S${at + 1}; }`);
    const { S0, S30 } = await classesOfText(`@0xe3b1c6d47a905f23; ${levels.join(" ")} struct S40 {}`);
    expect(() => filled(S0, {}, { maxExpansion: 1e5 })).toThrow("maxExpansion");
    expect(() => filled(S30, {}, { maxResultBytes: 1e4 })).toThrow("maxResultBytes");
    expect(filled(S30, {}).a.b.a.b.a.b.a.b.a.b).toEqual({});
  });
});

describe("standardSchema", () => {
  const validate = (Type, value, options) => standardSchema(Type, options)["~standard"].validate(value);
  const pathsOf = (...given) => validate(...given).issues.map(({ path }) => path);

  test("gives what decode would", () => {
    expect(standardSchema(Item)["~standard"]).toMatchObject({ version: 1, vendor: "samebytes" });
    expect(validate(Item, { count: 2n, added: 3, stray: 1 })).toStrictEqual({
      value: { count: 2, added: new Date(3) },
    });
    expect(validate(Item, {}, { defaults: true })).toStrictEqual({ value: { ...blankItem, sku: "" } });
  });

  test("gives every fault, with its path", () => {
    expect(validate(Item, { sku: 1 })).toEqual({ issues: [{ message: "expected a string, got 1", path: ["sku"] }] });
    const maps = { labels: new Map([["a.b", 1]]), pairs: [{ key: 1 }] };
    const bad = {
      name: 1,
      blob: null,
      items: [{}, { sku: 2, count: 2n ** 60n }],
      maps,
      options: { age: -1, nick: null },
    };
    expect(pathsOf(Whole, bad)).toEqual([
      ["name"],
      ["items", 1, "sku"],
      ["items", 1, "count"],
      ["maps", "labels", "a.b"],
      ["maps", "pairs", 0, "key"],
      ["options", "age"],
    ]);
    for (const value of [undefined, null, "x", [], { text: "a", size: 1 }]) expect(pathsOf(Whole, value)).toEqual([[]]);
    expect(pathsOf(Whole, { item: { stray: 1 } }, { strict: true })).toEqual([["item", "stray"]]);
    expect(pathsOf(Maps, { labels: [{}, {}] })).toEqual([["labels"]]);
    expect(pathsOf(Numbers, { ids: new Array(500).fill("x") })).toHaveLength(100);
    const loop = {};
    loop.next = loop;
    expect(validate(Whole, loop).issues).toHaveLength(1);
  });

  test("gives every fault of an object with any prototype, from any realm", () => {
    const bad = { sku: 1, count: "x" };
    const others = [Object.create(null), new (class Form {})(), runInNewContext("({})"), { constructor: 1 }];
    for (const other of others) expect(pathsOf(Item, Object.assign(other, bad))).toEqual([["sku"], ["count"]]);
    expect(pathsOf(Maps, { labels: runInNewContext('new Map([["a", 1], ["b", 2]])') })).toEqual([
      ["labels", "a"],
      ["labels", "b"],
    ]);
  });

  test("lets an error of the caller's through, and takes only a struct", () => {
    const value = {
      get sku() {
        throw new TypeError("mine");
      },
    };
    expect(() => validate(Item, value)).toThrow("mine");
    expect(() => standardSchema(classes.Colour)).toThrow("expected a struct class");
  });
});
