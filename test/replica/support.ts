import assert from "node:assert/strict";
import { join } from "node:path";
import { append, bytesOf, insert, reflect, remove, reset, resize, sort, swap } from "samebytes";
import { createPublisher, createReplica, Patch } from "samebytes/replica";
import { projectRoot } from "../support/environment.ts";
import { classesOf } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";

export const worldSchema = join(projectRoot, "test/replica/world.capnp");
export const { World, Entity, Point } = await classesOf(worldSchema);

export const entities = (length) => Array.from({ length }, (_, id) => ({ id, x: id, y: -id, name: `entity ${id}` }));

export const assertSame = (replica, root) => assert.equal(Buffer.compare(bytesOf(replica.root), bytesOf(root)), 0);

/** A publisher of `world`, and a replica that has joined. `sync` commits, applies, and compares the bytes. */
export function mirror(world, options = undefined, Type = World) {
  const publisher = createPublisher(world);
  const replica = createReplica(Type, options);
  replica.apply(publisher.snapshot());
  assertSame(replica, world);
  const sync = (root = world) => {
    const patch = publisher.commit();
    replica.apply(patch);
    assertSame(replica, root);
    return patch;
  };
  return { world, publisher, replica, sync };
}

export const mirrorOf = (data, options = undefined) => mirror(World.edit(World.encode(data)), options);

/** MurmurHash3_x86_32 of whole groups of four bytes. */
export function murmur3(bytes, seed) {
  const rotated = (value, bits) => (value << bits) | (value >>> (32 - bits));
  let hash = seed;
  for (let at = 0; at < bytes.length; at += 4) {
    hash ^= Math.imul(rotated(Math.imul(bytes.readInt32LE(at), 0xcc9e2d51), 15), 0x1b873593);
    hash = Math.imul(rotated(hash, 13), 5) + 0xe6546b64;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** A patch with some fields replaced, and the checksum that the manual describes. */
export function forged(patch, replacements) {
  const fields = { ...Patch.decode(patch), ...replacements, checksum: 0 };
  const changes = Uint8Array.from(fields.changes);
  const bytes = Patch.encode({ ...fields, changes });
  Patch.open(bytes).checksum = murmur3(Buffer.concat([bytes.subarray(16, 48), bytes.subarray(56)]), changes.length);
  return bytes;
}

/** The changes as the manual describes them, read in the plainest way. Undefined if they are malformed. */
export function plainApply(before, { kind, words, changes = [] }) {
  const state = new Uint8Array(words * 8);
  if (kind === "difference") state.set(before.subarray(0, state.length));
  let word = 0;
  let at = 0;
  const takeWord = (mask) => {
    for (let bit = 0; bit < 8; bit++) if (mask & (1 << bit)) state[word * 8 + bit] ^= changes[at++];
    word++;
  };
  while (at < changes.length) {
    for (let group = 0; group === 0 || changes[at - 1] > 127; group++) {
      if (group === 4) return undefined;
      word += (changes[at++] & 127) * 128 ** group;
    }
    const mask = changes[at++];
    takeWord(mask);
    if (mask === 255) for (let run = changes[at++]; run > 0; run--) takeWord(255);
    if (!mask || at > changes.length || word > words) return undefined;
  }
  return state;
}

/** Makes one random write, and gives the root, which is a new one after a reset. */
export function writeAtRandom(world, random) {
  const assign = (Type, struct) => {
    const { name, type, tag } = random.pick(reflect(Type).fields);
    const canClear = tag === undefined && /^(Text|Data|List|struct)$/.test(reflect(type).kind);
    struct[name] = canClear && random.chance(0.2) ? undefined : randomValue(type, random, 2);
  };
  const listName = random.pick(["entities", "entities", "flags", "heights", "tags", "grid"]);
  const list = world[listName];
  const { element } = reflect(reflect(World).fields.find(({ name }) => name === listName).type);
  const someEntity = () => world.entities.get(random.below(world.entities.length));
  const kind = random.below(48);
  if (kind === 0) {
    const root = reset(world);
    if (random.chance(0.7)) root.entities = entities(random.below(6));
    return root;
  }
  if (kind < 8) assign(World, world);
  else if (kind < 14) append(list, randomValue(element, random, 2));
  // Plain data does not tell an unset element from an empty one, so lists of pointers only shrink.
  else if (kind < 17) resize(list, random.below(list.length + (/tags|grid/.test(listName) ? 1 : 3)));
  else if (kind < 22 && list.length) list.set(random.below(list.length), list.get(random.below(list.length)));
  else if (kind < 25 && list.length) list.set(random.below(list.length), randomValue(element, random, 2));
  else if (!world.entities.length) world.entities = entities(4);
  else if (kind < 37) assign(Entity, someEntity());
  else if (kind < 40) for (const point of someEntity().path) point.x ^= random.below(2);
  else if (kind < 42) insert(list, random.below(list.length + 1), randomValue(element, random, 2));
  else if (kind < 44 && list.length) remove(list, random.below(list.length));
  else if (kind < 47 && list.length) swap(list, random.below(list.length), random.below(list.length));
  else sort(world.entities, random.pick(["id", "name"]));
  return world;
}
