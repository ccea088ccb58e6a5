import { closeSync, fstatSync, fsyncSync, openSync, rmSync } from "node:fs";
import { ignoringFailure, readAt, systemCodeOf, writeAll } from "./disk.ts";

/** Copies the file from `start` on into a new side file, and gives its path. */
export function copyTail(source: number, realPath: string, start: number): string {
  const [fd, path] = createUnused(`${realPath}.torn-${start}`, fstatSync(source).mode & 0o666);
  try {
    const chunk = new Uint8Array(2 ** 20);
    for (let at = start, count = chunk.length; count === chunk.length; at += count) {
      count = readAt(source, chunk, at);
      writeAll(fd, chunk.subarray(0, count));
    }
    fsyncSync(fd);
    return path;
  } catch (error) {
    ignoringFailure(() => rmSync(path));
    throw error;
  } finally {
    closeSync(fd);
  }
}

function createUnused(stem: string, mode: number): [fd: number, path: string] {
  for (let number = 1; ; number++) {
    const path = number > 1 ? `${stem}-${number}` : stem;
    try {
      return [openSync(path, "wx", mode), path];
    } catch (error) {
      if (systemCodeOf(error) !== "EEXIST") throw error;
    }
  }
}
