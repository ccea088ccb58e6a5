// Space that values leave is used again.

import { append, bytesOf, equals, insert, remove, reset, resize, toObject } from "samebytes";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { codeOf, hexOf } from "../support/bytes.ts";
import { runsOf } from "../support/environment.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { assertTidy, liveBytes } from "../support/space.ts";

const { World } = await classesOf(testSchema("world.capnp"));

const aligned = (bytes) => Math.ceil(bytes / 8) * 8;
const textBytes = (text) => aligned(text.length + 1);
const entityBytes = World.encode({ entities: [{}, {}] }).length - World.encode({ entities: [{}] }).length;

const steps = runsOf("SAMEBYTES_CHURN_STEPS", 40_000);

describe.each([
  ["a message that grows", () => World.create()],
  ["the caller's buffer", () => World.create({ buffer: new Uint8Array(2 ** 20).fill(255) })],
])("in %s", (_name, create) => {
  test("random renames, insertions and removals stay within twice the largest live size", {
    timeout: 60_000 + steps,
  }, () => {
    const random = seededRandom(1);
    const world = create();
    const lists = [world.$initEntities(0), world.$initRivals(0)].map((list) => ({ list, names: [] }));
    let live = liveBytes(world);
    let largest = live;
    let worst = 0;
    for (let step = 0; step < steps; step++) {
      // The crowd and the length of its names rise and fall, at different rates.
      const crowd = 150 + 140 * Math.sin(step / 900);
      const name = "n".repeat(random.below(1 + Math.floor(110 + 100 * Math.sin(step / 2100))));
      const { list, names } = random.pick(lists);
      const index = random.below(names.length);
      if (names.length && random.chance(0.5)) {
        list.get(index).name = name;
        live += textBytes(name) - textBytes(names.splice(index, 1, name)[0]);
      } else if (!names.length || random.chance(names.length < crowd ? 0.9 : 0.1)) {
        insert(list, index, { name });
        names.splice(index, 0, name);
        live += entityBytes + textBytes(name);
      } else {
        remove(list, index);
        live -= entityBytes + textBytes(names.splice(index, 1)[0]);
      }
      largest = Math.max(largest, live);
      worst = Math.max(worst, bytesOf(world).length / largest);
    }
    expect(lists.map(({ list }) => list.map(({ name }) => name))).toEqual(lists.map(({ names }) => names));
    expect(liveBytes(world)).toBe(live);
    assertTidy(world);
    expect(worst).toBeLessThanOrEqual(2);
  });

  test.each([
    ["a text that keeps getting longer", (world, step) => Object.assign(world, { title: "t".repeat(step * 9) })],
    [
      "a whole list that keeps getting longer",
      (world, step) => Object.assign(world, { log: new Array(step).fill("line") }),
    ],
    ["a struct that is replaced", (world, step) => Object.assign(world, { leader: { name: "n".repeat(step % 50) } })],
    ["a queue", (world, step) => [append(world.log, "l".repeat(step % 70)), step > 40 && remove(world.log, 0)]],
    ["appending structs with names", (world, step) => append(world.entities, { name: `entity ${step}` })],
    [
      "lists that fill and empty in turn",
      (world, step) => [resize(world.entities, step % 2 ? step : 0), resize(world.rivals, step % 2 ? 0 : step)],
    ],
    [
      "a union that switches",
      (world, step) => {
        if (!step) world.$initLeader();
        Object.assign(world.leader, step % 2 ? { steps: 1 } : { order: "o".repeat(step) });
      },
    ],
    [
      "an element that is replaced",
      (world, step) => (step ? world.entities.set(0, { name: "n".repeat(step), items: [1] }) : world.$initEntities(1)),
    ],
  ])("%s stays within that bound", (_title, change) => {
    const world = create();
    let largest = 0;
    for (let step = 0; step < 300; step++) {
      change(world, step);
      largest = Math.max(largest, liveBytes(world));
      expect(bytesOf(world).length).toBeLessThanOrEqual(2 * largest);
    }
    assertTidy(world);
  });
});

test("lists that grow side by side leave holes, but few of them", () => {
  const world = World.create();
  let moves = 0;
  for (let step = 0; step < 2000; step++) {
    const { $at } = world.entities;
    append(world.entities, {});
    append(world.rivals, { name: "r" });
    append(world.scores, step);
    if (world.entities.$at !== $at) moves++;
    if (step % 20 === 0) expect(bytesOf(world).length).toBeLessThan(2.5 * liveBytes(world));
  }
  expect(moves).toBeLessThan(40);
});

