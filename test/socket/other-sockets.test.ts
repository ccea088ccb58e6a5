// The oldest `ws` that is supported, and sockets that only look like the platform's own.

import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { messageSocket } from "samebytes/socket";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import OldSocket from "ws7";
import { classesOfText } from "../support/generated.ts";
import { closeOf, listen, range, readAll, SCHEMA } from "./peers.ts";

const { Note } = await classesOfText(SCHEMA);

async function oldServerPair() {
  const server = new OldSocket.Server({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  onTestFinished(() => server.close());
  const far = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [[near]] = await Promise.all([once(server, "connection"), once(far, "open")]);
  return { near, far };
}

test("on ws 7, a message that is reused after send arrives as it was", async () => {
  const { near, far } = await oldServerPair();
  const reading = setTimeout(300, messageSocket(far, { receives: Note })).then(readAll);
  const link = messageSocket(near, { sends: Note });
  const note = Note.open(Note.encode({ blob: new Uint8Array(65536) }));
  for (; note.id < 600; note.id++) await link.send(note);
  link.close();
  expect(await reading).toEqual({ values: range(600) });
});

test("ws 7 receives, and refuses text with the protocol's code", async () => {
  const { near, far } = await oldServerPair();
  const [reading, closing] = [readAll(messageSocket(near, { receives: Note })), closeOf(far)];
  far.send(Note.encode({ id: 3 }));
  far.send("text");
  expect(await reading).toMatchObject({ values: [3], error: { code: "not-binary" } });
  expect(await closing).toEqual([1003, "not-binary"]);
});

test("ws 7 cannot pause, so its queue overflows", async () => {
  const { server, url } = await listen();
  server.on("connection", (socket) => {
    for (const id of range(5)) socket.send(Note.encode({ id }));
  });
  const socket = new OldSocket(url);
  const link = messageSocket(socket, { receives: Note, maxQueuedMessages: 2 });
  await closeOf(socket);
  expect(await readAll(link)).toMatchObject({ values: [0, 1], error: { code: "overflow" } });
});

test("a wrapper that queues what it is given gets a copy", () => {
  const queued = [];
  const wrapper = { readyState: 1, bufferedAmount: 0, addEventListener() {}, send: (bytes) => queued.push(bytes) };
  const link = messageSocket(Object.assign(wrapper, { [Symbol.toStringTag]: "WebSocket" }));
  const note = Note.open(Note.encode({}));
  for (; note.id < 3; note.id++) link.send(note);
  expect(queued.map((bytes) => Note.open(bytes).id)).toEqual([0, 1, 2]);
});
