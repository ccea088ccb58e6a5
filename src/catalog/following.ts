// Going through messages that may have to be waited for.

import { flatten } from "../encodings/flattened.ts";
import { amount } from "../message/message.ts";
import { type AbortOptions, pause, signalOf, timeoutOf } from "../timeout.ts";
import type { Block } from "./block.ts";
import { fileError } from "./errors.ts";
import { checkedRange } from "./reading.ts";

/** The options of `follow`. `timeout` bounds the wait for each message. */
export interface FollowOptions extends AbortOptions {
  /** The number of the first message. Default 0. */
  readonly start?: number | undefined;
  /** Milliseconds between looks at a file that has nothing new. Default 20, or 1,000 for a URL. */
  readonly interval?: number | undefined;
}

/** What following needs of a reader. */
export interface Followed<T> {
  readonly name: string;
  readonly interval: number;
  /** Ends a wait when the file is closed. */
  readonly closed: AbortSignal;
  nextBlock(
    index: number,
    previous: Block | undefined,
    wait: AbortOptions,
  ): Promise<Block | undefined> | Block | undefined;
  rootOf(block: Block, index: number): T;
  /** Says whether there is more to read. Throws if there never will be. */
  takeIn(wait: AbortOptions): Promise<boolean> | boolean;
}

/** Milliseconds for which a follower that is behind may keep timers, and so its own signal, waiting. */
const LONGEST_TURN = 20;

export function* rootsIn<T>(
  block: Block,
  start: number,
  end: number,
  rootOf: (block: Block, index: number) => T,
  signal: AbortSignal | undefined,
): Generator<T> {
  for (let index = start; index < end; index++) {
    signal?.throwIfAborted();
    yield rootOf(block, index);
  }
}

async function* batches<T>(file: Followed<T>, options: FollowOptions): AsyncGenerator<Iterator<T>, void, undefined> {
  let [index] = checkedRange(options, file.name);
  const signal = signalOf(options);
  const timeout = timeoutOf(options);
  const interval = amount(options.interval, file.interval, "interval");
  const signals = [signal, file.closed];
  let previous: Block | undefined;
  let pausedAt = performance.now();
  for (let deadline = pausedAt + timeout; ; ) {
    signal?.throwIfAborted();
    const block = await file.nextBlock(index, previous, options);
    if (block) {
      const end = block.first + block.count;
      yield rootsIn(block, index, end, file.rootOf, signal);
      [index, previous, deadline] = [end, block, performance.now() + timeout];
    }
    const hasMore = block !== undefined || (await file.takeIn(options));
    const now = performance.now();
    if (!hasMore && now >= deadline) throw fileError("timeout", file.name, `message ${index} did not come`);
    if (hasMore && now - pausedAt < LONGEST_TURN) continue;
    await pause(hasMore ? 0 : Math.min(interval, deadline - now), signals);
    pausedAt = performance.now();
  }
}

export function follow<T>(file: Followed<T>, options: FollowOptions): AsyncGenerator<T, void, undefined> {
  return flatten(batches(file, options));
}
