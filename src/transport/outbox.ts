import type { SamebytesError } from "../error.ts";
import { CONNECTING, type Framed, weightOf } from "./framed.ts";
import { Gate } from "./gate.ts";

const SENT = /* @__PURE__ */ Promise.resolve();

/** Hands frames to the socket in order, and tells senders when to go on. */
export class Outbox {
  readonly #frames: Framed;
  readonly #highWaterMark: number;
  readonly #maxBytes: number;
  /** Frames that wait for the socket to open. */
  readonly #held: Uint8Array<ArrayBuffer>[] = [];
  #heldBytes = 0;
  readonly #gate = new Gate();

  constructor(frames: Framed, highWaterMark: number, maxBytes: number) {
    this.#frames = frames;
    // A sender that awaits must never overflow.
    this.#highWaterMark = Math.min(highWaterMark, maxBytes);
    this.#maxBytes = maxBytes;
  }

  get isHolding(): boolean {
    return this.#heldBytes > 0;
  }

  get unsent(): number {
    return this.#heldBytes + this.#frames.unsent;
  }

  get isFull(): boolean {
    return this.unsent > this.#maxBytes;
  }

  /** Whether the next frame will be read after `add` has returned. */
  get keepsBytes(): boolean {
    return this.#frames.keepsBytes || this.#mustHold;
  }

  // The caller's own listener may see the socket open, and send, before `flush` has run.
  get #mustHold(): boolean {
    return this.isHolding || this.#frames.socket.readyState === CONNECTING;
  }

  add(frame: Uint8Array<ArrayBuffer>): Promise<void> {
    if (this.#mustHold) {
      this.#held.push(frame);
      this.#heldBytes += weightOf(frame);
      return this.#gate.wait();
    }
    this.#frames.write(frame);
    if (this.#gate.waiting) return this.#gate.waiting;
    if (this.#frames.unsent <= this.#highWaterMark) return SENT;
    this.#watch();
    return this.#gate.wait();
  }

  /** Writes what was held, now that the socket is open. */
  flush(): void {
    if (!this.isHolding) return;
    for (const frame of this.#takeHeld()) this.#frames.write(frame);
    if (this.#frames.unsent <= this.#highWaterMark) this.settle(undefined);
    else this.#watch();
  }

  /** Lets the senders that wait go on, or fails them and drops what is held. */
  settle(error: SamebytesError | undefined): void {
    if (error) this.#takeHeld();
    this.#gate.settle(error);
  }

  #takeHeld(): Uint8Array<ArrayBuffer>[] {
    this.#heldBytes = 0;
    return this.#held.splice(0);
  }

  #watch(): void {
    this.#frames.whenDownTo(this.#highWaterMark / 2, () => {
      // Senders that did not wait may have filled it again since.
      if (this.#frames.unsent > this.#highWaterMark) this.#watch();
      else this.settle(undefined);
    });
  }
}
