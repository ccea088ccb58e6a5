import { toData } from "../../access/any-pointer.ts";
import { followStruct } from "../../access/read/follow.ts";
import { type Segment, sizeOf } from "../../message/message.ts";
import { openFramed } from "../../message/open.ts";
import { resolve, wrongKind } from "../../message/span.ts";
import { ABSENT, CAPABILITY } from "../../wire/constants.ts";
import { Broken, type Cap, NULL, type Path } from "./cap.ts";
import { asFailure, failure } from "./errors.ts";

/** That of the struct which holds the content, in a protocol message. */
export const PAYLOAD_DEPTH = 3;

export const NO_CAPS: Cap[] = [];

/** Parameters or results, with a reference to each capability in them. They were built here, or lie in a received message. */
export class Payload {
  caps: Cap[];
  /** For each capability, whether the peer said that it is ours. */
  ours: readonly boolean[] | undefined;
  #bytes: Uint8Array | undefined;
  #segment: Segment | undefined;
  #slot: number;

  constructor(bytes: Uint8Array | undefined, caps: Cap[], segment?: Segment, slot = ABSENT) {
    this.caps = caps;
    this.#bytes = bytes;
    this.#segment = segment;
    this.#slot = slot;
  }

  /** A framed message of one segment whose root is the content. Throws if received content is malformed. */
  get bytes(): Uint8Array {
    this.#bytes ??= toData(resolve(this.segment, this.#slot, PAYLOAD_DEPTH, "")).$bytes;
    return this.#bytes;
  }

  /** The bytes that it keeps alive. */
  get size(): number {
    return this.#bytes?.length ?? sizeOf(this.segment.message);
  }

  /** Where the pointer to the content lies. */
  get segment(): Segment {
    return this.#segment ?? this.#open();
  }

  get slot(): number {
    if (!this.#segment) this.#open();
    return this.#slot;
  }

  #open(): Segment {
    this.#segment = openFramed(this.#bytes as Uint8Array);
    this.#slot = this.#segment.start;
    return this.#segment;
  }

  /** Null for a null pointer. Throws if the path leads to anything else than a capability. */
  #indexAt(path: Path): number | null {
    let { segment, slot } = this;
    let depth = PAYLOAD_DEPTH;
    for (const index of path) {
      segment = followStruct(segment, slot, depth++, "");
      slot = index < segment.foundPointers ? segment.foundAt + segment.foundSize + index * 8 : ABSENT;
    }
    const span = resolve(segment, slot, depth, "");
    if (span && span.elementSize !== CAPABILITY) throw wrongKind("a capability", span);
    return span?.count ?? null;
  }

  /** Undefined unless the path leads to a capability. */
  tryIndexAt(path: Path): number | undefined {
    try {
      return this.#indexAt(path) ?? undefined;
    } catch {
      return undefined;
    }
  }

  /** Lends the capability at `path`. */
  capAt(path: Path): Cap {
    try {
      const index = this.#indexAt(path);
      return index === null ? NULL : (this.caps[index] ?? missing(index));
    } catch (error) {
      return new Broken(asFailure(error));
    }
  }

  /** Takes over the reference that it is given. */
  replace(index: number, cap: Cap): void {
    const old = this.caps[index];
    this.caps[index] = cap;
    old?.release();
  }

  /** Gives up the references to the caller. */
  takeCaps(): Cap[] {
    const { caps } = this;
    this.caps = NO_CAPS;
    return caps;
  }

  /** Lets go of the content too, once it has been written out. */
  discard(): void {
    this.release();
    this.#bytes = this.#segment = undefined;
  }

  release(): void {
    if (this.caps.length) for (const cap of this.takeCaps()) cap.release();
  }
}

export const missing = (index: number): Cap => new Broken(failure("failed", `the message has no capability ${index}`));

const framed = (root: number): Uint8Array => Uint8Array.of(0, 0, 0, 0, 1, 0, 0, 0, root, 0, 0, 0, 0, 0, 0, 0);
const NULL_ROOT = /* @__PURE__ */ framed(0);
const CAPABILITY_ROOT = /* @__PURE__ */ framed(3);

export const emptyPayload = (): Payload => new Payload(NULL_ROOT, NO_CAPS);

/** The results of a bootstrap. It takes over the reference. */
export const payloadOfCap = (cap: Cap): Payload => new Payload(CAPABILITY_ROOT, [cap]);
