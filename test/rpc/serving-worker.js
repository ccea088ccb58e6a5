// Serves a Peer on each port, or pair of channel ends, that it is sent.

import { parentPort, workerData } from "node:worker_threads";
import { loadSchema } from "samebytes/compiler";
import { connect } from "samebytes/rpc";
import { objectsOf } from "./objects.js";

const { bootstrap } = objectsOf(loadSchema(workerData));
parentPort.on("message", (endpoint) => connect(endpoint, { bootstrap }));
