// What the code of `decoder.ts` calls, and the message that it is reading. Addresses count bytes.

import { FIRST_BUDGET } from "../../message/message.ts";
import { BYTE_ARRAY_BYTES, FAIR_SHARE, MAX_EXPANSION } from "../../message/result-size.ts";
import { staging } from "../../quick/memory.ts";
import { unusual } from "../../quick/pace.ts";
import { BYTE_LIST } from "../../wire/constants.ts";
import { segmentEdges } from "../../wire/frame.ts";
import { textAt, useWindows } from "./strings.ts";

const memory = staging;
const byteList = BYTE_LIST;

/** Gives the plain data that the pointer at `slot`, in an object at `depth`, leads to. */
export type Read = (slot: number, depth: number) => unknown;

const state = {
  /** The segment at hand. */
  start: 0,
  end: 0,
  /** The work, and the expansion, that the general code would allow with no further look. */
  budget: 0,
  expansionLeft: 0,
  /** Where the header ends, and then each segment. Undefined for a message of one. */
  edges: undefined as number[] | undefined,
};

export const reading = state;

const firstBudget = FIRST_BUDGET;
const maxExpansion = MAX_EXPANSION;

function begin(start: number, end: number, size: number): void {
  state.start = start;
  state.end = end;
  state.budget = firstBudget + size - 1;
  state.expansionLeft = maxExpansion;
  useWindows(size);
}

/** Reads the root of a message of one segment. */
export function readSmall(read: Read, size: number): unknown {
  begin(8, size, size);
  return read(8, 0);
}

/** Reads the root of any message whose header is sound. */
export function readRoot(read: Read, size: number): unknown {
  const edges = segmentEdges(memory.view, 0);
  begin(edges[0] as number, edges[1] as number, size);
  state.edges = edges;
  try {
    return read(state.start, 0);
  } finally {
    state.edges = undefined;
  }
}

/** For a pointer that `read` has refused. If it is a far one, `read` is given its landing pad. */
export function readFar(read: Read, slot: number, depth: number): unknown {
  const { Int32 } = memory;
  const { start, end, edges } = state;
  const low = Int32[slot >> 2] as number;
  const index = (Int32[(slot >> 2) + 1] as number) >>> 0;
  if ((low & 7) !== 2 || !edges || index >= edges.length - 1) unusual();
  state.start = edges[index] as number;
  state.end = edges[index + 1] as number;
  const pad = state.start + (low >>> 3) * 8;
  if (pad >= state.end) unusual();
  const padLow = Int32[pad >> 2] as number;
  if (padLow & 2 || !(padLow | (Int32[(pad >> 2) + 1] as number))) unusual();
  const value = read(pad, depth);
  state.start = start;
  state.end = end;
  return value;
}

/** Counts bytes that are made beyond a value's fair share. */
export function expand(bytes: number): void {
  if (bytes > state.expansionLeft) unusual();
  if (bytes > 0) state.expansionLeft -= Math.ceil(bytes);
}

export function readText(slot: number): string {
  const low = memory.Int32[slot >> 2] as number;
  const high = memory.Int32[(slot >> 2) + 1] as number;
  const word = (slot >> 3) + 1 + (low >> 2);
  const length = (high >>> 3) - 1;
  const words = (length >> 3) + 1;
  if ((low & 3) !== 1 || (high & 7) !== byteList || word < state.start >> 3 || word + words > state.end >> 3)
    return low | high ? (readFar(readText, slot, 0) as string) : "";
  state.budget -= words;
  if (length < 0 || state.budget < 0 || memory.Uint8[(word << 3) + length] !== 0) unusual();
  return textAt(word << 1, length);
}

export function readData(slot: number): Uint8Array {
  const low = memory.Int32[slot >> 2] as number;
  const high = memory.Int32[(slot >> 2) + 1] as number;
  const at = slot + 8 + (low >> 2) * 8;
  const length = high >>> 3;
  if ((low | high) !== 0 && ((low & 3) !== 1 || (high & 7) !== byteList || at < state.start || at + length > state.end))
    return readFar(readData, slot, 0) as Uint8Array;
  state.budget -= 1 + (length >> 3);
  if (state.budget < 0) unusual();
  expand(BYTE_ARRAY_BYTES + length - (8 + length) * FAIR_SHARE);
  return memory.Uint8.slice(at, at + length);
}
