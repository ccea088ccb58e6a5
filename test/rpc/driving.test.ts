// The scenarios, by our client, against the C++ server and against ours.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createConnection } from "node:net";
import { MessageChannel, Worker } from "node:worker_threads";
import { splitMessages } from "samebytes";
import { compileSchema } from "samebytes/compiler";
import { connect } from "samebytes/rpc";
import { Message } from "samebytes/std/capnp/rpc.capnp.js";
import { createChannel } from "samebytes/worker";
import { afterAll, describe, expect, test } from "vitest";
import { WebSocket } from "ws";
import { transportOf } from "../../dist/src/transport/endpoint.js";
import { closeWithinGrace } from "../../dist/src/transport/transport.js";
import { rpcPeerPath, testNeeding } from "../support/environment.ts";
import { testSchema } from "../support/generated.ts";
import { scenariosOf } from "./scenarios.js";
import { classes } from "./support.ts";

// Peer with one more method, and an interface that no server knows.
const wider = readFileSync(testSchema("peer.capnp"), "utf8").replace("interface Peer {", "$& beyond @22 ();");
const { Peer: Wider, Unknown } = compileSchema(`${wider} interface Unknown { any @0 (); }`);

const stops = [];
afterAll(() => Promise.all(stops.map((stop) => stop())));

function lazily(start) {
  let started: unknown;
  return () => (started ??= start());
}

const cxxServer = (address) =>
  lazily(async () => {
    const server = spawn(rpcPeerPath, ["serve", address], { stdio: ["ignore", "pipe", "ignore"] });
    stops.push(() => server.kill());
    return Number((await once(server.stdout, "data"))[0]);
  });
const [tcpPort, wsPort] = [cxxServer("127.0.0.1:0"), cxxServer("ws://127.0.0.1:0")];

const worker = lazily(() => {
  const started = new Worker(new URL("./serving-worker.js", import.meta.url), { workerData: testSchema("peer.capnp") });
  stops.push(() => started.terminate());
  return started;
});

const ENDPOINTS = {
  "the C++ server over TCP": async () => createConnection(await tcpPort(), "127.0.0.1"),
  "the C++ server over a WebSocket": async () => new WebSocket(`ws://127.0.0.1:${await wsPort()}`),
  "our server over a port"() {
    const { port1, port2 } = new MessageChannel();
    worker().postMessage(port2, [port2]);
    return port1;
  },
  "our server over channels"() {
    const [there, back] = [createChannel(), createChannel()];
    worker().postMessage({ receiver: there.receiver, sender: back.sender });
    return { sender: there.sender, receiver: back.receiver };
  },
};

describe.each(Object.entries(ENDPOINTS))("%s", (name, endpoint) => {
  async function open() {
    const transport = transportOf(await endpoint());
    const listen = transport.listen.bind(transport);
    let count = 0;
    transport.listen = ({ received, closed }) =>
      listen({
        closed,
        received(bytes) {
          count += bytes.length;
          received(bytes);
        },
      });
    return { link: connect(transport), received: () => count };
  }

  async function exchange(message) {
    const transport = transportOf(await endpoint());
    const chunks = new ReadableStream({
      start: (controller) => transport.listen({ received: (bytes) => controller.enqueue(bytes), closed() {} }),
    });
    transport.write(Message.encode(message));
    const { value } = await splitMessages(chunks).next();
    closeWithinGrace(transport);
    return Message.open(value);
  }

  const scenarios = scenariosOf({ ...classes, Wider, Unknown }, { open, exchange });
  test("there are as many as the C++ driver has", () => expect(scenarios).toHaveLength(39));
  for (const [title, run] of scenarios) (name.includes("C++") ? testNeeding("rpc-peer") : test)(title, run);
});
