// Random writes, moves and reads through accessors that are held for a while, beside plain data that takes the same steps.
// Each object of the plain data stands for one of the message, and keeps its last value once it is replaced.

import assert from "node:assert/strict";
import { append, bytesOf, reflect, reset, resize, SamebytesError, toObject, verify } from "samebytes";
import { seededRandom } from "../schema/random.ts";
import { runsOf } from "./environment.ts";
import { canMake, isPointerField, randomValue } from "./random-values.ts";

const infos = new WeakMap();
const infoOf = (type) => infos.get(type) ?? infos.set(type, reflect(type)).get(type);
const hasAccessor = (type) => ["struct", "group", "List"].includes(infoOf(type).kind);
const isObject = (value) => typeof value === "object" && value !== null && !(value instanceof Uint8Array);

const sizeOf = (data) => (isObject(data) ? Object.values(data).reduce((sum, each) => sum + sizeOf(each), 1) : 1);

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
    const plain = (value) => (isObject(value) ? toObject(value) : value);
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
    const resized = () => {
      if (hasAccessor(element)) for (const each of data) this.moved(element, each);
      if (!owner || this.unsetOf(owner[0]).get(owner[1]) !== data) return;
      this.unsetOf(owner[0]).delete(owner[1]);
      owner[0][owner[1]] = data;
    };
    const step = random.pick(data.length ? ["hold", "hold", "set", "append", "resize"] : ["append", "resize"]);
    const source = this.source(element, step === "set" ? data[index] : undefined);
    if (step === "hold") {
      if (hasAccessor(element)) this.attempt([handle], () => this.hold(element, data[index], accessor.get(index)));
    } else if (step === "set") {
      const change = () => data.splice(index, 1, source.data);
      this.write([handle, source.handle], () => accessor.set(index, source.value), change);
    } else if (step === "append") {
      const change = () => [resized(), data.push(source.data)];
      this.write([handle, source.handle], () => append(accessor, source.value), change);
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
    if (random.chance(0.2)) assert.deepEqual(toObject(this.root.accessor), this.root.data);
  }
}

/** Gives how many steps there were of each kind. "outlived" counts right values from accessors that might have been stale. */
export function runModel(roots, steps) {
  const counts = { reads: 0, writes: 0, stale: 0, outlived: 0 };
  for (let seed = 1; seed <= steps / 200; seed++) {
    const run = new Run(roots[seed % roots.length], seededRandom(seed), counts);
    try {
      for (let step = 0; step < 200; step++) run.step();
      assert.deepEqual(toObject(run.root.accessor), run.root.data);
      verify(bytesOf(run.root.accessor));
    } catch (cause) {
      throw new Error(`seed ${seed}: ${cause.message}`, { cause });
    }
  }
  return counts;
}

export const modelSteps = runsOf("SAMEBYTES_MODEL_STEPS", 32_000);
