// A worker sends through a ring that is much smaller than all its messages, and counts them in shared memory.

import assert from "node:assert/strict";
import { isMainThread, Worker, workerData } from "node:worker_threads";
import { atomic, createChannel, openReceiver, openSender, share } from "samebytes/worker";
import { Entry } from "./log.capnp.js";

const COUNT = 20_000;

if (isMainThread) {
  const { sender, receiver } = createChannel({ capacity: 4096 });
  const tally = share(Entry.encode({}));
  new Worker(new URL(import.meta.url), { workerData: { sender, tally } });
  let id = 0;
  for await (const entry of openReceiver(receiver, Entry)) assert.deepEqual([entry.id, entry.note], [id, `é${id++}`]);
  assert.deepEqual([id, Entry.open(tally).id], [COUNT, COUNT]);
} else {
  const sender = openSender(workerData.sender, Entry);
  const sent = atomic(Entry.open(workerData.tally), "id");
  for (let id = 0; id < COUNT; id++) {
    sender.sendSync({ id, note: `é${id}` });
    sent.add(1);
  }
  sender.close();
}
