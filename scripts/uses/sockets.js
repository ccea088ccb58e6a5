// Both ends reuse one message as soon as it is sent, while the other end is not reading yet.

import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { jsonFormat, toJson } from "samebytes/json";
import { messageSocket } from "samebytes/socket";
import { writeTo } from "samebytes/visit";
import { WebSocket, WebSocketServer } from "ws";
import { Entry } from "./log.capnp.js";

const COUNT = 600;
const types = { sends: Entry, receives: Entry };

async function sendAll(link) {
  const entry = Entry.open(Entry.encode({ payload: new Uint8Array(65536) }));
  for (entry.id = 0; entry.id < COUNT; entry.id++) await link.send(entry);
}

async function receiveAll(link) {
  await setTimeout(300);
  for (let id = 0; id < COUNT; id++) assert.equal((await link.receive({ timeout: 20_000 })).id, id);
}

const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
await once(server, "listening");
for (const Client of [WebSocket, globalThis.WebSocket].filter(Boolean)) {
  const client = messageSocket(new Client(`ws://127.0.0.1:${server.address().port}`), types);
  const served = messageSocket((await once(server, "connection"))[0], types);
  await Promise.all([sendAll(served), receiveAll(client)]);
  await Promise.all([sendAll(client), receiveAll(served)]);
  client.close();
  assert.equal(await served.receive({ timeout: 20_000 }), undefined);
}

// On Node, `writeTo` uses one buffer for every chunk.
const large = Entry.open(Entry.encode({ payload: Uint8Array.from({ length: 2 ** 22 }, (_, index) => index % 251) }));
const tcp = createServer((socket) => writeTo(socket, large, jsonFormat()).then(() => socket.end()));
await once(tcp.listen(0, "127.0.0.1"), "listening");
assert.ok((await text(connect(tcp.address().port, "127.0.0.1"))) === toJson(large));
process.exit(0);
