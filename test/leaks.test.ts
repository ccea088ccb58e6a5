// What is dropped can be collected. Each test is a process of its own, with a collector to call.

import { test } from "vitest";
import { run } from "./file/support.ts";
import { longTest } from "./support/environment.ts";
import { testSchema } from "./support/generated.ts";

test("schemas that are discarded leave nothing behind", () => {
  const script = `
    import { compileSchema } from "samebytes/compiler";
    const fields = (round) => Array.from({ length: 50 }, (_, index) => \`f\${round}x\${index}\`);
    async function heapAfter(from, to) {
      for (let round = from; round < to; round++) {
        const members = fields(round).map((name, index) => \`\${name} @\${index} :Root;\`);
        const root = compileSchema(\`@0xa000000000000001; struct Root { \${members.join("")} }\`, { allowEval: false }).Root.create();
        for (const name of fields(round)) root[name];
      }
      await collect();
      return process.memoryUsage().heapUsed;
    }
    const before = await heapAfter(0, 100);
    const grown = (await heapAfter(100, 500)) - before;
    assert.ok(grown < 2e6, \`\${grown} bytes\`);`;
  run(script, "");
});

test("a channel whose ends are dropped unclosed is collected, and a dropped end is closed for the other side", () => {
  const script = `
    import { createChannel, openReceiver, openSender } from "samebytes/worker";
    function dropped() {
      const { sender, receiver } = createChannel();
      openSender(sender, Entry).trySend({ id: 1 });
      openReceiver(receiver, Entry).tryReceive();
      return new WeakRef(sender.memory);
    }
    const memory = dropped();
    await collect();
    assert.equal(memory.deref(), undefined);

    const first = createChannel();
    const receiver = openReceiver(first.receiver, Entry);
    (() => openSender(first.sender, Entry).trySend({ id: 7 }))();
    const second = createChannel();
    const sender = openSender(second.sender, Entry);
    (() => void openReceiver(second.receiver, Entry))();
    await collect();
    assert.deepEqual(Array.from(receiver, (entry) => entry.id), [7]);
    assert.throws(() => sender.trySend({}), { code: "closed" });`;
  run(script, "");
});

test("opening an end does no work for each end that is open already", () => {
  const script = `
    import { createChannel, openReceiver } from "samebytes/worker";
    const open = () => openReceiver(createChannel({ capacity: 64 }).receiver, Entry);
    const { load } = Atomics;
    let loads = 0;
    Atomics.load = (...parts) => (loads++, load(...parts));
    const loadsFor = (action) => ((loads = 0), action(), loads);
    const first = loadsFor(open);
    const kept = Array.from({ length: 200 }, open);
    assert.deepEqual([loadsFor(open), kept.length], [first, 200]);`;
  run(script, "");
});

test("a small valid message does not end a process with a small heap", () => {
  const script = `
    import { compileSchema } from "samebytes/compiler";
    const { Root } = compileSchema("@0xa000000000000001; struct Root { flags @0 :List(Bool); pages @1 :List(Data); }");
    const [flags, pages] = [Root.create(), Root.create()];
    flags.$initFlags(9e7);
    pages.$initPages(2e6);
    assert.throws(() => Root.open(bytesOf(flags)).flags.toArray(), { code: "too-large" });
    assert.throws(() => JSON.stringify(Root.open(bytesOf(flags))), { code: "too-large" });
    assert.throws(() => Root.decode(bytesOf(pages)), { code: "too-large" });`;
  run(script, "", { flags: ["--max-old-space-size=256"] });
});

const LINKED = `
  import { PassThrough } from "node:stream";
  import { loadSchema } from "samebytes/compiler";
  import { connect, promised, release, serve } from "samebytes/rpc";
  const { Peer } = loadSchema(${JSON.stringify(testSchema("peer.capnp"))});
  let live = 0;
  const counter = () => ({ counter: { next: () => ({ value: ++live }), [Symbol.dispose]: () => live-- } });
  const [there, back] = [new PassThrough(), new PassThrough()];
  connect({ readable: there, writable: back }, { bootstrap: serve(Peer, { add: async ({ a }) => ({ sum: a }), counter }) });
  const peer = connect({ readable: back, writable: there }).bootstrap(Peer);`;

longTest("a million calls leave memory flat", () => {
  const script = `${LINKED}
    const { signal } = new AbortController();
    async function memoryAfter(rounds) {
      for (let round = 0; round < rounds; round++) {
        const made = peer.counter({}, { signal, timeout: 60000 });
        await Promise.all([made.counter.next(), peer.missing().catch(() => {}), ...Array.from({ length: 97 }, () => peer.add())]);
        release(made);
        if (round % 100 === 0) await new Promise(setImmediate);
        // A WeakMap keeps the room that it needed between two collections, so they come at a fixed pace.
        if (round % 1000 === 0) gc();
      }
      await collect();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      return heapUsed + arrayBuffers;
    }
    // Compiled code counts as heap, and grows for about 400,000 calls.
    const before = await memoryAfter(5000);
    const grown = (await memoryAfter(10000)) - before;
    assert.ok(grown < 500000 && live === 0, \`\${grown} bytes, and \${live} objects\`);`;
  run(script, "");
});

test("a client that is forgotten is released when it is collected", () => {
  const script = `${LINKED}
    await (async () => void (await peer.counter().counter.next()))();
    assert.equal(live, 1);
    await collect();
    await peer.add();
    assert.equal(live, 0);`;
  run(script, "");
});

test("a link that has ended is collected, though its transport and its server lead to clients that were never released", () => {
  const script = `${LINKED}
    let disposed = 0;
    async function ended(isAnswered) {
      const events = [];
      const end = (side) => ({ listen: (given) => (events[side] = given), write: (bytes) => events[1 - side].received(bytes), close() {} });
      connect(end(0), { bootstrap: serve(Peer, { add: () => ({ sum: events.length }), [Symbol.dispose]: () => disposed++ }) });
      const transport = end(1);
      const link = connect(transport);
      transport.client = link.bootstrap(Peer);
      if (isAnswered) await transport.client.add();
      link.close();
      await link.closed;
      return new WeakRef(transport);
    }
    const transports = [await ended(true), await ended(false)];
    await collect();
    assert.deepEqual(transports.map((each) => each.deref() === undefined), [true, true]);
    assert.equal(disposed, 2);`;
  run(script, "");
});

test("a promised client that has failed is collected, though its error leads back to it", () => {
  const script = `${LINKED}
    async function failed() {
      const error = new Error("no counter");
      error.client = promised(Peer, Promise.reject(error));
      await assert.rejects(error.client.add(), /no counter/);
      return new WeakRef(error);
    }
    const error = await failed();
    // The latest call is held until the next.
    await peer.add();
    await collect();
    assert.ok(error.deref() === undefined);`;
  run(script, "");
});

test("a server with nothing to dispose of is collected, though it holds its own client", () => {
  const script = `${LINKED}
    function served() {
      const server = {};
      server.client = serve(Peer, server);
      return new WeakRef(server);
    }
    const server = served();
    await collect();
    assert.ok(server.deref() === undefined);`;
  run(script, "");
});
