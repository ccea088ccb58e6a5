// Polling, because it also sees a file that does not exist yet, or that an editor replaces, on any file system.

import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const INTERVAL = 100;

function stateOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return "";
  }
}

/** Runs `action` now, and again whenever a path changes that it has passed to `watch` before looking there. Never ends. */
export async function rerunOnChange(action: (watch: (path: string) => void) => void): Promise<never> {
  for (;;) {
    const states = new Map<string, string>();
    action((path) => {
      if (!states.has(path)) states.set(path, stateOf(path));
    });
    const snapshot = (): string => [...states.keys()].map(stateOf).join();
    const seen = [...states.values()].join();
    // A change must also have settled, so that a file is not read while it is half written.
    for (let last = seen; ; ) {
      await sleep(INTERVAL);
      const now = snapshot();
      if (now !== seen && now === last) break;
      last = now;
    }
  }
}
