import { randomBytes } from "node:crypto";
import { append, bytesOf, mapOf, Pool, reset, toObject } from "samebytes";
import { createPublisher, createReplica, Patch } from "samebytes/replica";
import { describe, expect, test } from "vitest";
import { codeOf, farPointer, framed, includesText, structPointer } from "../support/bytes.ts";
import { classesOfText } from "../support/generated.ts";
import { assertSame, entities, mirror, mirrorOf, Point, World } from "./support.ts";

describe("a publisher", () => {
  test("numbers its commits, and a snapshot is the state at the last one", () => {
    const world = World.create();
    world.tick = 1;
    const publisher = createPublisher(world);
    const joined = () => {
      const replica = createReplica(World);
      replica.apply(publisher.snapshot());
      return [publisher.version, replica.version, replica.root.tick];
    };
    world.tick = 2;
    expect(joined()).toEqual([0, 0, 1]);
    publisher.commit();
    world.tick = 3;
    expect(joined()).toEqual([1, 1, 2]);
  });

  test("gives results that own their bytes, and serve many replicas", () => {
    const { world, publisher, replica } = mirrorOf({});
    const other = createReplica(World);
    other.apply(publisher.snapshot());
    const patches = ["one", "two"].map((title) => {
      world.title = title;
      return publisher.commit();
    });
    for (const patch of patches) {
      expect(patch.buffer.byteLength).toBe(patch.length);
      for (const each of [replica, other]) each.apply(patch);
      patch.fill(255);
    }
    expect([replica.root.title, other.root.title, other.changed(other.root)]).toEqual(["two", "two", true]);
  });

  test("sends a header alone for no change, and a few bytes for a small one", () => {
    const { world, sync } = mirrorOf({ entities: entities(5000) });
    expect(sync().length).toBe(48);
    world.entities.get(4000).x += 1;
    expect(sync().length).toBe(56);
  });

  test("sees every bit, such as the sign of a zero", () => {
    const world = World.create();
    world.blob = new Uint8Array(300_000);
    const { sync, replica } = mirror(world);
    for (let round = 0; round < 200; round++) {
      world.blob[(round * 8191) % 300_000] ^= 1 << (round % 8);
      world.blob[299_999 - round] ^= 128;
      world.weather.wind = round % 2 ? -0 : 0;
      sync();
    }
    expect(replica.root.weather.wind).toBe(-0);
  });

  test("follows growth and reset", () => {
    const { world, sync, replica } = mirror(World.create({ capacity: 16 }));
    for (const entity of entities(300)) {
      append(world.entities, entity);
      sync();
    }
    const fresh = reset(world);
    fresh.title = "again";
    sync(fresh);
    fresh.heights = new Array(20_000).fill(0);
    sync(fresh);
    expect([replica.root.title, replica.root.entities.length]).toEqual(["again", 0]);
  });

  test("sends a difference for a message that is reset and built again much as it was", () => {
    const world = World.create();
    world.entities = entities(500);
    world.title = "last";
    const { sync, replica } = mirror(world);
    const fresh = reset(world);
    fresh.entities = entities(500);
    expect(sync(fresh).length).toBeLessThan(80);
    expect([replica.changed(replica.root), replica.changed(replica.root.entities)]).toEqual([true, false]);
  });

  test("sends what is left when that is less than what went", () => {
    const { world, publisher, sync } = mirrorOf({ title: "a secret".repeat(100), entities: entities(10) });
    world.title = undefined;
    const patch = sync();
    expect([Patch.open(patch).kind, includesText(patch, "a secret")]).toEqual(["replacement", false]);
    expect(patch.length).toBeLessThan(publisher.snapshot().length);
  });

  test("makes snapshots that skip zeros, and add under 1% to noise", () => {
    const sizeWith = (blob) => mirrorOf({ blob }).publisher.snapshot().length;
    expect(sizeWith(new Uint8Array(100_000))).toBeLessThan(100);
    expect(sizeWith(randomBytes(100_000))).toBeLessThan(101_000);
  });

  const at = (offset) => {
    const bytes = World.encode({ entities: entities(3) });
    return World.open(Buffer.from(Uint8Array.from([...new Array(offset).fill(9), ...bytes, 9]).buffer, offset));
  };
  test.each([
    ["in a caller's buffer", () => World.create({ buffer: new Uint8Array(4096).fill(7) })],
    ["in an unaligned one", () => World.create({ buffer: new Uint8Array(4096).subarray(3) })],
    ["in shared memory", () => World.create({ buffer: new SharedArrayBuffer(4096) })],
    ["opened", () => at(8)],
    ["opened at an odd address", () => at(1)],
    ["opened in a pool", () => World.open(World.encode({}, { pool: new Pool() }))],
  ])("takes a message %s", (name, make) => {
    const { world, sync, replica } = mirror(make());
    for (const tick of [5, 6]) {
      world.tick = tick;
      if (name.startsWith("in")) append(world.entities, { name: "new" });
      sync();
      expect(replica.root.tick).toBe(tick);
    }
  });

  test("takes a message of several segments", () => {
    const point = Point.open(framed([farPointer(1, 0)], [structPointer(0, 1, 0), 7n]));
    const { sync, replica } = mirror(point, undefined, Point);
    const before = replica.root;
    point.y = 8;
    sync();
    expect([toObject(replica.root), replica.changed(replica.root)]).toEqual([{ x: 7, y: 8 }, true]);
    expect(codeOf(() => before.x)).toBe("stale");
  });

  test("can relay a replica", () => {
    const { world, replica, sync } = mirrorOf({});
    const relay = mirror(replica.root);
    world.entities = entities(100);
    sync();
    relay.sync(world);
    expect(relay.replica.root.entities.length).toBe(100);
  });

  test("refuses what is not a root, and a commit in the middle of a write", () => {
    const { world, publisher, sync } = mirrorOf({ home: {} });
    expect([world.home, {}].map((value) => codeOf(() => createPublisher(value)))).toEqual(["not-root", "wrong-type"]);
    const value = Object.defineProperty({}, "x", { get: () => publisher.commit().length });
    expect(codeOf(() => append(world.entities, value))).toBe("unsupported");
    sync();
  });
});

