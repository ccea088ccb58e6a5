// Starts the WebAssembly module of packing.wat, where that is allowed and once it is worth the time.

import { isServer } from "../evaluate.ts";
import { packingBinary } from "./packing-binary.ts";

/** packing.wat says what these do. Positions are in `memory`. */
export interface Kernels {
  readonly memory: Uint8Array;
  pack(from: number, stop: number, end: number, to: number): number;
  unpack(from: number, stop: number, to: number, full: number): number;
  written(): number;
}

interface Host {
  readonly WebAssembly: {
    readonly Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
    readonly Module: new (binary: Uint8Array) => object;
    readonly Instance: new (module: object, imports: object) => { readonly exports: Omit<Kernels, "memory"> };
  };
}

/** It never grows: that would detach a buffer, after which V8 checks every access to any typed array. */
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
    if (bytesSeen >= START_AFTER_BYTES) kernels = start();
  }
  return kernels ?? undefined;
}

function start(): Kernels | null {
  const host = globalThis as unknown as Host;
  // As with eval, a browser reports even a failed attempt as a CSP violation.
  if (!isServer) return null;
  try {
    const { Memory, Module, Instance } = host.WebAssembly;
    const module = new Module(Uint8Array.from(packingBinary));
    const pages = MEMORY_BYTES / 2 ** 16;
    const memory = new Memory({ initial: pages, maximum: pages });
    const { pack, unpack, written } = new Instance(module, { host: { memory } }).exports;
    return { memory: new Uint8Array(memory.buffer), pack, unpack, written };
  } catch {
    // WebAssembly is missing or forbidden, or lacks SIMD, or has no address space for its memory.
    return null;
  }
}
