// A stranger's messages, sensible and damaged, to a side that both serves and calls.

import { anyPointer, SamebytesError, types } from "samebytes";
import { connect, release, serve } from "samebytes/rpc";
import { Message } from "samebytes/std/capnp/rpc.capnp.js";
import { expect } from "vitest";
import { Splitter } from "../../dist/src/encodings/split.js";
import { objectsOf } from "../rpc/objects.js";
import { classes, EMPTY, microtasks } from "../rpc/support.ts";
import { concat } from "../support/bytes.ts";
import { mutate } from "./mutants.ts";
import { fuzz } from "./run.ts";

const { Counter, Peer } = classes;
const { counts, CounterServer, peer: server } = objectsOf(classes);
const idOf = (Type) => Type.$type.interface.id;

const CALLS = [
  [Peer, 0, classes.Peer_add$Params, { a: 1 }],
  [Peer, 4, classes.Peer_counter$Params, {}],
  [Peer, 5, classes.Peer_later$Params, { gate: 0, counter: 1 }],
  [Peer, 6, classes.Peer_promise$Params, { gate: 0, counter: 1 }],
  [Peer, 10, classes.Peer_swap$Params, { slots: [{ counter: 1 }], counters: [0, 2] }],
  [Peer, 11, classes.Peer_tail$Params, { counter: 0 }],
  [Peer, 12, classes.Peer_probe$Params, { counter: 0 }],
  [Peer, 16, classes.Peer_identity$Params, { value: anyPointer(types.Capability, 0) }],
  [Peer, 19, classes.Peer_hang$Params, { counter: 0 }],
  [Counter, 0, classes.Counter_next$Params, {}],
  [Counter, 1, classes.Counter_fork$Params, {}],
].map(([Type, methodId, Params, value]) => ({ interfaceId: idOf(Type), methodId, content: anyPointer(Params, value) }));

const RESULTS = [
  undefined,
  anyPointer(types.Capability, 0),
  anyPointer(classes.Peer_later$Results, { counter: 0 }),
  anyPointer(classes.Forked, { outer: { inner: { counter: 0 } } }),
];

// Only methods whose work is bounded by the message, since a damaged number could otherwise ask for a billion counters.
const { spread, drain, pour, ...bounded } = server;

/** It knows which ids are in use, so that most of what it says is accepted. */
class Stranger {
  exports = [];
  questions = [];
  embargoes = [];
  answers = [];
  promises = [];
  nextId = 0;

  constructor(random) {
    this.random = random;
  }

  hears(bytes) {
    for (const each of new Splitter().push(bytes)) {
      const { call, bootstrap, return: back, disembargo } = Message.open(each);
      if (call ?? bootstrap) this.questions.push((call ?? bootstrap).questionId);
      if (disembargo?.context.$which === "senderLoopback") this.embargoes.push(disembargo.context.senderLoopback);
      for (const cap of (call?.params ?? back?.results)?.capTable ?? [])
        if (cap.$which.startsWith("sender")) this.exports.push(cap[cap.$which]);
    }
  }

  among(ids, isUsedUp = false) {
    const { random } = this;
    if (!ids.length || random.chance(0.01)) return random.pick([0, 1, 2, 2 ** 31, 2 ** 32 - 1]);
    const index = random.below(ids.length);
    return isUsedUp ? ids.splice(index, 1)[0] : ids[index];
  }

  promisedAnswer() {
    const path = this.random.pick([[], [], [0], [0], [1, 2, 0]]);
    return { questionId: this.among(this.answers), transform: path.map((getPointerField) => ({ getPointerField })) };
  }

  target() {
    const isExport = this.exports.length && this.random.chance(0.5);
    return isExport ? { importedCap: this.among(this.exports) } : { promisedAnswer: this.promisedAnswer() };
  }

  cap() {
    const choice = this.random.below(7);
    if (choice < 2) return { senderHosted: this.random.below(3) };
    if (choice === 2) return { senderPromise: this.promises[this.promises.push(10 + this.nextId++) - 1] };
    if (choice < 5 && this.exports.length) return { receiverHosted: this.among(this.exports) };
    return this.random.pick([
      { receiverAnswer: this.promisedAnswer() },
      { none: null },
      { thirdPartyHosted: { vineId: 1 } },
    ]);
  }

