import assert from "node:assert/strict";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { createChannel, openReceiver } from "samebytes/worker";
import { Particle } from "../build/bench.capnp.js";
import { benchPath } from "../paths.js";

const BATCH = 50_000;

/** A worker sends a batch of small messages each time that it is asked, and this thread reads two fields of each. */
async function fromWorker(end, receiveBatch) {
  const worker = new Worker(benchPath("cases/workers-sender.js"), { workerData: { end, batch: BATCH } });
  // A thread that blocks would never hear that its worker had failed to start.
  await once(worker, "message");
  return {
    run() {
      worker.postMessage("more");
      return receiveBatch(worker);
    },
    check: (sum) => assert.equal(sum, (BATCH * (BATCH - 1)) / 2 + BATCH * 1.5),
    close: () => worker.terminate(),
  };
}

function overChannel(receiveBatch) {
  const channel = createChannel();
  const receiver = openReceiver(channel.receiver, Particle);
  return fromWorker(channel.sender, () => receiveBatch(receiver));
}

export default {
  channel: {
    title: "Small messages from a worker, two fields read from each",
    unit: "message",
    count: BATCH,
    async: true,
    cases: {
      "samebytes, channel, blocking": () =>
        overChannel((receiver) => {
          let sum = 0;
          for (let index = 0; index < BATCH; index++) {
            const particle = receiver.receiveSync();
            sum += particle.id + particle.mass;
          }
          return sum;
        }),
      "samebytes, channel, awaiting each": () =>
        overChannel(async (receiver) => {
          let sum = 0;
          for (let index = 0; index < BATCH; index++) {
            const particle = await receiver.receive();
            sum += particle.id + particle.mass;
          }
          return sum;
        }),
      "postMessage with objects": () =>
        fromWorker(
          undefined,
          (worker) =>
            new Promise((resolve) => {
              let sum = 0;
              worker.on("message", function add(particle) {
                sum += particle.id + particle.mass;
                if (particle.id < BATCH - 1) return;
                worker.off("message", add);
                resolve(sum);
              });
            }),
        ),
    },
  },
};
