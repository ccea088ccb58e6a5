import { spawnSync } from "node:child_process";
import fs, { closeSync, ftruncateSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { mapFile, openFile, writeMessages } from "samebytes/file";
import { expect, test } from "vitest";
import { concat, framed, listPointer, structPointer } from "../support/bytes.ts";
import { folderWith, generateInto, importFile } from "../support/generated.ts";

const home = folderWith({
  "entry.capnp": `@0xc5a1e3f7b9d24680;
    struct Entry { id @0 :UInt32; payload @1 :Data; note @2 :Text; values @3 :List(UInt32); child @4 :Entry; }`,
});
export const schemaPath = join(home, "entry.capnp");
generateInto(undefined, [schemaPath]);
export const { Entry } = await importFile(`${schemaPath}.js`);

export const openers = [
  ["openFile", openFile],
  ["mapFile", mapFile],
];

/** For what only Linux lets a test see or do. */
export const linuxTest = test.skipIf(process.platform !== "linux");

export const entry = (id) => Entry.encode({ id, note: "n".repeat(id % 50) });
export const upTo = (count) => Array.from({ length: count }, (_, id) => id);
export const entries = (count) => concat(upTo(count).map(entry));

export const newPath = () => join(folderWith(), "log.bin");
export const bytesIn = (path) => new Uint8Array(readFileSync(path));

export function fileWith(...parts) {
  const path = newPath();
  writeFileSync(path, concat(parts));
  return path;
}

/** The id of each whole message. */
export function idsIn(path, open = openFile, options = {}) {
  const file = open(path, options);
  try {
    return upTo(file.length).map((index) => file.get(index, Entry).id);
  } finally {
    file.close();
  }
}

/** Entries of these sizes. Each has the payload 1, 2, 3 in its last word, and a hole before it. */
export function sparseFile(sizes) {
  const path = newPath();
  const fd = openSync(path, "w");
  let at = 0;
  for (const [id, size] of sizes.entries()) {
    const words = size / 8 - 1;
    // A near pointer reaches only 4 GiB.
    const head = framed([structPointer(0, 1, 1), id, words < 2 ** 29 ? listPointer(words - 4, 2, 3) : 0]);
    new DataView(head.buffer).setUint32(4, words, true);
    writeSync(fd, head, 0, head.length, at);
    at += size;
    writeSync(fd, Uint8Array.of(1, 2, 3), 0, 3, at - 8);
  }
  ftruncateSync(fd, at);
  closeSync(fd);
  return path;
}

let scripts = 0;

/** A program that has the library, `Entry`, `assert`, `fs` and its argument `path` at hand. */
export function script(body) {
  const file = join(home, `script-${scripts++}.js`);
  const head = `
    import assert from "node:assert/strict";
    import fs from "node:fs";
    import { bytesOf } from "samebytes";
    import { mapFile, openFile, openWriter, writeMessages } from "samebytes/file";
    import { Entry } from "./entry.capnp.js";
    const path = process.argv[2];
    const isMapped = () => fs.readFileSync("/proc/self/maps", "utf8").includes(path);
    async function collect(isDone = () => false) {
      for (let round = 0; round < 20 && !isDone(); round++) {
        await new Promise((resolve) => setTimeout(resolve, 1));
        gc();
      }
    }`;
  writeFileSync(file, `${head}\n${body}`);
  return file;
}

/** Runs a script in a process of its own, where a crash fails one test. `limit` is for the shell's `ulimit`. */
export function spawnScript(body, path, { flags = [], limit = "-c 0" } = {}) {
  const command = [process.execPath, "--expose-gc", ...flags, script(body), path];
  return spawnSync("sh", ["-c", `ulimit -c 0; ulimit ${limit}; exec "$@"`, "sh", ...command], {
    encoding: "utf8",
    timeout: 100_000,
  });
}

export function run(body, path, options = {}) {
  const { status, signal, stderr, stdout } = spawnScript(body, path, options);
  expect({ stderr, status, signal }).toEqual({ stderr: "", status: 0, signal: null });
  return stdout;
}

/** A file of `count` entries, plain or compressed. */
export function logOf(count, options = {}) {
  const path = newPath();
  writeMessages(path, upTo(count).map(entry), options);
  return path;
}

export const layouts = [
  ["plain", false],
  ["compressed", true],
];

export const idsOf = (roots) => Array.from(roots, ({ id }) => id);

/** The ids that a loop gets, up to `count` of them, and the error that ends it, if one does. */
export async function collect(roots, count = Number.POSITIVE_INFINITY) {
  const ids = [];
  try {
    for await (const { id } of roots) if (ids.push(id) === count) break;
    return { ids };
  } catch (error) {
    return { ids, error };
  }
}

export function flip(path, at, bits = 1) {
  const bytes = bytesIn(path);
  bytes[at] ^= bits;
  writeFileSync(path, bytes, { flag: "r+" });
}

/** The members of a compressed file, as docs/file-layouts.md describes them. */
export function membersIn(path) {
  const bytes = readFileSync(path);
  const members = [];
  for (let start = 0; start < bytes.length; start = members.at(-1).end) {
    const [size, count, first] = [20, 28, 32].map((at) => bytes.readUInt32LE(start + at));
    members.push({ start, end: start + size, count, first });
  }
  return members;
}

/** How many bytes `action` reads with system calls. */
export function bytesReadBy(action) {
  const { readSync } = fs;
  let total = 0;
  fs.readSync = (...values) => {
    const count = readSync(...values);
    total += count;
    return count;
  };
  syncBuiltinESMExports();
  try {
    action();
  } finally {
    fs.readSync = readSync;
    syncBuiltinESMExports();
  }
  return total;
}