describe("a replica", () => {
  test("has a root of defaults before its first snapshot", () => {
    const { root, version } = createReplica(World);
    expect([version, root.tick, root.title, root.entities.length, root.weather.wind]).toEqual([-1, 0, "", 0, 0]);
  });

  test("has one root for each version, and older accessors are stale", () => {
    const { replica, sync } = mirrorOf({ entities: entities(2), heights: [1] });
    const { root } = replica;
    const [list, entity, heights, weather] = [root.entities, root.entities.get(1), root.heights, root.weather];
    expect(replica.root === root).toBe(true);
    sync();
    expect(replica.root === root).toBe(false);
    const reads = [
      () => root.tick,
      () => root.entities,
      () => list.get(0).id,
      () => entity.name,
      () => heights.get(0),
      () => weather.wind,
      () => replica.changed(entity),
      () => replica.changedIndexes(list),
    ];
    expect(reads.map(codeOf)).toEqual(reads.map(() => "stale"));
  });

  test("cannot be written to", () => {
    const { world, replica } = mirrorOf({ entities: entities(1), heights: [1], blob: Uint8Array.of(1) });
    const { root } = replica;
    const writes = [
      () => Object.assign(root, { tick: 1 }),
      () => Object.assign(root.entities.get(0), { name: "" }),
      () => root.heights.set(0, 2),
      () => append(root.heights, 2),
      () => reset(root),
    ];
    expect(writes.map(codeOf)).toEqual(writes.map(() => "read-only"));
    for (const copy of [root.blob, root.heights.typedArray(), bytesOf(root)]) copy.fill(9);
    assertSame(replica, world);
  });

  test("reads with its limits, which each version has afresh", () => {
    const { world, replica, sync } = mirrorOf({ entities: [{ path: [{}] }] }, { maxDepth: 2 });
    expect(codeOf(() => replica.root.entities.get(0).path)).toBe("too-deep");
    world.$initBlob(2 ** 16);
    world.$initBeats(2 ** 20 + 2 ** 15);
    sync();
    expect(replica.root.beats.length).toBe(2 ** 20 + 2 ** 15);
  });

  test("can be seen through mapOf, at each version", () => {
    const { world, replica, sync } = mirrorOf({ entities: entities(5) });
    const source = mapOf(world.entities, "id");
    const first = mapOf(replica.root.entities, "id");
    expect(first.get(4).name).toBe("entity 4");
    source.delete(1);
    source.set(9, { name: "new" });
    sync();
    const byId = mapOf(replica.root.entities, "id");
    const names = [0, 4, 9, 1].map((id) => byId.get(id)?.name);
    expect([byId.size, ...names]).toEqual([5, "entity 0", "entity 4", "new", undefined]);
    expect([0, 9].map((id) => replica.changed(byId.get(id)))).toEqual([false, true]);
    expect([() => first.get(4), () => byId.delete(4)].map(codeOf)).toEqual(["stale", "read-only"]);
  });

  test("refuses bad arguments", () => {
    const calls = [
      () => createReplica({}),
      () => createReplica(World, null),
      () => createReplica(World, { maxBytes: Number.NaN }),
      () => createReplica(World).subscribe(),
      ...[undefined, "patch", {}, World.create()].map((value) => () => createReplica(World).apply(value)),
    ];
    expect(calls.map(codeOf)).toEqual(calls.map(() => "wrong-type"));
  });

  test("may have an older or a newer schema", async () => {
    const withFields = (more) =>
      classesOfText(`@0xe1c7a9b3d5f20468; struct Team { members @0 :List(Member); }
        struct Member { id @0 :UInt32; ${more} }`);
    const [older, newer] = await Promise.all(["", "score @1 :Float64 = 2; tags @2 :List(Text);"].map(withFields));
    const toOlder = mirror(newer.Team.create(), undefined, older.Team);
    const toNewer = mirror(older.Team.create(), undefined, newer.Team);
    for (const { world, sync } of [toOlder, toNewer]) {
      world.members = [{ id: 1, score: 5, tags: ["a"] }];
      sync();
    }
    expect(toObject(toOlder.replica.root)).toEqual({ members: [{ id: 1 }] });
    expect(toObject(toNewer.replica.root)).toEqual({ members: [{ id: 1, score: 2 }] });
    toNewer.world.members.get(0).id = 2;
    toNewer.sync();
    const member = toNewer.replica.root.members.get(0);
    expect([member, member.tags].map((value) => toNewer.replica.changed(value))).toEqual([true, false]);
  });
});

