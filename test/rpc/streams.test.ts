// A server sees a stream whole, or its beginning, and a sound stream trips no limit.

import { connect, promised, serve } from "samebytes/rpc";
import { expect, onTestFinished, test, vi } from "vitest";
import { classes, fails, linkPair, sleep, tick, transportPair } from "./support.ts";

const { Peer, Sink } = classes;

/** Its writes end when `gate.open` is called. */
function gatedSink() {
  const seen = [];
  const gate = {};
  const opened = new Promise((resolve) => Object.assign(gate, { open: resolve }));
  const sink = serve(Sink, { write: ({ index }) => seen.push(index) && opened, end: () => seen.push("end") && {} });
  return { seen, gate, sink };
}

async function settle() {
  for (let turn = 0; turn < 10; turn++) await tick();
}

const WAYS = {
  here: (sink) => sink,
  "over a link": (sink) => linkPair({ bootstrap: sink }).client.bootstrap(Sink),
  "through a promise": (sink) =>
    promised(
      Sink,
      sleep(1).then(() => sink),
    ),
};

test.each(Object.entries(WAYS))(
  "nothing follows a write that was cancelled while it waited, %s",
  async (_, clientOf) => {
    const { seen, gate, sink } = gatedSink();
    const client = clientOf(sink);
    const controller = new AbortController();
    for (const index of [0, 1, 2]) client.write({ index }, index === 1 ? { signal: controller.signal } : {});
    const end = client.end();
    controller.abort(new Error("enough"));
    await sleep(5).then(settle);
    gate.open();
    await expect(end).rejects.toThrow("enough");
    await settle();
    expect([[], [0]]).toContainEqual(seen);
  },
);

test("nothing follows a write that was turned away as overloaded, though other links go on", async () => {
  const { seen, gate, sink } = gatedSink();
  const held = [];
  const [ours, theirs] = transportPair((side, deliver) =>
    side === 1 && held.isOn ? held.push(deliver) : setImmediate(deliver),
  );
  connect(theirs, { bootstrap: sink, maxCalls: 2 });
  const client = connect(ours).bootstrap(Sink);
  await settle();
  // The writer does not hear of the refusal in time.
  held.isOn = true;
  for (const index of [0, 1, 2]) client.write({ index });
  await settle();
  gate.open();
  await settle();
  client.write({ index: 3 });
  await settle();
  expect(seen).toEqual([0]);
  await linkPair({ bootstrap: sink }).client.bootstrap(Sink).end();
  expect(seen).toEqual([0, "end"]);
});

test("nothing follows a write that was too large to send", async () => {
  const { seen, gate, sink } = gatedSink();
  gate.open();
  const client = linkPair({ bootstrap: sink }, { maxBytes: 1000 }).client.bootstrap(Sink);
  for (const index of [0, 1, 2]) client.write({ index, bytes: new Uint8Array(index === 1 ? 2000 : 1) });
  await expect(client.end()).rejects.toThrow("maxBytes");
  await settle();
  expect(seen).toEqual([0]);
});

test.each([
  ["maxCalls", { maxCalls: 200 }, 1],
  ["maxCallBytes", { maxCallBytes: 2 ** 20 }, 10_000],
])("many streams on one link stay within %s", async (_, limits, size) => {
  const sink = () => {
    let writes = 0;
    return { sink: { write: () => tick(writes++), end: () => ({ writes }) } };
  };
  const peer = linkPair({ bootstrap: serve(Peer, { sink }), ...limits }, limits).client.bootstrap(Peer);
  const pour = async () => {
    const { sink } = await peer.sink();
    for (let index = 0; index < 300; index++) await sink.write({ index, bytes: new Uint8Array(size) });
    return (await sink.end()).writes;
  };
  expect(await Promise.all(Array.from({ length: 8 }, pour))).toEqual(new Array(8).fill(300));
});

test("a link's timeout spares calls that wait behind writes which go on ending, but not a stream that has stopped", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const ends = [];
  const server = { write: () => new Promise((resolve) => ends.push(resolve)), end: () => ({ writes: ends.length }) };
  const sink = linkPair({ bootstrap: serve(Sink, server) }, { timeout: 100 }).client.bootstrap(Sink);
  for (let index = 0; index < 10; index++) sink.write({ index });
  const end = sink.end();
  for (let index = 0; index < 10; index++) {
    await settle();
    vi.advanceTimersByTime(60);
    ends[index]();
    await settle();
  }
  expect((await end).writes).toBe(10);

  sink.write();
  const stuck = sink.end();
  vi.advanceTimersByTime(100);
  await fails(stuck, "timeout");
});
