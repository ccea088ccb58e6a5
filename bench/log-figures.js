// The figures of a large log that are not times: requests, bytes, sizes and memory. Run it after `npm run build`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createReadStream, existsSync, rmSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { createGzip } from "node:zlib";
import { openUrl } from "samebytes/blob";
import { openFile } from "samebytes/file";
import { serve } from "../test/blob/server.js";
import { rounded } from "./harness/report.js";
import { benchPath } from "./paths.js";
import { prepareOurs } from "./prepare.js";

if (!existsSync(benchPath("build/bench.capnp.js"))) prepareOurs();
const { Order } = await import("./build/bench.capnp.js");
const { RECORDS, writeLog } = await import("./logs.js");

/** Each runs in a process of its own. A mapping's pages count as resident, so `mapFile` is not among them. */
const jobs = {
  "appending, with an index": (path, count) => writeLog(count, { index: true }, path),
  "scanning with `openFile`"(path, count) {
    let next = 0;
    for (const { id } of openFile(path).messages(Order)) assert.ok(id === next++);
    assert.equal(next, count);
  },
  "20,000 scattered reads"(path, count) {
    const file = openFile(path, { index: true });
    for (let read = 0; read < 20_000; read++)
      assert.equal(file.get((read * 104_729) % count, Order).id, (read * 104_729) % count);
  },
  async "scanning by URL, with the server"(path, count) {
    const server = await serve(path);
    let next = 0;
    for await (const { id } of (await openUrl(server.url)).messages(Order)) assert.ok(id === next++);
    assert.equal(next, count);
    server.close();
  },
};

function report(what, value, unit, limit) {
  console.log(`${value <= limit ? "met" : "MISSED"}: ${what}: ${rounded(value)} ${unit}; target at most ${limit}`);
}

/** The most that any of many new readers needs, opening included. */
async function worstByUrl(path, use) {
  const server = await serve(path);
  const worst = { requests: 0, bytes: 0 };
  for (let step = 0; step < 50; step++) {
    const wanted = Math.floor((step * (RECORDS - 1)) / 49);
    Object.assign(server.counts, { requests: 0, bytes: 0 });
    assert.equal(await use(await openUrl(server.url), wanted), wanted);
    for (const key of Object.keys(worst)) worst[key] = Math.max(worst[key], server.counts[key]);
  }
  server.close();
  return worst;
}

async function printFigures() {
  const [plain, compressed] = [false, true].map((compress) => writeLog(RECORDS, { compress, index: true }));
  console.log(`${RECORDS.toLocaleString("en")} records, in ${rounded(statSync(plain).size / 2 ** 20)} MiB`);
  for (const [name, path] of Object.entries({ plain, compressed })) {
    const one = await worstByUrl(path, async (file, wanted) => (await file.get(wanted, Order)).id);
    report(`one record by URL, ${name}`, one.requests, "requests", 4);
    report(`one record by URL, ${name}`, one.bytes / 1024, "KiB", 256);
    const search = await worstByUrl(path, (file, wanted) => file.search(Order, ({ id }) => id >= wanted));
    report(`search by URL, ${name}, in ${search.requests} requests`, search.bytes / 2 ** 20, "MiB", 2);
  }
  let whole = 0;
  for await (const { length } of createReadStream(plain).pipe(createGzip())) whole += length;
  report("the compressed file", statSync(compressed).size / whole, "times the size of gzip of the whole", 1.15);

  const peaks = [RECORDS, RECORDS * 10].map((count) => {
    rmSync(plain);
    const peakOf = (job) =>
      Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), job, plain, String(count)]));
    return Object.keys(jobs).map(peakOf);
  });
  for (const [index, job] of Object.keys(jobs).entries()) {
    const [small, large] = peaks.map((each) => each[index] / 1024);
    report(
      `peak memory of ${job}, from ${rounded(small)} MiB`,
      large / small,
      "times as much at ten times the size",
      1.25,
    );
  }
}

const [job, path, count] = process.argv.slice(2);
if (job) {
  await jobs[job](path, Number(count));
  console.log(String(process.resourceUsage().maxRSS));
} else await printFigures();
