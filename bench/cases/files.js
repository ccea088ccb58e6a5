// One record out of a 1 GiB message. The file has just been written, so every case reads it from the system's cache.

import assert from "node:assert/strict";
import { closeSync, fsyncSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { mapFile } from "samebytes/file";
import { Cloud } from "../build/bench.capnp.js";
import { particles } from "../data.js";
import { temporaryPath } from "../temporary-file.js";

const BLOCK = 2 ** 16;
const RECORD_BYTES = 24;
const RECORDS = BLOCK * Math.ceil(2 ** 30 / RECORD_BYTES / BLOCK);
const WANTED = 30_000_001;

/** Repeats one block of records. Building the message in memory would spoil the figures for resident memory. */
function writeCloud(path) {
  const small = Cloud.encode({ particles: particles(BLOCK) });
  const block = small.subarray(small.length - BLOCK * RECORD_BYTES);
  const head = small.slice(0, small.length - block.length);
  const view = new DataView(head.buffer);
  const words = (RECORDS * RECORD_BYTES) / 8;
  // The segment's size, the list's size in its pointer, and its length in its tag.
  view.setUint32(4, head.length / 8 - 1 + words, true);
  view.setUint32(28, words * 8 + 7, true);
  view.setUint32(head.length - 8, RECORDS * 4, true);

  const fd = openSync(path, "w");
  writeFileSync(fd, head);
  for (let written = 0; written < RECORDS; written += BLOCK) writeFileSync(fd, block);
  fsyncSync(fd);
  closeSync(fd);
}

const ways = {
  "samebytes, `mapFile`"(path) {
    const file = mapFile(path);
    assert.ok(file.mapped);
    return { cloud: file.get(0, Cloud), close: () => file.close() };
  },
  "`readFileSync`, then `open`": (path) => ({ cloud: Cloud.open(readFileSync(path)), close() {} }),
};

const readRecord = (cloud) => cloud.particles.get(WANTED).id;
const check = (id) => assert.equal(id, WANTED % BLOCK);

function casesOf(make) {
  const setUp = (open) => () => {
    const path = temporaryPath();
    writeCloud(path);
    return make(() => open(path));
  };
  return Object.fromEntries(Object.entries(ways).map(([name, open]) => [name, setUp(open)]));
}

function openAndRead(open) {
  const { cloud, close } = open();
  const id = readRecord(cloud);
  close();
  return id;
}

/** Garbage from setting up, if it were freed during the measurement, would hide what is added. */
async function releaseGarbage() {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  for (let round = 0; round < 3; round++) {
    collect();
    await setTimeout(100);
  }
}

/** It counts from before the first use, so loading koffi is included. */
const addedMemory = (title, reads) => ({
  title,
  figure: "MiB of added resident memory",
  cases: casesOf((open) => ({
    async measure() {
      await releaseGarbage();
      const before = process.memoryUsage.rss();
      const { cloud, close } = open();
      for (let read = 0; read < reads; read++) check(readRecord(cloud));
      const added = process.memoryUsage.rss() - before;
      close();
      return added / 2 ** 20;
    },
  })),
});

export default {
  "file-open": {
    title: "Open a 1 GiB message in a file, read one record, and close it",
    unit: "opening",
    count: 1,
    cases: casesOf((open) => ({ run: () => openAndRead(open), check })),
  },
  "file-first-open": {
    title: "The same, the first time in a process, which loads koffi",
    figure: "ms",
    cases: casesOf((open) => ({
      measure() {
        const start = performance.now();
        check(openAndRead(open));
        return performance.now() - start;
      },
    })),
  },
  "file-memory": addedMemory("Open a 1 GiB message in a file, and read one record", 1),
  "file-memory-repeated": addedMemory("The same, following the path from the root 10,000 times", 10_000),
};
