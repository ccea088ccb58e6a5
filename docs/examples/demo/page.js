// Passes each message from the socket into shared memory, and draws what the worker makes of them.

import { messageSocket } from "samebytes/socket";
import { atomic, createChannel, openSender, share } from "samebytes/worker";
import { drawChart } from "./chart.js";
import { KEPT_INTERVALS, TURBINES } from "./settings.js";
import { Sample, Summary } from "./telemetry.capnp.js";

const summaryBytes = share(Summary.encode({ turbines: TURBINES.map(() => new Array(KEPT_INTERVALS).fill({})) }));
const channel = createChannel({ maxBytes: 64 });
new Worker("/worker.js", { type: "module" }).postMessage({ end: channel.receiver, summaryBytes });

const summary = Summary.open(summaryBytes);
const samples = atomic(summary, "samples");
const finished = atomic(summary, "finished");

const show = (id, text) => {
  document.getElementById(id).textContent = text;
};

let before = 0;
setInterval(() => {
  const now = Number(samples.load());
  show("rate", (now - before).toLocaleString("en"));
  before = now;
}, 1000);

requestAnimationFrame(function draw() {
  const kilowatts = drawChart(document.querySelector("canvas"), summary.turbines, finished.load());
  show("total", samples.load().toLocaleString("en"));
  show("power", `${(kilowatts / 1000).toFixed(2)} MW`);
  requestAnimationFrame(draw);
});

const sender = openSender(channel.sender, Sample);
try {
  for await (const sample of messageSocket(new WebSocket(`ws://${location.host}`), { receives: Sample }))
    await sender.send(sample);
  show("state", "ended");
} catch (error) {
  show("state", error.message);
} finally {
  sender.close();
}
