// Random writes, moves and reads through accessors that are held for a while, beside plain data that takes the same steps.
// A replica follows it. Each object of the plain data stands for one of the message, and keeps its last value once it is replaced.

import assert from "node:assert/strict";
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
  SamebytesError,
  sort,
  swap,
  toObject,
} from "samebytes";
import { createPublisher, createReplica } from "samebytes/replica";
import { seededRandom } from "../schema/random.ts";
import { runsOf } from "./environment.ts";
import { canMake, isPointerField, randomValue } from "./random-values.ts";
import { assertTidy } from "./space.ts";

const infos = new WeakMap();
const infoOf = (type) => infos.get(type) ?? infos.set(type, reflect(type)).get(type);
const hasAccessor = (type) => ["struct", "group", "List"].includes(infoOf(type).kind);
const isObject = (value) => typeof value === "object" && value !== null && !(value instanceof Uint8Array);

const sizeOf = (data) => (isObject(data) ? Object.values(data).reduce((sum, each) => sum + sizeOf(each), 1) : 1);

const plain = (value) => (isObject(value) ? toObject(value) : value);

const isKey = (type) => /^(Bool|U?Int\d+|Float\d+|enum|Text|Data)$/.test(infoOf(type).kind);

/** The fields that a list of these can go by, or else the element itself. */
function keysOf(type) {
  const { fields } = infoOf(type);
  if (!fields) return isKey(type) ? [{ type }] : [];
  return fields.filter((field) => isKey(field.type) && field.tag === undefined && !(field.name in Object.prototype));
}

const keyIn = ({ name, type, defaultValue }, data) => (name ? (data[name] ?? defaultValue ?? emptyValue(type)) : data);

function rankOf(key, data) {
  const value = keyIn(key, data);
  const { kind, enumerants } = infoOf(key.type);
  if (kind === "Text" || kind === "Data") return Buffer.from(value).toString("hex");
  return typeof value === "string" ? enumerants.findIndex(({ name }) => name === value) : value;
}

const compareRanks = (a, b) => Number.isNaN(a) - Number.isNaN(b) || (a > b) - (a < b);

/** What a new element of a list reads as. */
function emptyValue(type) {
  const { kind, fields, enumerants } = infoOf(type);
  if (kind === "struct" || kind === "group") {
    const shown = fields.filter((field) => !field.tag && !isPointerField(field));
    const first = fields.find(({ tag }) => tag === 0);
    const entries = shown.map((field) => [field.name, field.defaultValue ?? emptyValue(field.type)]);
    return Object.fromEntries(first ? [["$which", first.name], ...entries] : entries);
  }
  const known = { Void: null, Bool: false, Text: "", Data: new Uint8Array(0), List: [], Int64: 0n, UInt64: 0n };
  return kind in known ? known[kind] : (enumerants?.[0]?.name ?? 0);
}

class Run {
  constructor(Root, random, counts) {
    Object.assign(this, { random, counts });
    const data = randomValue(Root, random, 2);
    this.root = { type: Root, data, accessor: Root.edit(Root.encode(data), { capacity: 0 }), moves: 0 };
    this.held = [];
    this.publisher = createPublisher(this.root.accessor);
    this.replica = createReplica(Root);
    this.replica.apply(this.publisher.snapshot());
    /** How often each object may have moved. */
    this.moves = new WeakMap();
    /** For each struct, the arrays that stand for its unset lists. */
    this.unset = new WeakMap();
  }

  unsetOf(data) {
    return this.unset.get(data) ?? this.unset.set(data, new Map()).get(data);
  }

  children(data) {
    return [...Object.values(data).filter(isObject), ...(this.unset.get(data)?.values() ?? [])];
  }

  holds(data, wanted) {
    return data === wanted || this.children(data).some((child) => this.holds(child, wanted));
  }

  mayBeStale({ data, moves }) {
    return !this.holds(this.root.data, data) || (this.moves.get(data) ?? 0) !== moves;
  }

  /** A list's elements move with their groups and their pointers. What those point to stays. */
  moved(type, data) {
    this.moves.set(data, (this.moves.get(data) ?? 0) + 1);
    for (const field of infoOf(type).fields ?? []) {
      const child = data[field.name] ?? this.unsetOf(data).get(field.name);
      if (child && ["group", "List"].includes(infoOf(field.type).kind)) this.moved(field.type, child);
    }
  }

  hold(type, data, accessor, owner) {
    const handle = { type, data, accessor, owner, moves: this.moves.get(data) ?? 0 };
    this.held[this.held.length < 12 ? this.held.length : this.random.below(12)] = handle;
  }

  /** Gives false if `action` threw `stale`, which only an accessor to something that moved or went may do. */
  attempt(handles, action) {
    try {
      action();
      return true;
    } catch (error) {
      if (!(error instanceof SamebytesError) || error.code !== "stale") throw error;
      if (!handles.some((handle) => handle && this.mayBeStale(handle))) throw error;
      this.counts.stale++;
      return false;
    }
  }

