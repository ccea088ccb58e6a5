import { parentPort, workerData } from "node:worker_threads";
import { openReceiver, openSender } from "samebytes/worker";
import { Particle } from "../build/bench.capnp.js";
import { useOtherTypes } from "../other-types.js";

await useOtherTypes("samebytes");
const { ends, isBlocking } = workerData;
const replyTo = ({ x, y, mass, id }) => ({ x, y, mass, id });

parentPort.on("message", (particle) => parentPort.postMessage(replyTo(particle)));
parentPort.postMessage("ready");

if (ends) {
  const [receiver, sender] = [openReceiver(ends.receiver, Particle), openSender(ends.sender, Particle)];
  if (isBlocking) for (const particle of receiver) sender.sendSync(replyTo(particle));
  else for await (const particle of receiver) await sender.send(replyTo(particle));
}
