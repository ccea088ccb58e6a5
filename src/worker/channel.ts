// A channel's memory. Each sender has a ring of its own, so none ever waits for another, and one that dies holds nothing
// that the others need. A message becomes visible only when its sender moves the ring's head past it.
//
// A ring holds framed messages back to back. Positions count bytes for ever, and wrap as 32-bit integers.

import type { StructType } from "../access/struct-type.ts";
import { integer } from "../descriptor/checks.ts";
import { badValue, checkedOptions } from "../error.ts";
import { CLOSED, claimState, claimType, endState, LOST } from "./ends.ts";
import { sharedMemory } from "./memory.ts";

/** One end of a channel. It can be posted to a worker, and opened once. */
export interface ChannelEnd<Role extends "sender" | "receiver" = "sender" | "receiver"> {
  readonly role: Role;
  readonly memory: SharedArrayBuffer;
  readonly index: number;
}

/** The ends of a channel. Each can be posted to another thread, and opened once. */
export interface Channel {
  readonly receiver: ChannelEnd<"receiver">;
  /** The first of `senders`. */
  readonly sender: ChannelEnd<"sender">;
  readonly senders: readonly ChannelEnd<"sender">[];
}

/** The options of `createChannel`. */
export interface ChannelOptions {
  /** Default 1. */
  readonly senders?: number | undefined;
  /** The bytes of each sender's ring, rounded up to a power of two. Default 1 MiB, or four times `maxBytes` if more. */
  readonly capacity?: number | undefined;
  /** The largest message. A send waits until this much is free. Default a quarter of the capacity; at most half. */
  readonly maxBytes?: number | undefined;
}

// Indexes of 32-bit cells. Cells that different threads write often lie on different cache lines.
const LINE = 16;
const FORMAT = 0;
const SENDERS = 1;
const CAPACITY = 2;
const MAX_BYTES = 3;
const TYPE = 4;
export const RECEIVER_STATE = 5;
export const RECEIVER_ASLEEP = LINE;
const HEADER_CELLS = 2 * LINE;

// The same, from the start of a sender's cells.
export const HEAD = 0;
export const TAIL = LINE;
export const SENDER_ASLEEP = LINE + 1;
export const SENDER_STATE = 2 * LINE;
/** Counts up as a write starts and as it ends, so it is odd during one. */
export const WRITES = 3 * LINE;
const SENDER_CELLS = 4 * LINE;

const THIS_FORMAT = 0x53424331;

/** In place of a header: the rest of the ring is unused, and the next message is at its start. */
export const WRAP = -1;

/** A channel in shared memory, from one or more senders to one receiver. */
export function createChannel(options: ChannelOptions = {}): Channel {
  const count = integer(checkedOptions(options).senders ?? 1, 1, 1024, "senders");
  const largest = options.maxBytes === undefined ? undefined : integer(options.maxBytes, 16, 2 ** 28, "maxBytes");
  const wanted = integer(options.capacity ?? Math.max(2 ** 20, 4 * (largest ?? 0)), 64, 2 ** 30, "capacity");
  const capacity = 2 ** Math.ceil(Math.log2(wanted));
  // With more than half, an empty ring could have no room on either side of its head.
  const maxBytes = integer(largest ?? capacity / 4, 16, capacity / 2, "maxBytes");
  const memory = sharedMemory((HEADER_CELLS + count * SENDER_CELLS) * 4 + count * capacity);
  const cells = new Int32Array(memory, 0, HEADER_CELLS);
  cells[SENDERS] = count;
  cells[CAPACITY] = capacity;
  cells[MAX_BYTES] = maxBytes - (maxBytes % 8);
  Atomics.store(cells, FORMAT, THIS_FORMAT);
  const senders = Array.from({ length: count }, (_, index) => ({ role: "sender" as const, memory, index }));
  return { receiver: { role: "receiver", memory, index: 0 }, sender: senders[0] as ChannelEnd<"sender">, senders };
}

/** A thread's view of a channel. */
export class Rings {
  readonly cells: Int32Array;
  readonly senders: number;
  readonly capacity: number;
  readonly maxBytes: number;

  constructor(end: ChannelEnd, role = end?.role) {
    const hasHeader = end?.role === role && end?.memory?.byteLength > HEADER_CELLS * 4;
    const header = hasHeader ? new Int32Array(end.memory, 0, HEADER_CELLS) : undefined;
    if (!header || Atomics.load(header, FORMAT) !== THIS_FORMAT)
      throw badValue(`a channel's ${role ?? "end"}`, end?.role ?? end);
    this.senders = header[SENDERS] as number;
    this.capacity = header[CAPACITY] as number;
    this.maxBytes = header[MAX_BYTES] as number;
    this.cells = new Int32Array(end.memory, 0, HEADER_CELLS + this.senders * SENDER_CELLS);
    integer(end.index, 0, this.senders - 1, "index");
  }

  cellsOf(sender: number): number {
    return HEADER_CELLS + sender * SENDER_CELLS;
  }

  ringOf(sender: number): DataView {
    return new DataView(this.cells.buffer, this.cells.byteLength + sender * this.capacity, this.capacity);
  }

  /** Wakes a thread that has said, in `cell`, that it is going to sleep. */
  wake(cell: number): void {
    if (Atomics.load(this.cells, cell) && Atomics.exchange(this.cells, cell, 0)) Atomics.notify(this.cells, cell);
  }

  /** Takes an end for this thread. */
  claim(end: ChannelEnd, type: StructType): void {
    claimType(this.cells, TYPE, type, "the channel is");
    claimState(this.cells, this.stateOf(end), end.role);
  }

  stateOf({ role, index }: ChannelEnd): number {
    return role === "sender" ? this.cellsOf(index) + SENDER_STATE : RECEIVER_STATE;
  }

  endSender(sender: number, state: typeof CLOSED | typeof LOST): void {
    const first = this.cellsOf(sender);
    endState(this.cells, first + SENDER_STATE, state);
    this.wake(first + SENDER_ASLEEP);
    this.wake(RECEIVER_ASLEEP);
  }
}

export function closeChannelEnd(end: ChannelEnd, failed: boolean | undefined): void {
  const rings = new Rings(end);
  if (end.role === "sender") {
    const first = rings.cellsOf(end.index);
    const isWriting =
      Atomics.load(rings.cells, first + WRITES) & 1 && !Atomics.load(rings.cells, first + SENDER_ASLEEP);
    rings.endSender(end.index, isWriting || failed ? LOST : CLOSED);
  } else {
    Atomics.store(rings.cells, RECEIVER_STATE, CLOSED);
    for (let sender = 0; sender < rings.senders; sender++) rings.endSender(sender, CLOSED);
  }
}
