export { Patch } from "./patch.ts";
export { createPublisher, type Publisher } from "./publisher.ts";
export { createReplica, type Replica, type ReplicaOptions } from "./replica.ts";
