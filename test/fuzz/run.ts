import { setImmediate } from "node:timers/promises";
import { getHeapStatistics } from "node:v8";
import { SamebytesError } from "samebytes";
import { expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { runsOf } from "../support/environment.ts";

const runs = runsOf("SAMEBYTES_FUZZ_RUNS", 3000);

/** Gives what `action` returns, or undefined if it is refused in the one way that is allowed. */
export function unlessRefused(action) {
  try {
    return action() ?? true;
  } catch (error) {
    if (error instanceof SamebytesError) return undefined;
    throw error;
  }
}

/** `check` says whether its input was accepted. Both outcomes must be common, or little is being reached. */
export function fuzz(name, check) {
  const body = async () => {
    let accepted = 0;
    for (let seed = 1; seed <= runs; seed++) {
      // Finalizers run only between turns of the event loop.
      if (seed % 1000 === 0) await setImmediate();
      try {
        if (await check(seededRandom(seed))) accepted++;
      } catch (cause) {
        throw new Error(`seed ${seed}`, { cause });
      }
    }
    if (process.env.SAMEBYTES_FUZZ_RUNS)
      console.log({ runs, accepted, heapLimitMiB: getHeapStatistics().heap_size_limit / 2 ** 20 });
    expect(accepted).toBeGreaterThan(runs / 10);
    expect(accepted).toBeLessThan(runs * 0.9);
  };
  test(name, body, 120_000 + 10 * runs);
}
