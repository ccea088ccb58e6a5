// Keeps a replica of the server's world, and commits each version to the shared frames that the worker draws from.

import { createReplica } from "samebytes/replica";
import { messageSocket } from "samebytes/socket";
import { createFrames, openFrameWriter } from "samebytes/worker";
import { World } from "./world.capnp.js";

const element = (id) => document.getElementById(id);
const show = (id, text) => {
  element(id).textContent = text;
};

const frames = createFrames({ maxBytes: 2 ** 21, readers: 1 });
const writer = openFrameWriter(frames.writer);
const canvas = element("map").transferControlToOffscreen();
const worker = new Worker("/worker.js", { type: "module" });
worker.postMessage({ end: frames.readers[0], canvas }, [canvas]);
worker.onmessage = ({ data: { tick, count } }) => {
  show("tick", tick);
  show("count", count.toLocaleString("en"));
};

let source = "live";
let socket;
let replica;
let received = 0;

element("drop").onclick = () => socket.close();
element("switch").onclick = () => {
  show("switch", source === "live" ? "Go live" : "Replay from the file");
  source = source === "live" ? "replay" : "live";
  socket.close();
};

setInterval(() => {
  const rates = { patches: received, snapshots: replica.root.snapshotRate, json: replica.root.jsonRate };
  for (const [id, rate] of Object.entries(rates)) {
    show(id, `${Math.round(rate / 1000).toLocaleString("en")} kB/s`);
    element(`${id}-bar`).value = rate / (rates.json || Number.POSITIVE_INFINITY);
  }
  received = 0;
}, 1000);

function showState(state) {
  show("state", state);
  element("state").className = state;
}

// Every connection starts with a snapshot, so recovering is only connecting again. The worker keeps the last frame meanwhile.
for (;;) {
  const connectedTo = source;
  socket = new WebSocket(`ws://${location.host}/${connectedTo}`);
  // A replay goes back in time, which a replica refuses to do.
  replica = createReplica(World);
  try {
    for await (const patch of messageSocket(socket)) {
      replica.apply(patch);
      writer.commit(replica.root);
      received += patch.length;
      showState(connectedTo);
    }
  } catch (error) {
    console.warn(error.message);
  }
  showState("reconnecting");
  if (source === connectedTo) await new Promise((resolve) => setTimeout(resolve, 1000));
}
