// The memory of frames. Each reader names, in a cell of its own, the one slot that it holds. With two slots more than readers,
// the writer always finds one that is neither held nor the latest, and it names that the latest only once it is whole.

import type { StructType } from "../access/struct-type.ts";
import { integer } from "../descriptor/checks.ts";
import { badValue, checkedOptions, SamebytesError } from "../error.ts";
import { wordAligned } from "../wire/bytes.ts";
import { CLOSED, claimState, claimType, endState, LOST } from "./ends.ts";
import { sharedMemory } from "./memory.ts";

/** The writer's or a reader's end of some frames. It can be posted to a worker, and serves one thread at a time. */
export interface FrameEnd<Role extends "writer" | "reader" = "writer" | "reader"> {
  readonly role: Role;
  readonly memory: SharedArrayBuffer;
  readonly index: number;
}

/** The ends that `createFrames` gives. */
export interface Frames {
  readonly writer: FrameEnd<"writer">;
  readonly readers: readonly FrameEnd<"reader">[];
}

/** The options of `createFrames`. */
export interface FramesOptions {
  /** The largest message. The memory has room for `readers` + 2 of them. Default 1 MiB. */
  readonly maxBytes?: number | undefined;
  /** Default 1. */
  readonly readers?: number | undefined;
}

// Indexes of 32-bit cells.
const FORMAT = 0;
const READERS = 1;
const MAX_BYTES = 2;
const TYPE = 3;
export const WRITER_STATE = 4;
export const LATEST = 5;
/** Changes at each commit and each closing. Readers sleep on it. */
export const NEWS = 6;
const HEADER_CELLS = 8;

const THIS_FORMAT = 0x53424631;

/** Slots count from 1. */
export const NO_SLOT = 0;

// A reader's cell has the slot that it holds, whether it is open, and how often it has been opened. They change in one step,
// so a reader that has lost its end can never disturb the one that took it over.
export const HELD_SLOT = 0x7ff;
const IS_OPEN = 0x800;
const ONE_OPENING = 0x1000;

// A slot starts with the version and the size of its frame.
export const VERSION_AT = 0;
export const SIZE_AT = 8;
export const FRAME_AT = 16;

const cellBytes = (readers: number): number => wordAligned((HEADER_CELLS + readers) * 4);

/** Shared memory in which one writer publishes whole messages, and each reader takes the latest. */
export function createFrames(options: FramesOptions = {}): Frames {
  const count = integer(checkedOptions(options).readers ?? 1, 1, 1024, "readers");
  const maxBytes = integer(options.maxBytes ?? 2 ** 20, 16, 2 ** 30, "maxBytes");
  const memory = sharedMemory(cellBytes(count) + (count + 2) * (FRAME_AT + wordAligned(maxBytes)));
  const cells = new Int32Array(memory, 0, HEADER_CELLS);
  cells[READERS] = count;
  cells[MAX_BYTES] = maxBytes;
  Atomics.store(cells, FORMAT, THIS_FORMAT);
  const readers = Array.from({ length: count }, (_, index) => ({ role: "reader" as const, memory, index }));
  return { writer: { role: "writer", memory, index: 0 }, readers };
}

/** A thread's view of some frames, from one end. */
export class Slots {
  readonly cells: Int32Array;
  readonly maxBytes: number;
  /** The cell of this end, if it is a reader's. */
  readonly readerCell: number;
  readonly #readers: number;
  readonly #views: DataView[] = [];
  readonly #isTaken: Uint8Array;

  constructor(end: FrameEnd, role: FrameEnd["role"]) {
    const hasHeader = end?.role === role && end?.memory?.byteLength > HEADER_CELLS * 4;
    const header = hasHeader ? new Int32Array(end.memory, 0, HEADER_CELLS) : undefined;
    if (!header || Atomics.load(header, FORMAT) !== THIS_FORMAT)
      throw badValue(`a ${role} from createFrames()`, end?.role ?? end);
    this.#readers = header[READERS] as number;
    this.maxBytes = header[MAX_BYTES] as number;
    this.cells = new Int32Array(end.memory, 0, HEADER_CELLS + this.#readers);
    this.readerCell = HEADER_CELLS + integer(end.index, 0, this.#readers - 1, "index");
    this.#isTaken = new Uint8Array(this.#readers + 3);
  }

  viewOf(slot: number): DataView {
    const length = FRAME_AT + wordAligned(this.maxBytes);
    this.#views[slot] ??= new DataView(this.cells.buffer, cellBytes(this.#readers) + (slot - 1) * length, length);
    return this.#views[slot];
  }

  /** A reader that names this slot later sees that it is not the latest, and does not read it. */
  findFree(): number {
    const isTaken = this.#isTaken.fill(0);
    isTaken[Atomics.load(this.cells, LATEST)] = 1;
    for (let cell = HEADER_CELLS; cell < this.cells.length; cell++)
      isTaken[Atomics.load(this.cells, cell) & HELD_SLOT] = 1;
    return isTaken.indexOf(0, 1);
  }

  wakeReaders(): void {
    Atomics.add(this.cells, NEWS, 1);
    Atomics.notify(this.cells, NEWS);
  }

  claimType(type: StructType): void {
    claimType(this.cells, TYPE, type, "the frames are");
  }

  claimWriter(): void {
    claimState(this.cells, WRITER_STATE, "writer");
  }

  endWriter(failed: boolean | undefined): void {
    endState(this.cells, WRITER_STATE, failed ? LOST : CLOSED);
    this.wakeReaders();
  }

  /** Gives the reader's cell as it then is, holding no slot. */
  claimReader(): number {
    const before = Atomics.load(this.cells, this.readerCell);
    const claim = ((before & ~HELD_SLOT) + ONE_OPENING) | IS_OPEN;
    if (before & IS_OPEN || Atomics.compareExchange(this.cells, this.readerCell, before, claim) !== before)
      throw new SamebytesError("unsupported", "this reader is already open: if its thread has died, call closeEnd()");
    return claim;
  }

  /** Frees the end, unless `claim` is given and has lost it. The slot stays held, since its frame may still be read. */
  endReader(claim?: number): void {
    const now = Atomics.load(this.cells, this.readerCell);
    if (claim === undefined) Atomics.and(this.cells, this.readerCell, ~IS_OPEN);
    else if ((now & ~HELD_SLOT) === claim) Atomics.compareExchange(this.cells, this.readerCell, now, now & ~IS_OPEN);
    this.wakeReaders();
  }
}
