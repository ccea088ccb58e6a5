// Moves messages from a file or standard input to standard output.

import { once } from "node:events";
import { SamebytesError } from "../../src/error.ts";
import { type Input, inputOf } from "../convert/inputs.ts";
import { KeyWarnings } from "../convert/key-warnings.ts";
import { converterOf } from "../convert/outputs.ts";
import type { FormatName, Settings } from "../convert/settings.ts";
import { warn } from "./command.ts";
import type { Range, Source } from "./input.ts";
import { Progress } from "./progress.ts";

/** Gathers small writes, and waits while the reader of standard output is behind. */
class StandardOutput {
  readonly #progress: Progress;
  #pending: Uint8Array[] = [];
  #length = 0;

  constructor(progress: Progress) {
    this.#progress = progress;
  }

  /** Says whether it is time to flush. */
  add(bytes: Uint8Array): boolean {
    this.#pending.push(bytes);
    this.#length += bytes.length;
    return this.#length >= 2 ** 16;
  }

  async flush(): Promise<void> {
    const bytes = this.#pending.length === 1 ? (this.#pending[0] as Uint8Array) : Buffer.concat(this.#pending);
    this.#pending = [];
    this.#length = 0;
    this.#progress.bytesWritten += bytes.length;
    this.#progress.update();
    if (bytes.length && !process.stdout.write(bytes)) await once(process.stdout, "drain");
  }
}

/** The same error, with the message's number, and its offset counted in the input. */
function placed(error: unknown, number: number, input: Input, isSound: boolean): unknown {
  if (!(error instanceof SamebytesError)) return error;
  const offset = error.offset === undefined || !input.describe ? "" : `, ${input.describe(error.offset)}`;
  const advice = isSound && error.code === "bad-pointer" ? ": its pointers are sound, so TYPE may be wrong" : "";
  return new SamebytesError(error.code, `${error.reason} (message ${number}${offset})${advice}`, error.path);
}

export async function pump(
  source: Source,
  range: Range,
  from: FormatName,
  to: FormatName,
  settings: Settings,
): Promise<void> {
  if (from === "binary") source.narrowTo(range, settings.limits);
  const progress = new Progress(source);
  /** How many messages of the input lie before the one at hand. */
  let passed = source.stretch.first;
  const caution = (text: string): void => {
    progress.clear();
    warn(text);
  };
  const input = inputOf(from, settings, new KeyWarnings((text) => caution(`${text} (message ${passed + 1})`)), source);
  const convert = converterOf(to, settings);
  const output = new StandardOutput(progress);
  const push = async (chunk: Uint8Array | undefined): Promise<void> => {
    for (const message of input.push(chunk)) {
      if (passed < range.start) {
        passed++;
        continue;
      }
      let isSound = false;
      try {
        input.check?.(message);
        isSound = true;
        for (const piece of convert(message, progress.messages + 1)) if (output.add(piece)) await output.flush();
      } catch (error) {
        throw placed(error, passed + 1, input, isSound);
      }
      progress.messages++;
      if (++passed >= range.end) break;
    }
    await output.flush();
  };

  try {
    if (range.start === range.end) return;
    // The length of a BSON document can spell gzip's mark.
    for await (const chunk of source.chunks(settings.limits, from !== "bson" || source.path.endsWith(".gz"))) {
      await push(chunk);
      if (passed >= range.end) return;
    }
    await push(undefined);
    if (range.start && passed <= range.start) caution(`there is no message ${range.start}: the input has ${passed}`);
    else if (!passed && (from === "json" || from === "text")) caution("the input is empty");
  } finally {
    // The messages before a damaged one are not lost.
    await output.flush();
    progress.clear();
  }
}
