// `messageSocket` on byte streams.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createConnection } from "node:net";
import { PassThrough, Writable } from "node:stream";
import { messageSocket } from "samebytes/socket";
import { expect, test } from "vitest";
import { WebSocket } from "ws";
import { listen, sleep } from "../rpc/support.ts";
import { codeOf } from "../support/bytes.ts";
import { capnpPath, testNeeding } from "../support/environment.ts";
import { classesOfText } from "../support/generated.ts";
import { range, SCHEMA } from "./peers.ts";

const { Note } = await classesOfText(SCHEMA);
const NOTES = { sends: Note, receives: Note };

async function idsOf(socket, ids = []) {
  for await (const { id } of socket) ids.push(id);
  return ids;
}

async function tcpPair() {
  const { server, port } = await listen("tcp", () => {});
  return [createConnection(port, "127.0.0.1"), (await once(server, "connection"))[0]];
}

function webPair() {
  const [there, back] = [new TransformStream(), new TransformStream()];
  return [
    { readable: back.readable, writable: there.writable },
    { readable: there.readable, writable: back.writable },
  ];
}

for (const [name, pairOf] of Object.entries({ TCP: tcpPair, "web streams": webPair })) {
  test.each([false, true])(
    `over ${name}, a slow reader holds the sender back and gets everything (packed: %s)`,
    async (packed) => {
      const [ours, theirs] = (await pairOf()).map((end) => messageSocket(end, { ...NOTES, packed }));
      let sent = 0;
      const blob = new Uint8Array(40_000).fill(1);
      const sending = (async () => {
        for (; sent < 1500; sent++) await ours.send({ id: sent, blob });
        ours[Symbol.dispose]();
      })();
      for (let before = -1; before !== sent; await sleep(200)) before = sent;
      expect(sent).toBeLessThan(1000);
      expect(await idsOf(theirs)).toEqual(range(1500));
      await sending;
    },
  );
}

testNeeding("capnp")("the reference reads and writes a stream, packed or not", async () => {
  for (const [formats, packed] of [
    ["binary:binary", false],
    ["packed:packed", true],
  ]) {
    const child = spawn(capnpPath, ["convert", formats]);
    const socket = messageSocket({ readable: child.stdout, writable: child.stdin }, { ...NOTES, packed });
    for (const id of range(3)) await socket.send({ id });
    child.stdin.end();
    expect(await idsOf(socket)).toEqual(range(3));
  }
});

test("the sends of one tick are one write", async () => {
  const writes = [];
  const writable = new Writable({ write: (chunk, _, done) => done(void writes.push(chunk.length)) });
  const socket = messageSocket({ readable: new PassThrough(), writable }, NOTES);
  for (const id of range(5)) socket.send({ id });
  await sleep(1);
  expect(writes).toEqual([5 * Note.encode({}).length]);
});

test.each([
  ["truncated", (stream) => stream.end(Note.encode({}).subarray(0, 12))],
  ["too-large", (stream) => stream.write(Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 1))],
  ["not-a-message", (stream) => stream.write("GET / HTTP/1.1")],
  ["closed", (stream) => setTimeout(() => stream.resetAndDestroy(), 20)],
])("a stream that goes wrong gives what came before, and then %s", async (code, spoil) => {
  const [ours, theirs] = await tcpPair();
  const ids = [];
  const reading = idsOf(messageSocket(ours, NOTES), ids);
  theirs
    .on("error", () => {})
    .resume()
    .write(Note.encode({ id: 1 }));
  spoil(theirs);
  await expect(reading).rejects.toMatchObject({ code });
  expect(ids).toEqual([1]);
});

test("`packed` is refused on a WebSocket", () => {
  expect(codeOf(() => messageSocket(Object.create(WebSocket.prototype), { packed: true }))).toBe("unsupported");
});
