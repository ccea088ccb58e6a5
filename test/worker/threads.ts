import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import { afterEach } from "vitest";
import { folderWith, generateInto, importFile, testSchema } from "../support/generated.ts";

// Node 20 can abort if a worker ends while V8 compiles for it in the background.
setFlagsFromString("--no-concurrent-recompilation");

const folder = folderWith();
generateInto(folder, [testSchema("threads.capnp")]);
export const { Packet, Counters } = await importFile(join(folder, "threads.capnp.js"));

const workers = [];
afterEach(() => Promise.all(workers.splice(0).map((worker) => worker.terminate())));

let scripts = 0;

/** Starts a real thread that runs `code`, with the package's exports, the test types, `data` and `port` in scope. */
export function startWorker(code, data) {
  const path = join(folder, `worker-${scripts++}.js`);
  const preamble = `
    import { parentPort as port, workerData as data } from "node:worker_threads";
    import { atomic, openFrameReader, openFrameWriter, openReceiver, openSender } from "samebytes/worker";
    import { Counters, Packet } from "./threads.capnp.js";`;
  writeFileSync(path, `${preamble}\n${code}`);
  const worker = new Worker(path, { workerData: data });
  workers.push(worker);
  return worker;
}
