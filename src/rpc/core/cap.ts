import type { SamebytesError } from "../../error.ts";
import { failure } from "./errors.ts";
import type { Flow } from "./flow.ts";
import type { Request } from "./request.ts";
import { step } from "./turns.ts";

/** A capability: whatever can take a call. Its references are counted, and whoever makes it has the first. */
export abstract class Cap {
  count = 1;
  /** Set once a promise has resolved, and all that waited for it has been passed on. */
  resolution: Cap | undefined;
  /** Set once a stream has been written to it. */
  flow: Flow | undefined;

  /** Takes a call. It must not settle it, or run the program's code, before it returns. */
  abstract take(request: Request): void;

  /** The last reference has gone. */
  protected abstract destroy(): void;

  /** Where its calls go now. */
  get shortest(): Cap {
    let cap: Cap = this;
    while (cap.resolution) cap = cap.resolution;
    return cap;
  }

  /** False if a failed write must not fail all later calls. Each write then waits for its own answer. */
  get hasFlow(): boolean {
    return true;
  }

  /** Whether its link has so many calls under way that more writes could pass the peer's limits. */
  get isCrowded(): boolean {
    return false;
  }

  /** False if releasing it would make no difference to anyone. */
  get needsRelease(): boolean {
    return true;
  }

  /** Is told of a call to it that a link has turned away. */
  missed?(request: Request, error: SamebytesError): void;

  retain(): this {
    this.count++;
    return this;
  }

  release(): void {
    if (--this.count === 0) step(() => this.destroy());
  }
}

/** Fails every call. It holds nothing, so its count does not matter. */
export class Broken extends Cap {
  readonly #error: SamebytesError | undefined;

  constructor(error?: SamebytesError) {
    super();
    this.#error = error;
  }

  get error(): SamebytesError {
    return this.#error ?? failure("failed", "the capability is null");
  }

  take(request: Request): void {
    request.failLater(this.error);
  }

  override get needsRelease(): boolean {
    return false;
  }

  override retain(): this {
    return this;
  }

  override release(): void {}

  protected destroy(): void {}
}

export const NULL: Cap = /* @__PURE__ */ new Broken();

/** The indexes of the pointers that lead from a call's results to a capability. */
export type Path = readonly number[];

/** A capability of the peer's, as messages name it: an import, or a path in the results of a question. */
export abstract class Remote extends Cap {
  abstract readonly peer: Peer;
  abstract readonly id: number;
  abstract readonly path: Path | undefined;
  /** Calls may be on their way to it. */
  wasUsed = false;

  override get isCrowded(): boolean {
    return this.peer.isCrowded;
  }

  override get needsRelease(): boolean {
    return this.peer.watchers !== undefined;
  }

  take(request: Request): void {
    this.wasUsed = true;
    this.peer.ask(request, this);
  }
}

/** What a remote capability needs of its connection. */
export interface Peer {
  readonly isCrowded: boolean;
  /** They are called once the link has ended, and from then on this is undefined. */
  readonly watchers: Set<() => void> | undefined;
  ask(request: Request, target: Remote): void;
  /** Calls `lift` once all that was sent to `target` has come back, or with the error that ended the link. */
  embargo(target: Remote, lift: (error?: SamebytesError) => void): void;
}
