// A worker commits a message whose text changes length, and this thread checks each frame that it gets.

import assert from "node:assert/strict";
import { isMainThread, Worker, workerData } from "node:worker_threads";
import { createFrames, openFrameReader, openFrameWriter } from "samebytes/worker";
import { Entry } from "./log.capnp.js";

const COUNT = 20_000;
const noteOf = (id) => `é${id}`.repeat(id % 50);

if (isMainThread) {
  const frames = createFrames({ maxBytes: 65536 });
  new Worker(new URL(import.meta.url), { workerData: frames.writer });
  const reader = openFrameReader(frames.readers[0], Entry);
  for (let entry = await reader.next(); entry; entry = await reader.next())
    assert.deepEqual([entry.id, entry.note], [reader.version, noteOf(reader.version)]);
  assert.equal(reader.latest().id, COUNT);
} else {
  const writer = openFrameWriter(workerData);
  const entry = Entry.create();
  for (let id = 1; id <= COUNT; id++) writer.commit(Object.assign(entry, { id, note: noteOf(id) }));
  writer.close();
}
