// A log of orders, as a message file and as JSON Lines.

import { closeSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { openWriter } from "samebytes/file";
import { Order } from "./build/bench.capnp.js";
import { orders } from "./data.js";
import { temporaryPath } from "./temporary-file.js";

export const RECORDS = Number(process.env.SAMEBYTES_LOG_RECORDS ?? 2e6);
export const BATCH = 1000;

/** Far more bytes than gzip looks back over, so that repeating them does not help it. */
export const samples = orders(10 * BATCH);

/** The same objects each time, with ids that rise. */
export function* batches(count) {
  for (let first = 0; first < count; first += BATCH) {
    const batch = samples.slice(first % samples.length, (first % samples.length) + BATCH);
    for (let index = 0; index < BATCH; index++) batch[index].id = first + index;
    yield batch;
  }
}

export function logPath() {
  const path = temporaryPath();
  process.on("exit", () => rmSync(`${path}.sbindex`, { force: true }));
  return path;
}

export function writeLog(count, options = {}, path = logPath()) {
  const writer = openWriter(path, Order, options);
  for (const batch of batches(count)) writer.appendAll(batch);
  writer.close();
  return path;
}

export const linesOf = (batch) => `${batch.map((order) => JSON.stringify(order)).join("\n")}\n`;

export function writeLines(count) {
  const path = temporaryPath();
  const fd = openSync(path, "w");
  for (const batch of batches(count)) writeSync(fd, linesOf(batch));
  closeSync(fd);
  return path;
}

/** Splitting chunks by hand is faster than `readline`. */
export function eachLine(path, visit) {
  const fd = openSync(path, "r");
  const chunk = Buffer.allocUnsafe(2 ** 16);
  for (let position = 0, length = 1; length; ) {
    length = chunk.subarray(0, readSync(fd, chunk, 0, chunk.length, position)).lastIndexOf(10) + 1;
    if (length) for (const line of chunk.toString("utf8", 0, length - 1).split("\n")) visit(JSON.parse(line));
    position += length;
  }
  closeSync(fd);
}
