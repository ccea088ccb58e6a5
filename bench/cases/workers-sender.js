import { parentPort, workerData } from "node:worker_threads";
import { openSender } from "samebytes/worker";
import { Particle } from "../build/bench.capnp.js";
import { useOtherTypes } from "../other-types.js";

await useOtherTypes("samebytes");
const sender = workerData.end && openSender(workerData.end, Particle);

parentPort.on("message", () => {
  for (let id = 0; id < workerData.batch; id++) {
    const particle = { x: 0.25, y: id / 4, mass: 1.5, id };
    if (sender) sender.sendSync(particle);
    else parentPort.postMessage(particle);
  }
});
parentPort.postMessage("ready");
