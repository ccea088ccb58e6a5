// Some formats put before a container what is known only at its end: its length, or whether it fits on a line. A writer
// goes back to mend that, which it cannot do once the bytes have left for a stream. So a stream is walked twice. The first
// walk writes nothing, and notes the fact for each large container; small ones are simply held back until they end.

import { SamebytesError } from "../../error.ts";

const LARGE = 2 ** 15;

export class Rehearsal {
  #isRehearsal = true;
  /** By the order in which containers begin. */
  readonly #facts = new Map<number, number>();
  readonly #open: number[] = [];
  #begun = 0;
  #unsettled = 0;

  get isRehearsal(): boolean {
    return this.#isRehearsal;
  }

  /** Whether all that has been written is final. */
  get isSettled(): boolean {
    return this.#unsettled === 0;
  }

  endRehearsal(): void {
    this.#isRehearsal = false;
    this.#begun = 0;
  }

  /** The fact about the container that begins, if it is known. */
  begin(): number | undefined {
    this.#open.push(this.#begun);
    const fact = this.#facts.get(this.#begun++);
    if (fact === undefined) this.#unsettled++;
    return fact;
  }

  /** Says whether the container's start is still there to be mended. */
  end(size: number, fact: number): boolean {
    const serial = this.#open.pop() as number;
    const known = this.#facts.get(serial);
    if (known !== undefined) {
      if (known !== fact) throw new SamebytesError("stale", "the message changed while it was being written");
      return false;
    }
    this.#unsettled--;
    if (this.#isRehearsal && size >= LARGE) this.#facts.set(serial, fact);
    return !this.#isRehearsal;
  }
}
