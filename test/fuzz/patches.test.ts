import assert from "node:assert/strict";
import { bytesOf, toObject } from "samebytes";
import { createPublisher, createReplica, Patch } from "samebytes/replica";
import { forged, plainApply, World, writeAtRandom } from "../replica/support.ts";
import { seededRandom } from "../schema/random.ts";
import { mutate } from "./mutants.ts";
import { fuzz, unlessRefused } from "./run.ts";

const MAX_BYTES = 2 ** 16;

/** Commits, each with the snapshot before it and the states on both sides. */
const steps = Array.from({ length: 300 }, (_, seed) => {
  const random = seededRandom(seed + 1);
  let world = World.create();
  const write = (count) => {
    for (let done = 0; done < count; done++) world = writeAtRandom(world, random);
    return bytesOf(world).slice();
  };
  const before = write(random.below(8));
  const publisher = createPublisher(world);
  const snapshot = publisher.snapshot();
  const after = write(1 + random.below(3));
  return { snapshot, before, after, patch: publisher.commit(), laterSnapshot: publisher.snapshot() };
});

/** A mutant whose checksum is right, so that it reaches the decoder. */
function forge(patch, random) {
  const { changes, words } = Patch.decode(patch);
  const bytes = [...changes];
  const someByte = () => (random.chance(0.5) ? random.pick([0, 1, 127, 128, 255]) : random.below(256));
  for (let count = random.below(3); count > 0; count--) {
    const at = random.below(bytes.length + 1);
    const kind = random.below(8);
    if (kind < 4) bytes[at] ^= 1 << random.below(8);
    else if (kind < 7) bytes.splice(at, random.below(3), ...Array.from({ length: random.below(4) }, someByte));
    else bytes.length = at;
  }
  const fields = random.pick([
    { words: random.pick([0, 1, 2, words - 1, words + 1, MAX_BYTES / 8, MAX_BYTES / 8 + 1, 2 ** 29, 2 ** 32 - 1]) },
    { kind: random.below(4) },
    { version: random.pick([0n, 2n, 2n ** 32n + 1n, 2n ** 64n - 1n]) },
    { format: random.below(3) },
  ]);
  return forged(patch, { changes: bytes, ...(random.chance(0.25) ? fields : {}) });
}

const same = (root, bytes) => assert.equal(Buffer.compare(bytesOf(root), bytes), 0);

fuzz("a damaged patch is applied as its bytes say, or refused with the replica as it was", (random) => {
  const { snapshot, before, after, patch, laterSnapshot } = random.pick(steps);
  const replica = createReplica(World, { maxBytes: MAX_BYTES });
  replica.apply(snapshot);
  const { root } = replica;
  const isForged = random.chance(0.7);
  const input = (isForged ? forge : mutate)(random.chance(0.8) ? patch : laterSnapshot, random);

  if (!unlessRefused(() => replica.apply(input))) {
    assert.ok(replica.root === root && replica.version === 0);
    same(root, before);
    replica.apply(patch);
    same(replica.root, after);
    return false;
  }
  same(replica.root, isForged ? plainApply(before, Patch.decode(input)) : after);
  const data = unlessRefused(() => toObject(replica.root));
  if (!replica.changed(replica.root) && data) assert.deepEqual(data, World.decode(before));
  for (const name of ["entities", "flags", "tags"]) unlessRefused(() => replica.changedIndexes(replica.root[name]));
  return true;
});
