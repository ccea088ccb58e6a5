import { bytesOf, reset, toObject } from "samebytes";
import { createPublisher, createReplica, Patch } from "samebytes/replica";
import { expect, test } from "vitest";
import { codeOf, concat, detached, errorOf, framed, listPointer, structPointer } from "../support/bytes.ts";
import { assertSame, entities, forged, mirror, mirrorOf, Point, World } from "./support.ts";

/** A replica at version 1, with the next two commits made. `refusal` checks that a patch leaves all as it was. */
function scene(options = undefined) {
  const { world, publisher, replica, sync } = mirrorOf({ entities: entities(3) }, options);
  const early = publisher.snapshot();
  world.entities.get(1).x = 50;
  const last = sync();
  const [next, later] = ["next", "later"].map((title) => {
    world.title = title;
    return publisher.commit();
  });
  const { root } = replica;
  const bytes = bytesOf(root);
  let calls = 0;
  replica.subscribe(() => calls++);
  const refusal = (patch) => {
    const error = errorOf(() => replica.apply(patch));
    expect([replica.root === root, replica.version, calls, bytesOf(root)]).toEqual([true, 1, 0, bytes]);
    return error;
  };
  const goOn = () => {
    expect(replica.changedIndexes(root.entities)).toEqual([1]);
    for (const patch of [next, later]) replica.apply(patch);
    assertSame(replica, world);
  };
  return { world, publisher, replica, early, last, next, later, refusal, goOn };
}

const withChanges =
  (...changes) =>
  ({ next }) =>
    forged(next, { changes: [...Patch.open(next).changes, ...changes] });
const withFields =
  (fields) =>
  ({ next }) =>
    forged(next, fields);
const otherPublisher = () => {
  const publisher = createPublisher(World.create());
  publisher.commit();
  return publisher.commit();
};

test.each([
  ["the last one again", ({ last }) => last, "repeated-patch", /repeated/],
  ["an older snapshot", ({ early }) => early, "repeated-patch", /version 0, and the replica has 1/],
  ["one after a gap", ({ later }) => later, "needs-snapshot", /out of order/],
  ["a replacement after a gap", ({ later }) => forged(later, { kind: "replacement" }), "needs-snapshot", /order/],
  ["another publisher's", otherPublisher, "needs-snapshot", /another publisher/],
  ["a snapshot of another type", () => createPublisher(Point.create()).snapshot(), "wrong-type", /not World/],
  ["a later format", withFields({ format: 2, kind: 9 }), "unsupported", /format 2/],
  ["a state over the default limit", withFields({ words: 2 ** 23 + 1 }), "too-large", /maxBytes/],
  ["the largest state", withFields({ words: 2 ** 32 - 1 }), "too-large", /maxBytes/],
  ["no bytes", () => new Uint8Array(), "bad-patch", /empty/],
  ["detached bytes", () => detached(), "bad-patch", /detached/],
  ["another message", () => Point.encode({ x: 1 }), "bad-patch", /checksum/],
  ["an empty Patch", () => Patch.create(), "bad-patch", /checksum/],
  ["two at once", ({ next, later }) => concat([next, later]), "bad-patch", /splitMessages/],
  ["an unknown kind", withFields({ kind: 3 }), "bad-patch", /impossible/],
  ["an inexact version", withFields({ kind: "snapshot", version: 2n ** 53n }), "bad-patch", /impossible/],
  ["no state", withFields({ words: 0 }), "bad-patch", /impossible/],
  ["a size that is not the state's", withFields({ words: 5000 }), "bad-patch", /another size/],
  ["a smaller one", withFields({ words: 4, changes: [] }), "bad-patch", /too short/],
  ["a bad root", ({ last }) => forged(last, { version: 2, changes: [1, 1, 1] }), "bad-patch", /in the state/],
  ["a change past the end", withChanges(0, 1, 1), "bad-patch", /malformed/],
  ["a skip of five bytes", withFields({ changes: [2, 1, 1, 128, 128, 128, 128, 0, 1, 1] }), "bad-patch", /malformed/],
  ["an empty mask", withFields({ changes: [2, 1, 1, 0, 0] }), "bad-patch", /malformed/],
  ["a change cut short", withFields({ changes: [2, 1, 1, 0, 7, 1] }), "bad-patch", /malformed/],
  ["a run cut short", withFields({ changes: [2, 255, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1] }), "bad-patch", /malformed/],
])("a replica refuses %s, and goes on", (_name, make, code, reason) => {
  const given = scene();
  const error = given.refusal(make(given));
  expect([error.code, error.message]).toEqual([code, expect.stringMatching(reason)]);
  given.goOn();
});

