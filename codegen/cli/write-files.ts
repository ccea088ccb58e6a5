import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { CommandError } from "./command.ts";

/** Writes every file beside its place before it replaces any, so that a failure leaves the old ones as they were. */
export function writeFiles(files: ReadonlyMap<string, string>): void {
  const staged = new Map<string, string>();
  let current = "";
  try {
    for (const [path, text] of files) {
      current = path;
      // An unchanged file is left alone, so that watchers stay quiet. Reading a folder fails here, which is in time.
      if (statSync(path, { throwIfNoEntry: false }) && readFileSync(path, "utf8") === text) continue;
      mkdirSync(dirname(path), { recursive: true });
      const temporary = `${path}.${process.pid}.tmp`;
      staged.set(temporary, path);
      writeFileSync(temporary, text);
    }
    for (const [temporary, path] of staged) {
      current = path;
      renameSync(temporary, path);
    }
  } catch (error) {
    for (const temporary of staged.keys()) rmSync(temporary, { force: true });
    throw new CommandError(`cannot write ${current}: ${(error as Error).message}`);
  }
}
