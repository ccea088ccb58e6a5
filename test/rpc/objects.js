// The objects of test/schemas/peer.capnp. Workers load this too, so it is JavaScript.

import { SamebytesError } from "samebytes";
import { keep, promised, release, serve, serverOf } from "samebytes/rpc";

export function objectsOf({ Counter, Gate, Peer }) {
  const counts = { live: 0, hanging: 0 };

  class Live {
    constructor() {
      counts.live++;
    }
    [Symbol.dispose]() {
      counts.live--;
    }
  }

  class CounterServer extends Live {
    constructor(value) {
      super();
      this.value = value;
    }
    next() {
      return { value: this.value++ };
    }
    fork() {
      return { outer: { inner: { counter: new CounterServer(this.value + 1000) } } };
    }
  }

  class DialServer extends CounterServer {
    constructor(label) {
      super(0);
      this.label = label;
    }
    name() {
      return { name: this.label };
    }
    set({ value }) {
      this.value = value;
    }
  }

  class CellServer extends Live {
    #params;
    get() {
      return { value: this.#params?.$hasValue() ? keepIfClient(this.#params.value) : undefined };
    }
    set(params) {
      if (this.#params) release(this.#params);
      this.#params = keep(params);
    }
    [Symbol.dispose]() {
      if (this.#params) release(this.#params);
      super[Symbol.dispose]();
    }
  }
  const keepIfClient = (value) => (typeof value === "string" ? value : keep(value));

  class SinkServer extends Live {
    #writes = 0;
    #sum = 0;
    constructor(gate) {
      super();
      this.gate = keep(gate);
    }
    async write(params) {
      await this.gate.wait();
      if (params.index !== this.#writes) throw new Error("out of order");
      this.#writes++;
      const { bytes } = params;
      for (let index = 0; index < bytes.length; index++) this.#sum += bytes[index];
    }
    end() {
      return { writes: this.#writes, sum: this.#sum };
    }
    [Symbol.dispose]() {
      release(this.gate);
      super[Symbol.dispose]();
    }
  }

  /** A gate that stays shut until it is opened or refused. */
  class Latch extends Live {
    waits = 0;
    #opened = new Promise((resolve, reject) => {
      this.open = resolve;
      this.refuse = () => reject(new SamebytesError("overloaded", "gate refused"));
    });
    gate = serve(Gate, this);
    wait() {
      this.waits++;
      return this.#opened;
    }
  }

  const nexts = (counter, times) => Array.from({ length: times }, () => counter.next().then(({ value }) => value));

  async function pour(sink, count, size) {
    for (let index = 0; index < count; index++)
      await sink.write({ index, bytes: new Uint8Array(size).fill(index % 256) });
    return sink.end();
  }

  const peer = {
    add: ({ a, b }) => ({ sum: a + b }),
    fail({ kind, reason }) {
      throw new SamebytesError(kind, reason);
    },
    stats: () => counts,
    counter: ({ start }) => ({ counter: serve(Counter, new CounterServer(start)) }),
    async later({ gate, counter }) {
      await gate.wait();
      return { counter };
    },
    promise({ gate, counter }) {
      const kept = keep(counter);
      const refused = (error) => {
        release(kept);
        throw error;
      };
      return {
        counter: promised(
          Counter,
          gate.wait().then(() => kept, refused),
        ),
      };
    },
    drain: async ({ counter, times }) => ({ values: await Promise.all(nexts(counter, times)) }),
    owns: async ({ counter }) => ({ owned: (await serverOf(counter)) instanceof CounterServer }),
    spread: ({ count }) => ({ counters: Array.from({ length: count }, (_, index) => new CounterServer(index * 100)) }),
    swap: ({ slots, counters }) => ({ slots: slots.toReversed(), counters: counters.toReversed() }),
    tail: ({ counter }) => counter.fork(),
    async probe({ counter }) {
      const forked = counter.fork();
      try {
        return { value: (await forked.outer.inner.counter.next()).value };
      } finally {
        release(forked);
      }
    },
    async loop({ peer, gate }) {
      const later = peer.later({ gate, counter: new CounterServer(0) });
      const early = nexts(later.counter, 3);
      try {
        const late = later.then(() => Promise.all(nexts(later.counter, 3)));
        return { values: (await Promise.all([...early, late])).flat() };
      } finally {
        release(later);
      }
    },
    dial: ({ name }) => ({ dial: new DialServer(name) }),
    cells: () => ({ text: new CellServer(), counter: new CellServer() }),
    identity: ({ value }) => ({ value }),
    sink: ({ gate }) => ({ sink: new SinkServer(gate) }),
    pour: ({ sink, count, size }) => pour(sink, count, size),
    hang: (_, { signal }) =>
      new Promise((_resolve, reject) => {
        counts.hanging++;
        signal.addEventListener("abort", () => {
          counts.hanging--;
          reject(signal.reason);
        });
      }),
    reverse: ({ chunks }) => ({ chunks: chunks.toReversed() }),
    total: ({ records }) => ({ sum: records.reduce((sum, { score }) => sum + score, 0) }),
  };

  return { counts, Live, CounterServer, SinkServer, Latch, nexts, pour, peer, bootstrap: serve(Peer, peer) };
}
