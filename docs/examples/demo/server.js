// Sends each page a snapshot of the world and then its patches, live or from a mapped file of the first minute.

import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { mapFile, openWriter, writeMessages } from "samebytes/file";
import { toJson } from "samebytes/json";
import { createPublisher, Patch } from "samebytes/replica";
import { messageSocket } from "samebytes/socket";
import { WebSocketServer } from "ws";
import { TICKS_A_SECOND } from "./settings.js";
import { site } from "./site.js";
import { step, world } from "./world.js";

const RECORDING = "build/replay.bin";
const RECORDED_TICKS = 60 * TICKS_A_SECOND;
const MAX_BACKLOG = 2 ** 22;

const publisher = createPublisher(world);
const viewers = new Set();

mkdirSync("build", { recursive: true });
writeMessages(RECORDING, publisher.snapshot());
const recorder = openWriter(RECORDING);

// Only for the comparison, the whole world is also encoded on every tick, in both ways.
const spent = { snapshotRate: 0, jsonRate: 0 };
setInterval(() => {
  Object.assign(world, spent);
  spent.snapshotRate = spent.jsonRate = 0;
}, 1000);

setInterval(() => {
  step();
  const patch = publisher.commit();
  for (const send of viewers) send(patch);
  if (publisher.version <= RECORDED_TICKS) recorder.append(patch);
  if (publisher.version === RECORDED_TICKS) recorder.close();
  spent.snapshotRate += publisher.snapshot().length;
  spent.jsonRate += Buffer.byteLength(toJson(world));
}, 1000 / TICKS_A_SECOND);

function live(socket) {
  const link = messageSocket(socket);
  // A page that falls behind is dropped. It comes back for a snapshot.
  const drop = () => socket.terminate();
  const send = (patch) => (socket.bufferedAmount > MAX_BACKLOG ? drop() : link.send(patch).catch(drop));
  send(publisher.snapshot());
  viewers.add(send);
  socket.on("close", () => viewers.delete(send));
}

async function replay(socket) {
  const link = messageSocket(socket, { sends: Patch });
  const file = mapFile(RECORDING);
  try {
    for (const patch of file.messages(Patch)) {
      await link.send(patch);
      await sleep(1000 / TICKS_A_SECOND);
    }
  } finally {
    file.close();
    socket.close();
  }
}

await once(site.listen(Number(process.env.PORT ?? 0), "127.0.0.1"), "listening");
new WebSocketServer({ server: site, maxPayload: 1024 }).on("connection", (socket, { url }) => {
  if (url === "/replay") replay(socket).catch((error) => console.log(`A replay ended early: ${error.message}`));
  else live(socket);
});
console.log(`Visit http://127.0.0.1:${site.address().port}/`);
