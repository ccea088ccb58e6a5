import { MessagePort, parentPort, workerData } from "node:worker_threads";
import { useOtherTypes } from "../other-types.js";
import { LIBRARIES } from "./calls-libraries.js";

await useOtherTypes("samebytes");
const address = await LIBRARIES[workerData.library](workerData.transport).serve();
parentPort.postMessage(address, address instanceof MessagePort ? [address] : []);
