// A 500 MB message, written to a socket on loopback whose reader is another process and takes 50 MB a second.

import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { bytesOf } from "samebytes";
import { bsonFormat } from "samebytes/bson";
import { jsonFormat } from "samebytes/json";
import { writeTo } from "samebytes/visit";
import { Book, Cloud } from "../build/bench.capnp.js";
import { orders } from "../data.js";
import { benchPath } from "../paths.js";

const BYTES = 500e6;

/** Both are built in place, so that no freed memory is there for the writer to take unseen. */
function book() {
  const samples = orders(1000);
  const root = Book.create({ capacity: BYTES * 1.1 });
  const list = root.$initOrders(4_600_000);
  for (let index = 0; index < list.length; index++) list.set(index, samples[index % samples.length]);
  return root;
}

function blob() {
  const root = Cloud.create({ capacity: BYTES * 1.1 });
  root.$initPayload(BYTES).fill(7);
  return root;
}

const streamed = (make, format) => () => ({
  async measure() {
    const root = make();
    assert.ok(bytesOf(root).length >= BYTES);
    const reader = fork(benchPath("cases/streaming-reader.js"));
    const [port] = await once(reader, "message");
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");

    const before = process.memoryUsage.rss();
    let peak = before;
    const sampler = setInterval(() => {
      peak = Math.max(peak, process.memoryUsage.rss());
    }, 5);
    await writeTo(socket, root, format);
    clearInterval(sampler);
    socket.end();
    const [received] = await once(reader, "message");
    assert.ok(received > BYTES && received === socket.bytesWritten);
    return (peak - before) / 2 ** 20;
  },
});

export default {
  stream: {
    title: "Stream a 500 MB message to a slow socket",
    figure: "MiB of added resident memory at the peak",
    cases: {
      "records as JSON": streamed(book, jsonFormat()),
      "one Data as JSON, in base64": streamed(blob, jsonFormat({ data: "base64" })),
      "records as BSON": streamed(book, bsonFormat()),
    },
  },
};