  payload(content) {
    return { content, capTable: Array.from({ length: this.random.below(4) }, () => this.cap()) };
  }

  call(sendResultsTo = undefined) {
    const { content, ...method } = this.random.pick(CALLS);
    const call = { ...method, target: this.target(), params: this.payload(content), sendResultsTo };
    const questionId = this.answers[this.answers.push(this.nextId++) - 1];
    return { call: { ...call, questionId, onlyPromisePipeline: this.random.chance(0.1) } };
  }

  says() {
    const { random } = this;
    const choice = random.below(16);
    const exception = { reason: "no", type: random.below(5) };
    if (!this.answers.length)
      return [{ bootstrap: { questionId: this.answers[this.answers.push(this.nextId++) - 1] } }];
    if (choice < 4 && this.questions.length) {
      const back = {
        answerId: this.among(this.questions, true),
        releaseParamCaps: random.chance(0.1),
        noFinishNeeded: random.chance(0.1),
      };
      if (choice === 0)
        return [this.call({ yourself: null }), { return: { ...back, takeFromOtherQuestion: this.answers.at(-1) } }];
      return [
        {
          return: {
            ...back,
            ...(random.chance(0.2) ? { exception } : { results: this.payload(random.pick(RESULTS)) }),
          },
        },
      ];
    }
    if (choice < 6 && this.promises.length)
      return [
        {
          resolve: {
            promiseId: this.among(this.promises, true),
            ...(random.chance(0.2) ? { exception } : { cap: this.cap() }),
          },
        },
      ];
    if (choice < 8 && this.embargoes.length)
      return [
        { disembargo: { target: this.target(), context: { receiverLoopback: this.among(this.embargoes, true) } } },
      ];
    if (choice === 8)
      return [{ finish: { questionId: this.among(this.answers, true), releaseResultCaps: random.chance(0.2) } }];
    if (choice === 9 && this.exports.length)
      return [{ release: { id: this.among(this.exports, true), referenceCount: 1 } }];
    if (choice > 10 || random.chance(0.7)) return [this.call()];
    const odd = [{ join: {} }, { disembargo: { target: this.target() } }, { abort: exception }];
    return [random.pick([...odd, { unimplemented: { call: { questionId: this.among(this.questions, true) } } }])];
  }
}

fuzz("no messages make a link throw, hang or leak", async (random) => {
  const stranger = new Stranger(random);
  let events: { received(bytes: Uint8Array): void; closed(): void };
  const transport = {
    listen(given) {
      events = given;
    },
    write: (bytes) => stranger.hears(bytes),
    close() {},
  };
  const link = connect(transport, { bootstrap: () => serve(Peer, bounded), maxBytes: 4096, maxCalls: 32 });
  const peer = link.bootstrap(Peer);
  const later = peer.later({ counter: new CounterServer(0) });
  const calls = [later, later.counter.next()];
  for (let count = 0; count < 12; count++) {
    await microtasks(3);
    let bytes = concat(stranger.says().map((message) => Message.encode(message)));
    if (random.chance(0.05)) bytes = mutate(bytes, random);
    const cut = random.chance(0.2) ? random.below(bytes.length) : 0;
    for (const chunk of [bytes.subarray(0, cut), bytes.subarray(cut)]) events.received(chunk);
    if (random.chance(0.1)) calls.push(later.counter.fork());
  }
  events.closed();
  const { how, error } = await link.closed;
  for (const { reason } of await Promise.allSettled(calls))
    expect(reason === undefined || reason instanceof SamebytesError).toBe(true);
  for (const each of [peer, ...calls]) release(each);
  await microtasks(40);
  // A fault of our own would show as the cause of a refusal.
  for (let cause = error; cause; cause = cause.cause) expect(cause).toBeInstanceOf(SamebytesError);
  expect([link.$sizes, counts]).toEqual([EMPTY, { live: 0, hanging: 0 }]);
  return how === "lost";
});
