import type { Source } from "./input.ts";

const FIRST_DELAY = 1000;
const INTERVAL = 200;
const CLEAR_LINE = "\r\x1b[K";

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;

/** A line on standard error that is redrawn, if that is a terminal with no output on it, and the work takes a while. */
export class Progress {
  bytesWritten = 0;
  messages = 0;
  readonly #isWanted = process.stderr.isTTY && !process.stdout.isTTY && process.env.TERM !== "dumb";
  #nextAt = Date.now() + FIRST_DELAY;
  #isShown = false;
  readonly #source: Source;

  constructor(source: Source) {
    this.#source = source;
  }

  update(): void {
    if (!this.#isWanted || Date.now() < this.#nextAt) return;
    this.#nextAt = Date.now() + INTERVAL;
    const { size, bytesRead, stretch } = this.#source;
    const share = size ? ` (${Math.floor((100 * (stretch.start + bytesRead)) / size)}%)` : "";
    const line = `read ${megabytes(bytesRead)}${share}, wrote ${megabytes(this.bytesWritten)}, messages: ${this.messages.toLocaleString("en")}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    this.#isShown = true;
  }

  clear(): void {
    if (this.#isShown) process.stderr.write(CLEAR_LINE);
    this.#isShown = false;
  }
}
