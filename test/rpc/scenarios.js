// What the C++ driver does, done by our client. Each scenario has a link of its own, and leaves nothing behind on either side.

import { anyPointer, SamebytesError, types } from "samebytes";
import { cast, keep, promised, release, serve, serverOf } from "samebytes/rpc";
import { expect } from "vitest";
import { objectsOf } from "./objects.js";
import { fails, sleep, until } from "./support.ts";

const CHUNKS = 2048;
const CHUNK = 16384;

const from = (first, count) => Array.from({ length: count }, (_, index) => first + index);

/** `open` gives a link and the bytes that it has received. `exchange` sends one message on a new connection, and gives the reply. */
export function scenariosOf(classes, { open, exchange }) {
  const { Counter, Named, Peer, Slot, Unknown, Wider } = classes;
  const { counts, Live, CounterServer, SinkServer, Latch, nexts, pour, peer: ourPeer } = objectsOf(classes);
  let link;
  let received;
  let peer;
  let liveAtStart;
  let owned;

  /** Releases it when the scenario ends. */
  const own = (value) => owned.push(value) && value;
  const latch = () => {
    const made = new Latch();
    own(made.gate);
    return made;
  };
  const ours = (start) => own(serve(Counter, new CounterServer(start)));
  const theirs = async (start) => own((await peer.counter({ start })).counter);
  const value = async (counter) => (await counter.next()).value;
  const isOurs = async (counter) => (await serverOf(counter)) instanceof CounterServer;
  const live = async () => (await peer.stats()).live;
  const hanging = async () => (await peer.stats()).hanging;
  const later = ({ gate }, counter) => own(peer.later({ gate, counter }));
  const promise = async ({ gate }, counter) => own(await peer.promise({ gate, counter })).counter;
  const drain = async (counter, times) => (await peer.drain({ counter, times })).values.toArray();
  const inside = (forked) => forked.outer.inner.counter;
  const isPending = async (promise) => (await Promise.race([promise, sleep(20, "pending")])) === "pending";
  const checkTotals = ({ writes, sum }) => expect([writes, sum]).toEqual([CHUNKS, BigInt((CHUNKS * CHUNK * 255) / 2)]);

  async function keepsOrder(gate, counter, resolved) {
    const calls = nexts(counter, 5);
    await peer.stats();
    gate.open();
    for (let index = 0; index < 5; index++, await sleep(1)) calls.push(...nexts(counter, 1));
    await resolved;
    expect(await Promise.all([...calls, ...nexts(counter, 5)])).toEqual(from(0, 15));
  }

  const scenarios = {
    async call() {
      expect((await peer.add({ a: 2147483647 })).sum).toBe(2147483657n);
    },
    async "many-calls"() {
      expect(await Promise.all(nexts(await theirs(0), 500))).toEqual(from(0, 500));
    },
    async errors() {
      for (const kind of ["failed", "overloaded", "disconnected", "unimplemented"]) {
        const failing = peer.fail({ kind, reason: "naïve ✓" });
        const pipelined = failing.counter.next();
        await fails(failing, kind, "naïve ✓");
        await fails(pipelined, kind, "naïve ✓");
      }
    },
    async unimplemented() {
      await fails(peer.missing(), "unimplemented");
      await fails(cast(Wider, peer).beyond(), "unimplemented");
      await fails(cast(Named, peer).name(), "unimplemented");
      await fails(cast(Unknown, peer).any(), "unimplemented");
    },
    async "returned-capability"() {
      const [a, b] = [await theirs(5), await theirs(70)];
      expect([await value(a), await value(b), await value(a)]).toEqual([5, 70, 6]);
    },
    async pipeline() {
      const gate = latch();
      const second = own(later(gate, await theirs(7)).counter.fork());
      const last = value(inside(own(inside(second).fork())));
      await peer.stats();
      gate.open();
      expect(await last).toBe(2007);
    },
    async "pipeline-after-return"() {
      const first = own(peer.counter({ start: 3 }));
      await first;
      expect(await value(first.counter)).toBe(3);
    },
    async "pipeline-only"() {
      const first = peer.counter();
      const counter = own(keep(first.counter));
      release(first);
      expect(await value(counter)).toBe(0);
    },
    async "pipeline-on-null"() {
      const gate = latch();
      const call = later(gate, null).counter.next();
      gate.open();
      await fails(call, "failed");
    },
    async "pipelined-parameter"() {
      const gate = latch();
      const { counter } = later(gate, await theirs(4));
      const [drained, owns] = [drain(counter, 3), peer.owns({ counter })];
      await peer.stats();
      gate.open();
      expect([await drained, (await owns).owned]).toEqual([[4, 5, 6], true]);
    },
    async callback() {
      expect(await drain(new CounterServer(20), 50)).toEqual(from(20, 50));
      expect((await peer.probe({ counter: ours(1) })).value).toBe(1001);
    },
    async list() {
      const { counters } = own(await peer.spread({ count: 40 }));
      expect(await Promise.all(counters.map(value))).toEqual(from(0, 40).map((index) => index * 100));
    },
    async union() {
      const counter = ours(1);
      const slots = [{ counter }, { text: "text" }, { counter: await theirs(2) }, {}];
      const back = own(await peer.swap({ slots, counters: [await theirs(3), counter, null] }));
      expect(back.slots.map((slot) => slot.$which)).toEqual(["empty", "counter", "text", "counter"]);
      expect([await value(back.slots[1].counter), back.slots[2].text, await isOurs(back.slots[3].counter)]).toEqual([
        2,
        "text",
        true,
      ]);
      await fails(back.counters[0].next(), "failed", "null");
      expect([back.counters.length, await isOurs(back.counters[1]), await value(back.counters[2])]).toEqual([
        3,
        true,
        3,
      ]);
    },
    async "back-home"() {
      expect((await peer.owns({ counter: await theirs(0) })).owned).toBe(true);
      expect((await peer.owns({ counter: ours(0) })).owned).toBe(false);
      const gate = latch();
      gate.open();
      expect(await isOurs((await later(gate, ours(0))).counter)).toBe(true);
    },
    async "promise-resolves"() {
      const gate = latch();
      const counter = await promise(gate, await theirs(0));
      const resolved = serverOf(counter);
      expect(await isPending(resolved)).toBe(true);
      await keepsOrder(gate, counter, resolved);
    },
    async "promise-rejects"() {
      const gate = latch();
      const counter = await promise(gate, await theirs(0));
      const early = counter.next();
      await peer.stats();
      gate.refuse();
      await fails(early, "overloaded", "gate refused");
      await fails(serverOf(counter), "overloaded", "gate refused");
      await fails(counter.next(), "overloaded", "gate refused");
    },
    async "promise-dropped"() {
      const gate = latch();
      release(await promise(gate, await theirs(0)));
      await peer.stats();
      gate.open();
    },
    async "promise-as-parameter"() {
      for (const outcome of ["ours", "theirs", "an error"]) {
        let settle;
        const drained = drain(own(promised(Counter, new Promise((resolve) => (settle = resolve)))), 3);
        await peer.stats();
        if (outcome === "an error") {
          settle(Promise.reject(new SamebytesError("overloaded", "no counter")));
          await fails(drained, "overloaded", "no counter");
        } else {
          settle(outcome === "ours" ? ours(9) : await theirs(9));
          expect(await drained).toEqual([9, 10, 11]);
        }
      }
    },
    async "embargo-on-return"() {
      const gate = latch();
      const call = later(gate, ours(0));
      await keepsOrder(gate, call.counter, call);
    },
    async "embargo-on-resolve"() {
      const gate = latch();
      const counter = await promise(gate, ours(0));
      await keepsOrder(gate, counter, serverOf(counter));
    },
    async "embargo-two-hops"() {
      for (const delay of [0, 1, 2, 12]) {
        const gate = latch();
        const target = await theirs(0);
        const hop = own(
          promised(
            Counter,
            gate.gate.wait().then(() => sleep(delay, target)),
          ),
        );
        const counter = await promise(gate, hop);
        await keepsOrder(gate, counter, serverOf(counter));
      }
    },
    async "embargo-by-server"() {
      const gate = latch();
      gate.open();
      expect((await peer.loop({ peer: ourPeer, gate: gate.gate })).values.toArray()).toEqual(from(0, 6));
    },
    async "tail-call"() {
      for (const counter of [ours(1), await theirs(1)]) {
        const forked = own(peer.tail({ counter }));
        const early = nexts(inside(forked), 3);
        const late = nexts(inside(await forked), 3);
        expect(await Promise.all([...early, ...late])).toEqual(from(1001, 6));
      }
    },
    async "tail-call-by-client"() {
      const target = await theirs(2);
      const bouncer = Object.assign(new Live(), { fork: () => target.fork() });
      expect((await peer.probe({ counter: bouncer })).value).toBe(1002);
    },
    async inheritance() {
      const { dial } = own(peer.dial({ name: "volume" }));
      dial.set({ value: 11 });
      expect([await value(dial), (await dial.name()).name, await drain(dial, 2)]).toEqual([11, "volume", [12, 13]]);
    },
    async "generic-interface"() {
      const { text, counter } = own(await peer.cells());
      await text.set({ value: "kept" });
      for (const start of [30, 40]) await counter.set({ value: new CounterServer(start) });
      await until("the cell to release its first counter", () => counts.live === 1);
      expect([await value(own(counter.get()).value), (await text.get()).value]).toEqual([40, "kept"]);
    },
    async "generic-method"() {
      const [mine, other] = [ours(1), await theirs(2)];
      // Out of order, so that the table's order is not the message's.
      const { slots } = own(
        await peer.swap((params) => {
          const list = params.$initSlots(2);
          list.get(1).counter = other;
          list.get(0).counter = mine;
        }),
      );
      const back = own(await peer.identity({ value: slots })).value.as(types.List(Slot));
      expect([back.length, await value(back[0].counter), await isOurs(back[1].counter)]).toEqual([2, 2, true]);
      expect(await value(own(peer.identity({ value: other })).value.as(Counter))).toBe(3);
      expect((await peer.identity({ value: anyPointer(types.Text, "any") })).value.as(types.Text)).toBe("any");
    },
    async "stream-to-server"() {
      const gate = latch();
      const poured = pour(own(await peer.sink({ gate: gate.gate })).sink, CHUNKS, CHUNK);
      await until("the first write", () => gate.waits > 0);
      await sleep(100);
      expect([gate.waits, await isPending(poured)]).toEqual([1, true]);
      gate.open();
      checkTotals(await poured);
    },
    async "stream-from-server"() {
      const gate = latch();
      const poured = peer.pour({ sink: new SinkServer(gate.gate), count: CHUNKS, size: CHUNK });
      await until("more than one write in flight", () => received() > 2 * CHUNK);
      for (let before = 0; before !== received(); await sleep(100)) before = received();
      expect(received()).toBeLessThan(17 << 20);
      gate.open();
      checkTotals(await poured);
    },
    async "stream-error"() {
      const gate = latch();
      const { sink } = own(await peer.sink({ gate: gate.gate }));
      for (const index of [0, 5, 1]) await sink.write({ index, bytes: new Uint8Array(8) });
      const ended = sink.end();
      gate.open();
      await fails(ended, "failed", "out of order");
      await fails(sink.write({ index: 1 }), "failed", "out of order");
    },
    async cancel() {
      const before = await hanging();
      const controller = new AbortController();
      const hung = peer.hang({ counter: new CounterServer(0) }, { signal: controller.signal });
      await until("the call to begin", async () => (await hanging()) === before + 1);
      controller.abort();
      await expect(hung).rejects.toBe(controller.signal.reason);
      await until("the server to see the cancellation", async () => (await hanging()) === before);
    },
    async "cancel-races-return"() {
      const gate = latch();
      release(later(gate, await theirs(0)));
      await peer.stats();
      gate.open();
      for (let index = 0; index < 5; index++) {
        const call = peer.counter();
        // The Call goes out by itself, and its Return crosses the Finish.
        await null;
        await null;
        release(call);
      }
    },
    async "cancel-spares-pipelined"() {
      const gate = latch();
      const first = later(gate, await theirs(8));
      const spared = value(first.counter);
      release(first);
      await peer.stats();
      gate.open();
      expect(await spared).toBe(8);
    },
    async release() {
      const gate = latch();
      gate.open();
      let kept = await theirs(0);
      for (let index = 0; index < 10; index++) {
        const { counter } = await later(gate, kept);
        release(kept);
        kept = counter;
      }
      const dropped = await theirs(0);
      expect(await live()).toBe(liveAtStart + 2);
      release(dropped);
      await until("one counter to be released", async () => (await live()) === liveAtStart + 1);
      expect(await value(kept)).toBe(0);
    },
    async disconnect() {
      const before = await hanging();
      const other = (await open()).link;
      const otherPeer = other.bootstrap(Peer);
      const { counter } = await otherPeer.counter();
      const hung = otherPeer.hang({ counter: otherPeer.counter().counter });
      await until("the call to begin", async () => (await hanging()) === before + 1);
      other.close();
      await fails(hung, "disconnected");
      await fails(counter.next(), "disconnected");
      await until("the server to cancel the call", async () => (await hanging()) === before);
    },
    async "large-message"() {
      const chunks = from(0, 96).map((index) => Buffer.alloc(65536 + index, index));
      const back = (await peer.reverse({ chunks })).chunks;
      expect(back.map((chunk, index) => chunks[95 - index].equals(chunk))).toEqual(new Array(96).fill(true));
    },
    async "unknown-message"() {
      expect((await exchange({ join: { questionId: 77 } })).unimplemented.join.questionId).toBe(77);
    },
    async abort() {
      expect((await exchange({ release: { id: 77 } })).$which).toBe("abort");
    },
    async "nothing-live"() {
      await until("the server to have no live object", async () => (await live()) === 0);
    },
  };

  const run = (scenario) => async () => {
    ({ link, received } = await open());
    try {
      owned = [];
      peer = link.bootstrap(Peer);
      liveAtStart = await live();
      await scenario();
      for (const each of owned) release(each);
      await until("the server to release its objects", async () => (await live()) <= liveAtStart);
      await until("the server to release our objects", () => counts.live === 0);
      release(peer);
      await until("the tables to be empty", () => Object.values(link.$sizes).every((size) => size === 0));
    } finally {
      link.close();
    }
  };
  return Object.entries(scenarios).map(([name, scenario]) => [name, run(scenario)]);
}
