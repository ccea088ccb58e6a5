// Three parties, each linked to the others, make random calls while messages are delayed at random.

import { compileSchema } from "samebytes/compiler";
import { connect, keep, promised, release, serve } from "samebytes/rpc";
import { Message } from "samebytes/std/capnp/rpc.capnp.js";
import { expect, test } from "vitest";
import { Splitter } from "../../dist/src/encodings/split.js";
import { seededRandom } from "../schema/random.ts";
import { runsOf } from "../support/environment.ts";
import { EMPTY, microtasks, tick } from "./support.ts";

const { Node } = compileSchema(`@0xd0c1b2a394857667;
  interface Node { pass @0 (call :UInt32, node :Node) -> (node :Node); }`);

const settle = () => microtasks(12);

/** One run. A handle is a party's client. Each resolves only to an older one, so that promises form no cycle. */
class World {
  parties = [[], [], []];
  links = [];
  /** The messages on their way in each direction of each link. */
  wires = [];
  /** What handlers and promises wait for. */
  waiting = [];
  calls = [];
  objects = [];
  faults = [];
  clock = 0;

  constructor(random, seen) {
    this.random = random;
    for (const pair of [
      [0, 1],
      [1, 2],
      [2, 0],
    ]) {
      const events = [];
      for (const [side, party] of pair.entries()) {
        const wire = [];
        this.wires.push(wire);
        const transport = {
          listen(given) {
            events[side] = given;
          },
          write(bytes) {
            for (const message of new Splitter().push(bytes)) wire.push(() => events[1 - side].received(seen(message)));
          },
          close() {},
        };
        const link = connect(transport, { bootstrap: () => serve(Node, this.objectOf(party)) });
        this.links.push(link);
        this.hold(party, link.bootstrap(Node));
      }
    }
  }

  /** `after` has the calls that those on this handle must not overtake: the last on each handle that it was passed from. */
  hold(party, client, born = ++this.clock, after = []) {
    const handle = { client, born, after, made: 0, delivered: 0, object: undefined };
    this.parties[party].push(handle);
    return handle;
  }

  olderThan(party, born) {
    const older = this.parties[party].filter((handle) => handle.born < born);
    return older.length ? this.random.pick(older) : undefined;
  }

  objectOf(party) {
    const object = {
      disposals: 0,
      [Symbol.dispose]: () => object.disposals++,
      pass: (params) => this.handle(party, object, params),
    };
    this.objects.push(object);
    return object;
  }

  handle(party, object, params) {
    const { handle, number, born, passed } = this.calls[params.call];
    if (number <= handle.delivered) this.faults.push(`call ${params.call} was overtaken`);
    handle.delivered = number;
    for (const [earlier, made] of handle.after) earlier.delivered = Math.max(earlier.delivered, made);
    handle.object ??= object;
    if (handle.object !== object || object.disposals) this.faults.push(`call ${params.call} reached the wrong object`);
    if (passed && !this.isEnding) this.hold(party, keep(params.node), passed.born, passed.after);

    const reply = () => {
      const older = this.olderThan(party, born);
      const choice = this.random.below(10);
      if (choice === 0) throw new Error("as planned");
      if (choice === 1) return {};
      if (choice < 5 && passed) return { node: params.node };
      if (choice === 5 && older) return this.send(party, older, born);
      return { node: older && choice < 9 ? keep(older.client) : this.objectOf(party) };
    };
    return this.random.below(2) ? reply() : new Promise((resolve) => this.waiting.push(resolve)).then(reply);
  }

  send(party, handle, born, options = undefined) {
    const given = this.random.below(3) ? this.olderThan(party, born) : undefined;
    const passed = given && { born: given.born, after: [...given.after, [given, given.made]] };
    const record = { handle, number: ++handle.made, born, passed, isOver: false };
    const call = handle.client.pass({ call: this.calls.push(record) - 1, node: given?.client }, options);
    const over = (error) => {
      record.isOver = true;
      if (error instanceof Error && !/as planned|is null|cancelled|aborted/.test(error.message))
        this.faults.push(error.message);
    };
    call.then(over, over);
    return call;
  }

  act() {
    const { random } = this;
    const party = random.below(3);
    const handles = this.parties[party];
    const choice = random.below(20);
    if (choice === 0 || !handles.length) this.hold(party, serve(Node, this.objectOf(party)));
    else if (choice === 1) this.hold(party, this.links[party * 2].bootstrap(Node));
    else if (choice < 4) {
      const born = ++this.clock;
      const resolution = new Promise((resolve) => this.waiting.push(resolve)).then(() => {
        const older = this.olderThan(party, born);
        return older && random.below(8) ? keep(older.client) : Promise.reject(new Error("as planned"));
      });
      this.hold(party, promised(Node, resolution), born);
    } else if (choice < 6 || handles.length > 8) release(handles.splice(random.below(handles.length), 1)[0].client);
    else {
      const born = ++this.clock;
      const controller = new AbortController();
      const call = this.send(party, random.pick(handles), born, { signal: controller.signal });
      if (random.below(3) === 0) this.hold(party, keep(call.node), born);
      if (random.below(8) === 0) this.waiting.push(() => controller.abort());
      if (random.below(8) === 0) this.waiting.push(() => release(call));
      else call.then(release, () => {});
    }
  }

  /** Delivers one message, or ends one wait. */
  advance() {
    const { random, waiting } = this;
    const busy = this.wires.filter((wire) => wire.length);
    if (waiting.length && (!busy.length || random.below(5) === 0)) waiting.splice(random.below(waiting.length), 1)[0]();
    else if (busy.length) random.pick(busy).shift()();
    else return false;
    return true;
  }

  async drain() {
    do await settle();
    while (this.advance());
  }
}

test("random calls keep their order, and leave every table empty", async () => {
  const kinds = {};
  const seen = (message) => {
    const { $which } = Message.open(message);
    kinds[$which] = (kinds[$which] ?? 0) + 1;
    return message;
  };
  for (let seed = 0; seed < runsOf("SAMEBYTES_RPC_RUNS", 600); seed++) {
    const world = new World(seededRandom(seed), seen);
    const pace = 2 + (seed % 5);
    for (let step = 0; step < 400; step++) {
      if (world.random.below(pace) === 0) world.act();
      else world.advance();
      if (world.random.below(3)) await settle();
    }
    await world.drain();
    world.isEnding = true;
    for (const handles of world.parties) for (const { client } of handles.splice(0)) release(client);
    await world.drain();
    await tick();
    expect(world.faults, `seed ${seed}`).toEqual([]);
    expect(world.calls.filter(({ isOver }) => !isOver).length, `seed ${seed}`).toBe(0);
    expect(
      world.links.map((link) => link.$sizes),
      `seed ${seed}`,
    ).toEqual(new Array(6).fill(EMPTY));
    for (const link of world.links) link.close();
    expect((await Promise.all(world.links.map((link) => link.closed))).map(({ how }) => how)).toEqual(
      new Array(6).fill("closed"),
    );
    await settle();
    expect(new Set(world.objects.map(({ disposals }) => disposals)), `seed ${seed}`).toEqual(new Set([1]));
  }
  for (const kind of ["call", "return", "finish", "resolve", "release", "disembargo"])
    expect(kinds[kind], kind).toBeGreaterThan(100);
}, 3_600_000);
