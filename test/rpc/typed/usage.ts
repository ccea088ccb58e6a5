// Each line is either accepted, or refused where it says so.

import { toObject, types } from "samebytes";
import { type Call, cast, connect, keep, promised, reconnecting, release, serve, serverOf } from "samebytes/rpc";
import { Cell, Counter, Dial, Peer, Sink, Slot, type Totals } from "./peer.capnp.js";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const same = <A, B>(..._: Same<A, B> extends true ? [] : [never]) => {};

class Tally implements Counter.$Server {
  next() {
    return { value: 1 };
  }
}

export const server = serve(Peer, {
  add: ({ a, b }, { signal }) => ({ sum: signal.aborted ? 0 : a + b }),
  counter: async () => ({ counter: new Tally() }),
  later: ({ counter }) => ({ counter: keep(counter) }),
  tail: ({ counter }) => counter.fork(),
  stats: () => (results) => {
    results.live = 1;
  },
  swap: ({ slots, counters }) => ({ slots: slots.toReversed(), counters: [...counters, null] }),
  missing() {},
});

// @ts-expect-error: it has results, and returns none
serve(Peer, { add() {} });
// @ts-expect-error: nor does its promise
serve(Peer, { async add() {} });
// @ts-expect-error: a result of the wrong type
serve(Peer, { add: () => ({ sum: "3" }) });
// @ts-expect-error: a result that the method lacks
serve(Peer, { add: () => ({ total: 3 }) });
// @ts-expect-error: a method that the interface lacks
serve(Peer, { subtract: () => ({}) });
// @ts-expect-error: a struct is no interface
serve(Slot, {});

export async function use(socket: WebSocket, worker: Worker, stream: TransformStream<Uint8Array, Uint8Array>) {
  const link = connect(socket, {
    bootstrap: server,
    timeout: 5,
    onCall:
      ({ name }) =>
      (error) =>
        void [name, error?.code],
  });
  connect(worker, { bootstrap: () => serve(Counter, new Tally()), onCall() {} });
  connect(new MessageChannel().port1);
  connect(stream);
  // @ts-expect-error: an address is no endpoint
  connect("ws://host");
  const peer = link.bootstrap(Peer);

  const { sum } = await peer.add({ a: 1 }, { signal: AbortSignal.timeout(5) });
  same<typeof sum, bigint>();
  await peer.add((params) => {
    params.a = 1;
  });
  // @ts-expect-error: a parameter of the wrong type
  peer.add({ a: "1" });
  // @ts-expect-error: a parameter that the method lacks
  peer.add({ c: 1 });
  // @ts-expect-error: a result that the method lacks
  (await peer.add()).total;
  // @ts-expect-error: a number cannot be had before it has come
  peer.add().sum;
  // @ts-expect-error: an index is no client
  peer.owns({ counter: 1 });
  // @ts-expect-error: nor is a client of another interface
  peer.owns({ counter: peer });

  const counter = peer.tail().outer.inner.counter;
  same<typeof counter, Counter>();
  const dial = peer.dial().dial;
  await peer.drain({ counter: dial });
  // @ts-expect-error: not every Counter is a Dial
  const narrowed: Dial = counter;
  await cast(Dial, narrowed).name();

  const cells = await peer.cells();
  same<typeof cells.counter, Cell<Counter>>();
  await cells.counter.set({ value: new Tally() });
  await cells.counter.get().value.next();
  // @ts-expect-error: this cell holds Text
  cells.text.set({ value: counter });
  serve(Cell.of(types.Text), { get: () => ({ value: "text" }), set: ({ value }) => value.length });
  await peer.identity({ value: counter }).value.as(Counter).next();

  const slot = (await peer.swap({ slots: [{ counter }, { text: "" }] })).slots.get(0);
  same<typeof slot, Slot.$Rpc>();
  if (slot.$which === "counter") await slot.counter.next();
  const plain = toObject(slot);
  if (plain.$which === "counter") await plain.counter?.next();
  const index = Slot.create().counter;
  same<typeof index, number | null | undefined>();

  const sink = promised(Sink, Promise.resolve({ end: () => ({ writes: 1 }) }));
  const written = sink.write({ index: 0 }, { highWaterMark: 1 });
  same<typeof written, Promise<void>>();
  const totals: Call<Totals> = sink.end();
  (await serverOf(counter))?.next;
  for (const each of [totals, cells, counter, link]) release(each);
  return reconnecting(Peer, () => new WebSocket("ws://host"), { onConnect: (client) => client.add() });
}

// A server that a handler returns in place has typed parameters too.
serve(Peer, { dial: () => ({ dial: { set: ({ value }) => value.toFixed() } }) });
