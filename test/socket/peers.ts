// Real `ws` servers and clients on loopback.

import { once } from "node:events";
import { onTestFinished } from "vitest";
import { WebSocket, WebSocketServer } from "ws";

export const SCHEMA = `@0xc5a1e7d3b9f24680;
struct Note { id @0 :UInt32; text @1 :Text; blob @2 :Data; child @3 :Note; place :group { x @4 :Int32; } }
struct Other { id @0 :UInt32; }`;

/** A server that lasts until the end of the test. */
export async function listen(options = {}) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...options });
  await once(server, "listening");
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  return { server, url: `ws://127.0.0.1:${server.address().port}` };
}

/** The two ends of an open connection: `near` is the server's. */
export async function socketPair(options = {}) {
  const { server, url } = await listen(options);
  const far = new WebSocket(url);
  const [[near]] = await Promise.all([once(server, "connection"), once(far, "open")]);
  onTestFinished(() => far.terminate());
  return { near, far };
}

/** A server's address whose handshakes all fail. */
export const refusingUrl = async () => (await listen({ verifyClient: () => false })).url;

/** The code and the reason that a socket closes with. */
export const closeOf = (socket) =>
  new Promise((resolve) => socket.on("close", (code, reason) => resolve([code, String(reason)])));

/** All that a loop gives, and the error that ends it, if one does. */
export async function readAll(link, pick = (note) => note.id) {
  const values = [];
  try {
    for await (const message of link) values.push(pick(message));
    return { values };
  } catch (error) {
    return { values, error };
  }
}

export const range = (length) => Array.from({ length }, (_, index) => index);
