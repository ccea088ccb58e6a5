import { isServer } from "../evaluate.ts";

interface Host {
  readonly WebAssembly: {
    readonly Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
    readonly Module: new (binary: Uint8Array) => object;
    readonly Instance: new (module: object, imports: object) => { readonly exports: object };
  };
}

/**
 * Starts a WebAssembly module, and gives its exports and its memory, or null where that cannot be done. The memory never grows: that
 * would detach a buffer, after which V8 checks every access to any typed array.
 */
export function instantiate<Exports>(
  binary: readonly number[],
  memoryBytes: number,
): (Exports & { readonly memory: Uint8Array }) | null {
  // As with eval, a browser reports even a failed attempt as a CSP violation.
  if (!isServer) return null;
  try {
    const { Memory, Module, Instance } = (globalThis as unknown as Host).WebAssembly;
    const module = new Module(Uint8Array.from(binary));
    const pages = memoryBytes / 2 ** 16;
    const memory = new Memory({ initial: pages, maximum: pages });
    const { exports } = new Instance(module, { host: { memory } });
    return { ...(exports as Exports), memory: new Uint8Array(memory.buffer) };
  } catch {
    // WebAssembly is missing or forbidden, or lacks SIMD, or has no address space for its memory.
    return null;
  }
}