test("a full buffer takes a value in place of one as large, and a write that does not fit changes nothing", () => {
  const data = { title: "t".repeat(40), entities: [{ name: "n".repeat(40) }], log: ["a", "b"] };
  const world = Object.assign(World.create({ buffer: new Uint8Array(World.encode(data).length) }), data);
  const first = world.entities.get(0);
  const before = hexOf(bytesOf(world));
  const tooLarge = [
    () => Object.assign(world, { title: "t".repeat(48) }),
    () => Object.assign(world, { entities: [{}, {}, {}] }),
    () => world.entities.set(0, { name: "n".repeat(48) }),
    () => append(world.entities, {}),
    () => insert(world.log, 0, "c"),
  ];
  for (const write of tooLarge) {
    expect([codeOf(write), hexOf(bytesOf(world)), first.name]).toEqual(["no-space", before, "n".repeat(40)]);
    assertTidy(world);
  }
  for (let step = 0; step < 50; step++) {
    world.title = String(step).repeat(step % 20);
    world.entities.set(0, { name: "m".repeat(step % 40) });
    remove(world.log, 0);
    append(world.log, String(step));
  }
  expect(toObject(world.log)).toEqual(["48", "49"]);
  assertTidy(world);
});

test("in a buffer that is often full, each write does what it does in a roomy one, or nothing", () => {
  const random = seededRandom(3);
  const [tight, roomy] = [World.create({ buffer: new Uint8Array(1200) }), World.create()];
  let refused = 0;
  for (let step = 0; step < 4000; step++) {
    const text = "t".repeat(random.below(60));
    const entity = { name: text, items: new Array(random.below(9)).fill(step), order: text.slice(20) };
    const [name, value] = random.pick([
      ["entities", entity],
      ["rivals", entity],
      ["log", text],
      ["scores", step],
    ]);
    const { length } = roomy[name];
    const index = random.below(length);
    const write = random.pick([
      (world) => insert(world[name], index, value),
      (world) => append(world[name], value),
      (world) => resize(world[name], index + 2),
      (world) => length && remove(world[name], index),
      (world) => length && world[name].set(index, value),
      (world) => Object.assign(world, { [name]: new Array(index).fill(value) }),
      (world) => Object.assign(world, { title: text }),
    ]);
    const before = hexOf(bytesOf(tight));
    try {
      write(tight);
      write(roomy);
    } catch (error) {
      expect([error.code, hexOf(bytesOf(tight))]).toEqual(["no-space", before]);
      refused++;
    }
    assertTidy(tight);
    expect(equals(tight, roomy)).toBe(true);
  }
  expect(Math.min(refused, 4000 - refused)).toBeGreaterThan(200);
});

test.each([0, 100])("a list that is cut to %i can grow back, though names are added meanwhile", (length) => {
  const world = World.create({ buffer: new ArrayBuffer(2 ** 18) });
  resize(world.entities, 3000);
  world.title = "behind";
  resize(world.entities, length);
  for (let id = length; id < 3000; id++) append(world.entities, { id, name: `n${id}` });
  expect(bytesOf(world).length).toBe(liveBytes(world));
});

test("what a typed array wrote past the end of its cut list does not become part of another", () => {
  const world = World.edit(World.encode({ scores: new Array(40).fill(1), picture: Uint8Array.of(1) }));
  const typed = world.scores.typedArray();
  resize(world.scores, 2);
  typed.fill(7);
  resize(world.scores, 5);
  resize(world.entities, 1);
  expect(toObject(world)).toEqual(
    World.decode(World.encode({ scores: [7, 7, 0, 0, 0], picture: Uint8Array.of(1), entities: [{}] })),
  );
});

test("an accessor does not come to see what has taken its object's place", () => {
  const world = World.edit(World.encode({ leader: { id: 1, items: [1, 2, 3] }, title: "before" }));
  const { leader } = world;
  const { items } = leader;
  const { length } = bytesOf(world);
  world.leader = undefined;
  world.picture = new Uint8Array(entityBytes + 8).fill(7);
  expect(bytesOf(world).length).toBe(length);
  for (const use of [() => leader.id, () => Object.assign(leader, { id: 2 }), () => items.get(0)])
    expect(codeOf(use)).toBe("stale");
  world.picture = undefined;
  world.leader = { id: 5 };
  expect([world.leader.id, codeOf(() => leader.id), bytesOf(world).length]).toEqual([5, "stale", length]);
});

test("a value can be made from the one that it replaces", () => {
  const world = World.edit(World.encode({ picture: Uint8Array.from({ length: 40 }, (_, index) => index) }));
  for (let step = 0; step < 37; step++) world.picture = world.picture.subarray(1);
  expect(world.picture).toEqual(Uint8Array.of(37, 38, 39));
});

test("reset forgets the holes", () => {
  let world = World.edit(World.encode({ title: "t".repeat(100), log: ["a"] }));
  world.title = undefined;
  world = Object.assign(reset(world), { log: ["b"], title: "u" });
  assertTidy(world);
  expect(toObject(world)).toEqual({ log: ["b"], title: "u" });
});

test("an opened message uses no hole", () => {
  const world = World.open(World.encode({ title: "a long title", log: ["a"] }));
  world.title = undefined;
  for (const write of [() => Object.assign(world, { title: "t" }), () => remove(world.log, 0)])
    expect(codeOf(write)).toBe("no-space");
});
