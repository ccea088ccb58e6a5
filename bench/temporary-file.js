import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { mapFile } from "samebytes/file";
import { benchPath } from "./paths.js";

let made = 0;

/** The path of a file that is removed when the process ends, which unlike a case's `close` also follows a failure. */
export function temporaryPath() {
  const path = benchPath(`build/temporary-${process.pid}-${made++}.bin`);
  process.on("exit", () => rmSync(path, { force: true }));
  return path;
}

export function fileOf(bytes) {
  const path = temporaryPath();
  writeFileSync(path, bytes);
  return path;
}

export function mappedCopy(bytes) {
  const file = mapFile(fileOf(bytes));
  assert.ok(file.mapped);
  return file;
}
