// Node's built-in client and Chromium's run the same scenarios against a `ws` server, and must agree.

import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { runInChromium } from "../support/browser.ts";
import { framed, listPointer, structPointer } from "../support/bytes.ts";
import { testNeeding } from "../support/environment.ts";
import { folderWith, generateInto, importFile } from "../support/generated.ts";
import { closeOf, listen, range, SCHEMA } from "./peers.ts";

const folder = folderWith({
  "note.capnp": SCHEMA,
  "page.js": readFileSync(new URL("built-in-client.js", import.meta.url)),
  "main.js": 'import run from "./page.js"; console.log(JSON.stringify(await run(process.argv[2])));',
});
generateInto(undefined, [join(folder, "note.capnp")]);
const { Note } = await importFile(join(folder, "note.capnp.js"));
const note = (id) => Note.encode({ id });

/** The server's side of each scenario. It uses `ws` alone, so that a fault cannot cancel itself out. */
async function serve() {
  const { server, url } = await listen({ verifyClient: ({ req }) => req.url !== "/refused" });
  const sockets = {};
  const closes = {};
  const seen = {};
  const sendAll = (socket, ...frames) => {
    for (const frame of frames) socket.send(frame);
  };
  const behaviours = {
    memory: (socket) =>
      socket.on("message", (data, isBinary) => {
        socket.send(data, { binary: isBinary });
        if (seen.memory.length === 17) socket.close();
      }),
    reuse: (socket) => socket.pause(),
    release(socket) {
      sockets.reuse.resume();
      socket.close();
    },
    lostWhileWaiting: (socket) => socket.once("message", () => socket.terminate()),
    normal(socket) {
      sendAll(socket, note(1), note(2));
      socket.close(1000);
    },
    abnormal(socket) {
      sendAll(socket, note(1));
      socket.close(1011);
    },
    text: (socket) => sendAll(socket, note(1), "hello", note(2)),
    large: (socket) => sendAll(socket, note(1), Note.encode({ blob: new Uint8Array(1000) }), note(2)),
    damaged: (socket) => sendAll(socket, note(1), framed([structPointer(0, 0, 1), listPointer(9, 2, 8)]), note(2)),
    manyMessages: (socket) => sendAll(socket, ...range(10).map(note)),
    manyBytes: (socket) => sendAll(socket, ...range(10).map(note)),
  };
  server.on("connection", (socket, request) => {
    const name = request.url.slice(1);
    sockets[name] = socket;
    closes[name] = closeOf(socket);
    seen[name] = [];
    socket.on("message", (data, isBinary) => {
      const { id, blob } = isBinary ? Note.open(data) : { id: "text", blob: [] };
      seen[name].push(blob.every((byte) => byte === id % 256) ? id : "damaged");
    });
    behaviours[name]?.(socket);
  });
  return { url, closes, seen };
}

async function expectAll(results, { closes, seen }) {
  expect(results).toEqual({
    memory: { ids: [...Array(8).fill(1), ...Array(8).fill(2), 3] },
    reuse: { wasWaiting: true, hasDrained: true },
    lostWhileWaiting: "closed",
    unsent: { ids: [], code: "overflow" },
    refused: ["closed", { ids: [], code: "closed", closeCode: 1006 }],
    closeWhileConnecting: "out-of-range",
    normal: { ids: [1, 2] },
    abnormal: { ids: [1], code: "closed", closeCode: 1011 },
    text: { ids: [1], code: "not-binary" },
    large: { ids: [1], code: "too-large" },
    damaged: { ids: [1], code: "out-of-bounds" },
    manyMessages: { ids: [0, 1, 2], code: "overflow" },
    manyBytes: { ids: [0, 1], code: "overflow" },
  });
  const expectedCloses = {
    reuse: [1000, ""],
    unsent: [4008, "overflow"],
    closeWhileConnecting: [4001, "bye"],
    text: [4003, "not-binary"],
    large: [4009, "too-large"],
    damaged: [4007, "out-of-bounds"],
    manyMessages: [4008, "overflow"],
  };
  for (const [name, close] of Object.entries(expectedCloses)) expect(await closes[name], name).toEqual(close);
  expect(seen.reuse).toEqual(range(300));
  expect(seen.unsent).toEqual(range(Math.floor(1000 / note(0).length) + 1));
  expect(seen.closeWhileConnecting).toEqual([8]);
}

test("Node's built-in WebSocket", async () => {
  const server = await serve();
  const flags = globalThis.WebSocket ? [] : ["--experimental-websocket"];
  const options = { cwd: folder, timeout: 60_000 };
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, "main.js", server.url], options);
  await expectAll(JSON.parse(stdout), server);
});

testNeeding("Chromium")("Chromium's WebSocket", async () => {
  const server = await serve();
  await expectAll(await runInChromium(folder, [], server.url), server);
});
