import assert from "node:assert/strict";
import { bytesOf, compact, SamebytesError, trace, verify } from "samebytes";
import { expect, test } from "vitest";
import { spanOf } from "../../dist/src/access/accessor.js";
import { within } from "../../dist/src/error.js";
import { openFramed } from "../../dist/src/message/open.js";
import { createMessage, seal } from "../../dist/src/message/space.js";
import { link } from "../../dist/src/message/span.js";
import { allocateLike, copyChildren, copyData } from "../../dist/src/walk/copy.js";
import { hasLeftovers } from "../../dist/src/walk/leftovers.js";
import { pruneUnions } from "../../dist/src/walk/prune.js";
import { copyAsRoot, rootOf } from "../../dist/src/walk/whole-message.js";
import { seededRandom } from "../schema/random.ts";
import { capabilityPointer, concat, farPointer, framed, listPointer, structPointer } from "../support/bytes.ts";
import { testNeeding } from "../support/environment.ts";
import { classesOf, classesOfText, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { entries, toolsFor } from "../support/real-messages.ts";
import { mutate } from "./mutants.ts";
import { fuzz, unlessRefused } from "./run.ts";

const { Everything, Lists, Shape, Tree } = await classesOf(testSchema("kitchen.capnp"));

const versionOf = (more) =>
  classesOfText(`@0xa000000000000001;
    struct Node {
      name @0 :Text;
      nodes @1 :List(Node);
      rows @2 :List(List(Leaf));
      union {
        leaf @3 :Leaf;
        group :group {
          id @4 :UInt8;
          inner :union { node @5 :Node; leaves @6 :List(Leaf); }
        }
      }
      ${more ? "weight @7 :Float64; last @8 :Leaf;" : ""}
    }
    struct Leaf { text @0 :Text; ${more ? "size @1 :UInt64; data @2 :Data;" : ""} }`);
const { Node: Older } = await versionOf(false);
const { Node: Newer } = await versionOf(true);

/** The type that writes, and the one that reads. */
const PAIRS = [...[Everything, Lists, Shape, Tree, Newer].map((Type) => [Type, Type]), [Older, Newer], [Newer, Older]];

function copyByWalk(root, type) {
  const segment = createMessage({ maxDepth: root?.segment.message.maxDepth });
  if (root) {
    const target = allocateLike(root, segment, type);
    copyData(root, target);
    copyChildren(root, target, type, 1);
    link(segment.start, target);
  }
  seal(segment);
  return segment;
}

const bytesIn = ({ view, end }) => new Uint8Array(view.buffer, 0, end);

function compactByWalk(accessor) {
  const type = accessor.$type;
  try {
    const segment = copyByWalk(spanOf(accessor), type);
    const copy = rootOf(segment.message);
    return bytesIn(pruneUnions(copy, type) ? copyByWalk(copy, type) : segment);
  } catch (error) {
    throw within(error, type.name);
  }
}

/** The bytes that `action` gives, which must have only zeros after them, or its error. */
function outcomeOf(action) {
  try {
    const bytes = action();
    assert.ok(new Uint8Array(bytes.buffer, bytes.length).every((byte) => byte === 0));
    return Buffer.from(bytes).toString("hex");
  } catch (error) {
    if (!(error instanceof SamebytesError)) throw error;
    return { code: error.code, offset: error.offset, path: error.path };
  }
}

/** The same content in three segments, with garbage. Some objects move, and are reached through far pointers. */
function scattered(bytes, random) {
  const words = [...new BigUint64Array(bytes.buffer, 8)];
  const segments = [words, [0n], [0n]];
  const chance = random.pick([0.05, 0.5]);
  trace(bytes, ({ offset, byteLength, pointerOffset, pointerCount }) => {
    if (pointerCount || !byteLength || !random.chance(chance)) return;
    const index = 1 + random.below(2);
    const [slot, first] = [pointerOffset / 8 - 1, offset / 8 - 1];
    const pad = words[slot] & ~0xfffffffcn;
    const isDouble = random.chance(0.3);
    words[slot] = farPointer(index, segments[index].length, isDouble);
    if (isDouble) segments[index].push(farPointer(index, segments[index].length + 2));
    segments[index].push(pad, ...words.slice(first, first + byteLength / 8));
  });
  return framed(...segments);
}

function randomCase(random) {
  const [Writer, Reader] = random.pick(PAIRS);
  const bytes = Writer.encode(randomValue(Writer, random, 2 + random.below(2)));
  return { Reader, bytes: random.chance(0.5) ? bytes : scattered(bytes, random) };
}

test("the fast path copies sound messages of any layout and version, and charges as the walk does", () => {
  for (let seed = 1; seed <= 400; seed++) {
    const { Reader, bytes } = randomCase(seededRandom(seed));
    for (const type of [undefined, Reader.$type]) {
      const [ours, theirs] = [0, 1].map(() => rootOf(openFramed(bytes).message));
      const segment = createMessage({ capacity: (seed * 37) % 5000 });
      assert.ok(copyAsRoot(ours, segment, type, (...structs) => assert.ok(!hasLeftovers(...structs))));
      assert.equal(
        outcomeOf(() => bytesIn(segment)),
        outcomeOf(() => bytesIn(copyByWalk(theirs, type))),
      );
      const workLeft = ({ segment: { message } }) => message.budget + message.reserve;
      assert.equal(workLeft(ours), workLeft(theirs));
    }
  }
});

fuzz("compact gives the bytes or the error that the general walk does", (random) => {
  const { Reader, bytes: sound } = randomCase(random);
  const skip = random.below(8);
  const bytes = concat([new Uint8Array(skip), mutate(sound, random)]).subarray(skip);
  const limits = {
    maxDepth: random.pick([2, 3.5, 512, 512, Number.POSITIVE_INFINITY]),
    maxZeroSizeElements: random.pick([3, 1e6, 1e6]),
    maxExpansion: random.pick([0, 1e6]),
  };
  assert.deepEqual(
    outcomeOf(() => compact(bytes, limits)),
    outcomeOf(() => bytesIn(copyByWalk(rootOf(openFramed(bytes, limits).message)))),
  );
  const outcome = outcomeOf(() => bytesOf(compact(Reader.open(bytes, limits))));
  assert.deepEqual(
    outcome,
    outcomeOf(() => compactByWalk(Reader.open(bytes, limits))),
  );
  return typeof outcome === "string";
});

fuzz("leftovers are found exactly where pruning changes something", (random) => {
  const bytes = Shape.encode(randomValue(Shape, random, 2));
  bytes[16 + random.below(Shape.$type.dataSize)] ^= 1 << random.below(8);
  const segment = createMessage({});
  let isFound = false;
  const watch = (...structs) => (isFound ||= hasLeftovers(...structs));
  if (!unlessRefused(() => copyAsRoot(spanOf(Shape.open(bytes)), segment, Shape.$type, watch))) return false;
  const before = Buffer.from(bytesIn(segment));
  pruneUnions(rootOf(segment.message), Shape.$type);
  assert.equal(isFound, !before.equals(bytesIn(segment)));
  return isFound;
});

test("capabilities, empty structs and slack in a list stay on the fast path", () => {
  const pointers = [capabilityPointer(7), structPointer(-1, 0, 0), listPointer(0, 7, 3)];
  const root = rootOf(
    openFramed(framed([structPointer(0, 0, 3), ...pointers, structPointer(1, 1, 0), 5n, 6n, 7n])).message,
  );
  const segment = createMessage({});
  expect(copyAsRoot(root, segment)).toBe(true);
  expect(bytesIn(segment)).toEqual(bytesIn(copyByWalk(root)));
});

test("a source that changes between any two reads gives a sound copy, or an error", () => {
  let copies = 0;
  for (let seed = 1; seed <= 1000; seed++) {
    const random = seededRandom(seed);
    const { Reader, bytes } = randomCase(random);
    const root = rootOf(openFramed(bytes).message);
    const { view } = root.segment;
    view.getInt32 = (at, isLittle) => {
      const value = DataView.prototype.getInt32.call(view, at, isLittle);
      if (random.chance(0.05)) bytes[random.chance(0.8) ? at : random.below(bytes.length)] = random.below(256);
      return value;
    };
    const segment = createMessage({});
    if (unlessRefused(() => copyAsRoot(root, segment, Reader.$type)) === undefined) continue;
    verify(bytesIn(segment));
    copies++;
  }
  expect(copies).toBeGreaterThan(100);
});

test("a compact copy does not keep the memory of its source's garbage", () => {
  const tree = Tree.create();
  tree.name = "x".repeat(100_000);
  tree.name = "short";
  const copy = compact(tree);
  expect(bytesOf(copy).buffer.byteLength).toBeLessThan(256);
  copy.left = { name: "grown" };
  expect([copy.name, copy.left.name]).toEqual(["short", "grown"]);
});

testNeeding("../shared")("other programs' messages take the fast path, and give the same bytes", async () => {
  for (const entry of entries) {
    const { Type, bytes } = await toolsFor(entry).load();
    const root = Type.open(bytes);
    assert.ok(copyAsRoot(spanOf(root), createMessage({}), Type.$type), entry.file);
    assert.equal(Buffer.compare(bytesOf(compact(root)), compactByWalk(root)), 0, entry.file);
  }
});