test("a commit before any snapshot needs one", () => {
  const replica = createReplica(World);
  const patch = createPublisher(World.create()).commit();
  expect([patch, forged(patch, { version: 0, publisher: 0 })].map((each) => codeOf(() => replica.apply(each)))).toEqual(
    ["needs-snapshot", "needs-snapshot"],
  );
});

test("every flipped bit and every cut is damage", () => {
  const { next, refusal, goOn } = scene();
  const codes = new Set();
  for (let bit = 0; bit < next.length * 8; bit++) {
    // A larger count of pointers only gives the struct fields that no one reads.
    if (bit >> 4 === 7 && bit > 112 && (1 << (bit - 112)) * 8 <= next.length - 48) continue;
    codes.add(refusal(next.with(bit >> 3, next[bit >> 3] ^ (1 << (bit & 7)))).code);
  }
  for (let length = 0; length < next.length; length++) codes.add(refusal(next.subarray(0, length)).code);
  expect([...codes]).toEqual(["bad-patch"]);
  goOn();
});

test("maxBytes bounds the state, in a commit and in a snapshot", () => {
  const { world, publisher, refusal } = scene({ maxBytes: 1000 });
  world.$initBlob(1000);
  expect([publisher.commit(), publisher.snapshot()].map((patch) => refusal(patch).code)).toEqual([
    "too-large",
    "too-large",
  ]);
  expect(refusal(Patch.encode({ changes: new Uint8Array(2000) })).code).toBe("too-large");
});

test("a snapshot recovers from a gap, and may be of the same version or from a new publisher", () => {
  const { world, publisher, replica } = scene();
  for (const source of [publisher, publisher, createPublisher(world)]) {
    replica.apply(source.snapshot());
    expect(replica.version).toBe(source.version);
    assertSame(replica, world);
  }
  expect(codeOf(() => replica.apply(publisher.commit()))).toBe("needs-snapshot");
});

test("a refused patch that would shrink the state loses none of it", () => {
  const { world, publisher, replica } = mirrorOf({ entities: entities(50), blob: new Uint8Array(64).fill(1) });
  const data = toObject(world);
  const fresh = reset(world);
  fresh.entities = entities(50);
  const patch = publisher.commit();
  expect(codeOf(() => replica.apply(withChanges(0, 0)({ next: patch })))).toBe("bad-patch");
  expect(toObject(replica.root)).toEqual(data);
  replica.apply(patch);
  assertSame(replica, fresh);
});

test("versions go on past 32 bits", () => {
  const { early, last, replica } = scene();
  replica.apply(forged(early, { version: 2 ** 32 - 1 }));
  replica.apply(forged(last, { version: 2 ** 32 }));
  expect(replica.version).toBe(2 ** 32);
});

test("a state with a cycle or a bad pointer throws where it is read, and counts as changed", () => {
  for (const pointer of [structPointer(-1, 0, 1), listPointer(900, 2, 1)]) {
    const { replica, sync } = mirror(World.open(framed([structPointer(0, 0, 1), pointer])));
    sync();
    expect([codeOf(() => replica.root.title).length > 0, replica.changed(replica.root)]).toEqual([true, true]);
  }
});
