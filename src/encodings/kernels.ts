// Starts the WebAssembly module of packing.wat, where that is allowed and once it is worth the time.

import { instantiate } from "./instantiate.ts";
import { packingBinary } from "./packing-binary.ts";

/** packing.wat says what these do. Positions are in `memory`. */
export interface Kernels {
  readonly memory: Uint8Array;
  pack(from: number, stop: number, end: number, to: number): number;
  unpack(from: number, stop: number, to: number, full: number): number;
  written(): number;
}

export const MEMORY_BYTES = 2 ** 21;

/** For a shorter input, the copies in and out cost more than the kernels save. */
const MIN_INPUT_BYTES = 512;

/** Starting takes about as long as JavaScript does over this much input. */
const START_AFTER_BYTES = 2 ** 18;

let bytesSeen = 0;
/** Null if they cannot be had. */
let kernels: Kernels | null | undefined;

/** The kernels, if an input of this length should go through them. */
export function kernelsFor(length: number): Kernels | undefined {
  if (length < MIN_INPUT_BYTES) return undefined;
  if (kernels === undefined) {
    bytesSeen += length;
    if (bytesSeen >= START_AFTER_BYTES) kernels = instantiate<Omit<Kernels, "memory">>(packingBinary, MEMORY_BYTES);
  }
  return kernels ?? undefined;
}
