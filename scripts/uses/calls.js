// A stream and a pipelined call, over each transport.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { connect, serve } from "samebytes/rpc";
import { createChannel } from "samebytes/worker";
import { WebSocket, WebSocketServer } from "ws";
import { Log } from "./log.capnp.js";

function newLog() {
  let count = 0;
  return {
    append: ({ entry }) => assert.equal(entry.id, count++),
    count: () => ({ count }),
    another: () => ({ log: newLog() }),
  };
}

const offer = (endpoint) => connect(endpoint, { bootstrap: serve(Log, newLog()) });

if (isMainThread) {
  const [tcp, web] = [createServer().listen(0, "127.0.0.1"), new WebSocketServer({ host: "127.0.0.1", port: 0 })];
  await Promise.all([tcp, web].map((server) => once(server.on("connection", offer), "listening")));
  const [there, back] = [createChannel(), createChannel()];
  const url = `ws://127.0.0.1:${web.address().port}`;
  const endpoints = [
    () => createConnection(tcp.address().port, "127.0.0.1"),
    () => new WebSocket(url),
    () => new (globalThis.WebSocket ?? WebSocket)(url),
    () => new Worker(new URL(import.meta.url), { workerData: { sender: back.sender, receiver: there.receiver } }),
    () => ({ sender: there.sender, receiver: back.receiver }),
  ];
  for (const endpoint of endpoints) {
    const { log } = connect(endpoint(), { timeout: 20_000 }).bootstrap(Log).another();
    for (let id = 0; id < 200; id++) await log.append({ entry: { id, payload: new Uint8Array(20_000) } });
    assert.equal((await log.count()).count, 200);
  }
  process.exit(0);
} else for (const endpoint of [parentPort, workerData]) offer(endpoint);
