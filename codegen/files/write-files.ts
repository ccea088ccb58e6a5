import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { SamebytesError } from "../../src/error.ts";
import { temporaryBeside } from "../../src/file/disk.ts";

/** A checkout on Windows may have changed the line ends. Reading a folder fails here. */
export function holds(path: string, text: string): boolean {
  return !!statSync(path, { throwIfNoEntry: false }) && readFileSync(path, "utf8").replaceAll("\r\n", "\n") === text;
}

/**
 * Writes every file beside its place before it replaces any, so that a failure leaves the old ones as they were.
 * Gives the paths of those that changed.
 */
export function writeFiles(files: ReadonlyMap<string, string>): string[] {
  const staged = new Map<string, string>();
  let current = "";
  try {
    for (const [path, text] of files) {
      current = path;
      // An unchanged file is left alone, so that watchers stay quiet.
      if (holds(path, text)) continue;
      mkdirSync(dirname(path), { recursive: true });
      const temporary = temporaryBeside(path);
      staged.set(temporary, path);
      writeFileSync(temporary, text);
    }
    for (const [temporary, path] of staged) {
      current = path;
      renameSync(temporary, path);
    }
    return [...staged.values()];
  } catch (error) {
    for (const temporary of staged.keys()) rmSync(temporary, { force: true });
    throw new SamebytesError("io", `cannot write ${current}: ${(error as Error).message}`);
  }
}
