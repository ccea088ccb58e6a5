// The C library's mapping calls, through koffi.

import { createRequire } from "node:module";
import { getSystemErrorName } from "node:util";
import { systemError } from "./disk.ts";

type NativeFunction = (...values: (number | bigint)[]) => number | bigint;

/** What is used of koffi, which need not be installed. */
interface Koffi {
  load(library: null): { func(signature: string): NativeFunction };
  view(address: bigint, length: number): ArrayBuffer;
  errno(): number;
}

interface Libc {
  /** Bun panics if this is collected. */
  readonly library: object;
  /** Maps the start of a file. With `at`, the new mapping takes the place of the one there in one step. */
  map(fd: number, length: number, isShared: boolean, at?: bigint): bigint;
  sync(address: bigint, length: number): void;
  unmap(address: bigint, length: number): void;
  view(address: bigint, length: number): ArrayBuffer;
}

const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;
const MAP_PRIVATE = 2;
const MAP_FIXED = 0x10;
const BY_PLATFORM: Partial<Record<NodeJS.Platform, { MAP_NORESERVE: number; MS_SYNC: number }>> = {
  linux: { MAP_NORESERVE: 0x4000, MS_SYNC: 4 },
  darwin: { MAP_NORESERVE: 0x40, MS_SYNC: 0x10 },
};

let loaded: Libc | Error | undefined;

/** Throws where there is no mapping. */
export function libc(): Libc {
  try {
    loaded ??= load();
  } catch (error) {
    loaded = error as Error;
  }
  if (loaded instanceof Error) throw loaded;
  return loaded;
}

function load(): Libc {
  const { platform, arch } = process;
  const flags = BY_PLATFORM[platform];
  if (!flags || (arch !== "x64" && arch !== "arm64")) throw new Error(`there is no mapping on ${platform} ${arch}`);
  const koffi = createRequire(import.meta.url)("koffi") as Koffi;
  const library = koffi.load(null);
  const mmap = library.func("intptr_t mmap(intptr_t, size_t, int, int, int, int64_t)");
  const msync = library.func("int msync(intptr_t, size_t, int)");
  const munmap = library.func("int munmap(intptr_t, size_t)");

  function checked(name: string, result: number | bigint): bigint {
    if (Number(result) === -1) throw systemError(getSystemErrorName(-koffi.errno()), `${name} failed`);
    return BigInt(result);
  }

  return {
    library,
    map(fd, length, isShared, at) {
      // A write to a read-only page is a segfault, so a private mapping is writable too, with no memory set aside for it.
      const kind = (isShared ? MAP_SHARED : MAP_PRIVATE | flags.MAP_NORESERVE) | (at ? MAP_FIXED : 0);
      return checked("mmap", mmap(at ?? 0, length, PROT_READ_WRITE, kind, fd, 0));
    },
    sync: (address, length) => void checked("msync", msync(address, length, flags.MS_SYNC)),
    unmap: (address, length) => void munmap(address, length),
    view: (address, length) => koffi.view(address, length),
  };
}
