// A `ws` server encodes plain data and sends it to a `ws` client, which reads two fields of each message. Both are in this
// process, so a figure is the cost of both ends.
//
// Every case has the same flow control: one batch is sent, and the next when it has all been read. A batch is below the
// limits at which a messageSocket waits or pauses.

import assert from "node:assert/strict";
import { once } from "node:events";
import { Pool } from "samebytes";
import { messageSocket } from "samebytes/socket";
import { WebSocket, WebSocketServer } from "ws";
import { Book, Order } from "../build/bench.capnp.js";
import { orders, sumOf } from "../data.js";
import { benchPath } from "../paths.js";

const worth = (order) => order.price * order.quantity;

async function connect() {
  // Checking UTF-8 would slow only JSON, whose frames are text.
  const options = { perMessageDeflate: false, skipUTF8Validation: true };
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...options });
  await once(server, "listening");
  const receiver = new WebSocket(`ws://127.0.0.1:${server.address().port}`, options);
  const [[sender]] = await Promise.all([once(server, "connection"), once(receiver, "open")]);
  const close = async () => {
    sender.close(1000);
    await once(receiver, "close");
    server.close();
  };
  return { sender, receiver, close };
}

/** `start` is given the two sockets and what to call with each message's worth. It returns the function that sends. */
async function batches(values, expected, start) {
  const { sender, receiver, close } = await connect();
  let left = 0;
  let sum = 0;
  let finish;
  const send = start(sender, receiver, (amount) => {
    sum += amount;
    if (--left === 0) finish(sum);
  });
  const run = () =>
    new Promise((resolve) => {
      [left, sum, finish] = [values.length, 0, resolve];
      for (const value of values) send(value);
    });
  return { run, check: (total) => assert.equal(total, expected), close };
}

const linked = (Type, read, options) => (sender, receiver, count) => {
  (async () => {
    for await (const message of messageSocket(receiver, { receives: Type, ...options })) count(read(message));
  })();
  const link = messageSocket(sender, { sends: Type });
  return (value) => link.send(value);
};

const bare = (encode, read) => (sender, receiver, count) => {
  receiver.on("message", (data) => count(read(data)));
  return (value) => sender.send(encode(value));
};

/** `build` makes the messages from orders. `read` takes the worth of one from plain data, and `readInPlace` from an accessor. */
function workload({ title, count, Type, build, read, readInPlace }) {
  const sending = (start, values = build(orders)) => batches(values, sumOf(values, read), start);
  return {
    title,
    unit: "message",
    count,
    async: true,
    cases: {
      "samebytes, messageSocket": () => sending(linked(Type, readInPlace)),
      "samebytes, messageSocket, trusted": () => sending(linked(Type, readInPlace, { trusted: true })),
      "samebytes, encode and open on the bare socket"() {
        const options = { pool: new Pool() };
        const encode = (value) => Type.encode(value, options);
        return sending(bare(encode, (data) => readInPlace(Type.open(data))));
      },
      JSON: () => sending(bare(JSON.stringify, (data) => read(JSON.parse(data.toString())))),
      async protobufjs() {
        const { default: protobuf } = await import("protobufjs");
        const Message = protobuf.loadSync(benchPath("schemas/bench.proto")).lookupType(Type.$type.name);
        // Plain data with numbers for enums is encoded as it is, with no `verify` or `fromObject`.
        const numbered = (length) => orders(length).map((order) => ({ ...order, side: order.side === "buy" ? 0 : 1 }));
        const encode = (value) => Message.encode(value).finish();
        return sending(
          bare(encode, (data) => read(Message.decode(data))),
          build(numbered),
        );
      },
    },
  };
}

const SMALL_BATCH = 1000;
// A larger batch can overrun the system's buffers, and then waits 200 ms for TCP to send again.
const LARGE_BATCH = 8;
const RECORDS = 100;

function books(makeOrders) {
  const all = makeOrders(LARGE_BATCH * RECORDS);
  return Array.from({ length: LARGE_BATCH }, (_, at) => ({ orders: all.slice(at * RECORDS, (at + 1) * RECORDS) }));
}

export default {
  "socket-small": workload({
    title: "Send a small message over a WebSocket, and read two fields",
    count: SMALL_BATCH,
    Type: Order,
    build: (makeOrders) => makeOrders(SMALL_BATCH),
    read: worth,
    readInPlace: worth,
  }),
  "socket-large": workload({
    title: "Send 100 records as one message over a WebSocket, and read two fields",
    count: LARGE_BATCH,
    Type: Book,
    build: books,
    read: (book) => worth(book.orders[RECORDS - 1]),
    readInPlace: (book) => worth(book.orders.get(RECORDS - 1)),
  }),
};
