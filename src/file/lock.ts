// One writer to a file, or the second would take the first's message in progress for a torn tail.
//
// Node has no file locks. So a writer puts a claim in a folder beside the file, and then looks for others: of two that
// race, at least one sees the other. No name is used twice, so removing a dead writer's claim cannot remove a live one.

import { randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, readdirSync, readlinkSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ignoringFailure, systemCodeOf, systemError } from "./disk.ts";

const CLAIM = /^([1-9]\d*)-[\da-f-]{36}$/;

const folderOf = (realPath: string): string => `${realPath}.sblock`;

/** Gives the function that unlocks. */
export function lock(realPath: string): () => void {
  const folder = folderOf(realPath);
  const name = `${process.pid}-${randomUUID()}`;
  const fd = claim(folder, name);
  const unlock = (): void => {
    ignoringFailure(() => closeSync(fd));
    ignoringFailure(() => rmSync(join(folder, name)));
    ignoringFailure(() => rmdirSync(folder));
  };
  try {
    refuseIfLocked(realPath, name);
    // A rival that looked in the instant before the claim was open took it for a dead one.
    if (!readdirSync(folder).includes(name)) throw systemError("EBUSY", "another writer is opening it");
    return unlock;
  } catch (error) {
    unlock();
    throw error;
  }
}

export function refuseIfLocked(realPath: string, ownName?: string): void {
  const folder = folderOf(realPath);
  let names: string[] = [];
  try {
    names = readdirSync(folder);
  } catch (error) {
    if (systemCodeOf(error) !== "ENOENT" && systemCodeOf(error) !== "ENAMETOOLONG") throw error;
  }
  for (const name of names) {
    const pid = Number(CLAIM.exec(name)?.[1]);
    if (!pid || name === ownName) continue;
    if (isHeld(pid, name))
      throw systemError("EBUSY", `a writer in process ${pid} has it open: if that process has ended, delete ${folder}`);
    ignoringFailure(() => rmSync(join(folder, name)));
  }
}

function claim(folder: string, name: string): number {
  for (let tries = 1; ; tries++) {
    try {
      mkdirSync(folder);
    } catch (error) {
      if (systemCodeOf(error) !== "EEXIST") throw error;
    }
    try {
      return openSync(join(folder, name), "wx");
    } catch (error) {
      // A writer that was closing has just removed the folder.
      if (systemCodeOf(error) !== "ENOENT" || tries === 10) throw error;
    }
  }
}

function isHeld(pid: number, name: string): boolean {
  try {
    // Whether the claim is still open tells more than the process id, which is reused, and which outlives a worker.
    return readdirSync(`/proc/${pid}/fd`).some((fd) => targetOf(`/proc/${pid}/fd/${fd}`).endsWith(name));
  } catch {
    return mayBeRunning(pid);
  }
}

function targetOf(link: string): string {
  try {
    return readlinkSync(link);
  } catch (error) {
    if (systemCodeOf(error) === "ENOENT") return "";
    throw error;
  }
}

/** A runtime's permissions can forbid the question, so only "no such process" means dead. */
function mayBeRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCodeOf(error) !== "ESRCH";
  }
}
