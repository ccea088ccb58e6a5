// Answers a task's needs with promises.

import { onAbort } from "../abort.ts";
import { closedFile, fileError } from "../catalog/errors.ts";
import type { Need, Task } from "../catalog/task.ts";
import { inflate } from "../encodings/inflate.ts";
import { checkedOptions } from "../error.ts";
import type { AbortOptions } from "../timeout.ts";
import { after, signalOf, timeoutOf } from "../timeout.ts";
import { Shared } from "./shared.ts";
import type { Source } from "./source.ts";

export class Runner {
  readonly name: string;
  readonly #file: Source;
  readonly #index: Pick<Source, "read"> | undefined;
  readonly #timeout: number;
  readonly #closing = new AbortController();
  readonly #stopListening: () => void;
  readonly #underWay = new Map<string, Shared<unknown>>();

  constructor(name: string, file: Source, index: Pick<Source, "read"> | undefined, options: AbortOptions) {
    this.name = name;
    this.#file = file;
    this.#index = index;
    this.#timeout = timeoutOf(options);
    this.#stopListening = onAbort([signalOf(options)], (reason) => this.#closing.abort(reason));
  }

  /** Aborted once the file is closed, or the signal that it was opened with is. */
  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  /** One call of the user's. Its work gets one signal, for all that can end it. */
  async call<T>(options: AbortOptions, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const timeout =
      checkedOptions(options).timeout === undefined ? Math.min(timeoutOf(options), this.#timeout) : timeoutOf(options);
    this.closed.throwIfAborted();
    signalOf(options)?.throwIfAborted();
    const call = new AbortController();
    const stop = onAbort([this.closed, options.signal], (reason) => call.abort(reason));
    const timer = after(timeout, () => call.abort(fileError("timeout", this.name, `no answer came in ${timeout} ms`)));
    try {
      // The call ends at the abort, even if what it waits for does not.
      return await new Shared(work, () => {}).join(call.signal);
    } finally {
      clearTimeout(timer);
      stop();
    }
  }

  async run<T>(task: Task<T>, signal: AbortSignal): Promise<T> {
    let step = task.next();
    while (!step.done) {
      const answer = await this.#answer(step.value, signal);
      signal.throwIfAborted();
      step = task.next(answer);
    }
    return step.value;
  }

  /** Joins the work of this key if it is under way. */
  once<T>(key: string, work: (signal: AbortSignal) => Promise<T>, signal: AbortSignal): Promise<T> {
    if (!this.#underWay.has(key)) this.#underWay.set(key, new Shared(work, () => this.#underWay.delete(key)));
    return (this.#underWay.get(key) as Shared<T>).join(signal);
  }

  close(): void {
    this.#stopListening();
    this.#closing.abort(closedFile(this.name));
  }

  #answer(need: Need, signal: AbortSignal): Promise<unknown> {
    if (need.kind === "once") return this.once(need.key, (own) => this.run(need.task, own), signal);
    if (need.kind === "inflate") return inflate(need.bytes, need.limit);
    return ((need.kind === "file" ? this.#file : this.#index) as Source).read(need.start, need.length, signal);
  }
}
