// When quick code is worth running. Making it costs about a millisecond, which a type that is used a few times never repays.

/** Tests set these to zero, so that every call meets the quick code. */
export const PACE = { warmUpBytes: 2 ** 14, pauseFactor: 8 };

/** What a call costs, whatever its size, in bytes' worth of work. */
const CALL_BYTES = 256;

/** What quick code throws at anything unusual. The general code then starts again, and gives the result or the error. */
const UNUSUAL = /* @__PURE__ */ Symbol("unusual");

export function unusual(): never {
  throw UNUSUAL;
}

/** One for each type and job. */
export class Pace {
  #bytesToWait = PACE.warmUpBytes;

  get isDue(): boolean {
    return this.#bytesToWait <= 0;
  }

  /** Counts a call on this many bytes, and says whether the quick code is to take it. */
  admits(bytes: number): boolean {
    if (this.#bytesToWait > 0) this.#bytesToWait -= Math.min(bytes, 2 ** 29) + CALL_BYTES;
    return this.#bytesToWait <= 0;
  }

  /** After an attempt that was given up. Data that is always unusual then pays for an attempt only now and then. */
  pause(bytes: number): void {
    this.#bytesToWait = Math.min((bytes + 4 * CALL_BYTES) * PACE.pauseFactor, 2 ** 30 - 1);
  }
}