describe("listeners", () => {
  test("are called after each apply, until they unsubscribe", () => {
    const { replica, sync } = mirrorOf({});
    const { subscribe } = replica;
    const seen = [];
    const listener = () => seen.push(replica.version);
    const [first, second] = [subscribe(listener), subscribe(listener)];
    sync();
    first();
    first();
    sync();
    second();
    sync();
    expect(seen).toEqual([1, 1, 2]);
  });

  test("may subscribe and unsubscribe others", () => {
    const { replica, sync } = mirrorOf({});
    const seen = [];
    replica.subscribe(() => {
      stop();
      replica.subscribe(() => seen.push(replica.version));
    });
    const stop = replica.subscribe(() => seen.push("stopped"));
    sync();
    sync();
    expect(seen).toEqual([2]);
  });

  test("that throw, or try to apply, harm neither the replica nor the others", () => {
    const { world, publisher, replica, sync } = mirrorOf({});
    const seen = [];
    const stop = replica.subscribe(() => replica.apply(publisher.snapshot()));
    replica.subscribe(() => seen.push(replica.root.tick));
    world.tick = 4;
    expect(sync).toThrow(expect.objectContaining({ errors: [expect.objectContaining({ code: "unsupported" })] }));
    stop();
    world.tick = 5;
    sync();
    expect(seen).toEqual([4, 5]);
  });
});