  /** `change` does to the plain data what `action` has done to the message. */
  write(handles, action, change) {
    if (!this.attempt(handles, action)) return;
    this.counts.writes++;
    const before = this.holds(this.root.data, handles[0].data) ? undefined : structuredClone(handles[0].data);
    change();
    if (before) assert.deepEqual(handles[0].data, before, "a write to something that is gone was accepted");
  }

  /** Plain data, or an accessor that is held, with the plain data that then takes the place of `old`. */
  source(type, old) {
    const handle = this.random.pick(this.held.filter((each) => each.type.$type === type.$type));
    // An empty list may be an unset one, and assigning that to itself sets it.
    const isUsable = handle && sizeOf(handle.data) < 100 && (handle.data !== old || sizeOf(old) > 1);
    if (isUsable && this.random.chance(0.5))
      return { handle, value: handle.accessor, data: handle.data === old ? old : structuredClone(handle.data) };
    const data = randomValue(type, this.random, 1);
    return { value: data, data };
  }

  read(handle) {
    const { accessor, data, type } = handle;
    const field = this.random.pick(
      infoOf(type).fields?.filter(({ name }) => name in data && !(name in Object.prototype)) ?? [],
    );
    const reads = [() => assert.deepEqual(toObject(accessor), data)];
    if (field) reads.push(() => assert.deepEqual(plain(accessor[field.name]), data[field.name]));
    if (data.$which) reads.push(() => assert.equal(accessor.$which, data.$which));
    if (Array.isArray(data)) {
      const index = this.random.below(data.length + 1);
      reads.push(
        () => assert.equal(accessor.length, data.length),
        () => assert.deepEqual([...accessor].map(plain), data),
        () => assert.deepEqual(plain(accessor[index]), data[index]),
      );
    }
    if (this.attempt([handle], this.random.pick(reads))) this.counts[this.mayBeStale(handle) ? "outlived" : "reads"]++;
  }

  stepOnStruct(handle) {
    const { random } = this;
    const { accessor, data, type } = handle;
    const field = random.pick(
      infoOf(type).fields.filter((each) => canMake(each.type) && !(each.name in Object.prototype)),
    );
    if (!field) return;
    const { name, tag } = field;
    const isActive = tag === undefined || data.$which === name;
    if (hasAccessor(field.type) && isActive && random.chance(0.6)) {
      const unset = this.unsetOf(data);
      if (!(name in data) && infoOf(field.type).element && !field.defaultValue && !unset.has(name)) unset.set(name, []);
      const child = data[name] ?? unset.get(name);
      if (child) this.attempt([handle], () => this.hold(field.type, child, accessor[name], [data, name]));
      return;
    }
    const clears = isPointerField(field) && isActive && random.chance(0.15);
    const source = clears ? {} : this.source(field.type, data[name]);
    const change = () => {
      this.unsetOf(data).delete(name);
      if (!isActive) {
        this.unsetOf(data).delete(data.$which);
        delete data[data.$which];
        data.$which = name;
      }
      if (clears) delete data[name];
      else data[name] = source.data;
    };
    this.write([handle, source.handle], () => Object.assign(accessor, { [name]: source.value }), change);
  }

  stepOnList(handle) {
    const { random } = this;
    const { accessor, data, type, owner } = handle;
    const { element } = infoOf(type);
    const index = random.below(data.length);
    const allMoved = () => {
      if (hasAccessor(element)) for (const each of data) this.moved(element, each);
    };
    const resized = () => {
      allMoved();
      if (!owner || this.unsetOf(owner[0]).get(owner[1]) !== data) return;
      this.unsetOf(owner[0]).delete(owner[1]);
      owner[0][owner[1]] = data;
    };
    const always = ["append", "insert", "resize", ...(infoOf(element).fields ? ["map", "map"] : [])];
    const step = random.pick(
      data.length ? ["hold", "hold", "hold", "set", "remove", "swap", "sort", ...always] : always,
    );
    const source = this.source(element, step === "set" ? data[index] : undefined);
    if (step === "hold") {
      if (hasAccessor(element)) this.attempt([handle], () => this.hold(element, data[index], accessor.get(index)));
    } else if (step === "set") {
      const change = () => data.splice(index, 1, source.data);
      this.write([handle, source.handle], () => accessor.set(index, source.value), change);
    } else if (step === "append") {
      const change = () => [resized(), data.push(source.data)];
      this.write([handle, source.handle], () => assert.equal(append(accessor, source.value), data.length), change);
    } else if (step === "insert") {
      const at = random.below(data.length + 1);
      const change = () => [resized(), data.splice(at, 0, source.data)];
      this.write([handle, source.handle], () => insert(accessor, at, source.value), change);
    } else if (step === "remove") {
      const count = 1 + random.below(Math.min(3, data.length - index));
      const change = () => {
        if (hasAccessor(element)) for (const each of data.slice(index)) this.moved(element, each);
        data.splice(index, count);
      };
      this.write([handle], () => remove(accessor, index, count), change);
    } else if (step === "swap") {
      const other = random.below(data.length);
      const change = () => {
        if (hasAccessor(element)) for (const at of [index, other]) this.moved(element, data[at]);
        [data[index], data[other]] = [data[other], data[index]];
      };
      this.write([handle], () => swap(accessor, index, other), change);
    } else if (step === "sort") this.sort(handle, element, allMoved);
    else if (step === "map") {
      this.useMap(handle, element, resized);
    } else {
      const length = random.below(6);
      const change = () => {
        resized();
        data.splice(length);
        while (data.length < length) data.push(emptyValue(element));
      };
      this.write([handle], () => resize(accessor, length), change);
    }
  }

  /** By a key if there is one, and then each is looked up. Otherwise by size. */
  sort(handle, element, allMoved) {
    const { accessor, data } = handle;
    const key = this.random.pick(keysOf(element));
    const rank = key ? (each) => rankOf(key, each) : sizeOf;
    const byRank = (a, b) => compareRanks(rank(a), rank(b));
    const by = key ? key.name : (a, b) => byRank(plain(a), plain(b));
    this.write(
      [handle],
      () => sort(accessor, by),
      () => [allMoved(), data.sort(byRank)],
    );
    if (!key) return;
    const wanted = this.random.pick(data);
    const first = data.find((each) => byRank(each, wanted) === 0);
    const args = [...(key.name ? [key.name] : []), keyIn(key, wanted)];
    this.attempt([handle], () => assert.deepEqual(plain(lookup(accessor, ...args)), first));
  }

  /** The handle keeps its map, which must then notice what other steps have done. */
  useMap(handle, element, resized) {
    const { accessor, data } = handle;
    const key = keysOf(element).find(({ name }) => name);
    const indexOf = (value) => data.findIndex((each) => compareRanks(rankOf(key, each), rankOf(key, value)) === 0);
    if (!key || data.some((each, index) => indexOf(each) !== index)) return;
    const value = structuredClone(
      (this.random.chance(0.5) && this.random.pick(data)) || randomValue(element, this.random, 1),
    );
    const [id, index] = [keyIn(key, value), indexOf(value)];
    const read = () => {
      handle.map ??= mapOf(accessor, key.name);
      assert.deepEqual([handle.map.size, plain(handle.map.get(id))], [data.length, data[index]]);
    };
    if (!this.attempt([handle], read)) return;
    this.counts.maps++;
    if (index >= 0 && this.random.chance(0.5)) {
      const change = () => [resized(), data.splice(index, 1, data.at(-1)), data.pop()];
      this.write([handle], () => assert.ok(handle.map.delete(id)), change);
    } else {
      if (!(key.name in value)) value[key.name] = id;
      const change = () => [resized(), data.splice(index < 0 ? data.length : index, 1, value)];
      this.write([handle], () => handle.map.set(id, value), change);
    }
  }

  step() {
    const { random, root } = this;
    const handle = random.chance(0.8) ? (random.pick(this.held) ?? root) : root;
    if (random.chance(0.4)) this.read(handle);
    else if (random.chance(0.003)) {
      // The same memory is then used again.
      this.root = { ...root, accessor: reset(root.accessor), data: emptyValue(root.type) };
      this.held.push(root);
    } else if (Array.isArray(handle.data)) this.stepOnList(handle);
    else this.stepOnStruct(handle);
    if (random.chance(0.2)) this.check();
  }

  check() {
    const { accessor, data } = this.root;
    assert.deepEqual(toObject(accessor), data);
    assertTidy(accessor);
    this.replica.apply(this.publisher.commit());
    assert.deepEqual(bytesOf(this.replica.root), bytesOf(accessor));
  }
}

/**
 * Gives how many steps there were of each kind. "outlived" counts right values from accessors that might have been stale.
 * `sample` is shown each message at the end of its run.
 */
export function runModel(roots, steps, sample = undefined) {
  const counts = { reads: 0, writes: 0, stale: 0, outlived: 0, maps: 0 };
  for (let seed = 1; seed <= steps / 200; seed++) {
    const run = new Run(roots[seed % roots.length], seededRandom(seed), counts);
    try {
      for (let step = 0; step < 200; step++) run.step();
      run.check();
      sample?.(run.root.type, run.replica.root);
    } catch (cause) {
      throw new Error(`seed ${seed}: ${cause.message}`, { cause });
    }
  }
  return counts;
}

export const modelSteps = runsOf("SAMEBYTES_MODEL_STEPS", 32_000);
