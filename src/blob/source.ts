import type { Catalog } from "../catalog/catalog.ts";
import { ioError } from "../catalog/errors.ts";
import { PageCache } from "./page-cache.ts";

/** Where the bytes of a file, or of an index, come from. */
export interface Source {
  /** Milliseconds between a follower's looks. */
  readonly interval: number;
  /** Gives the file's size. The bytes from `start` on are about to be read. */
  open(start: number, signal: AbortSignal): Promise<number>;
  /** Gives its present size, and reads that version from now on. Throws `stale` if it has done more than grow. */
  refresh(catalog: Catalog, signal: AbortSignal): Promise<number>;
  read(start: number, length: number, signal: AbortSignal): Promise<Uint8Array>;
  /** Its anchor shows whether this is still the same file, where the server's word does not. */
  catalog?: Pick<Catalog, "anchor"> | undefined;
  /** Whether these bytes may be read from a file that has grown. */
  mayGrowAt?: ((offset: number) => boolean) | undefined;
}

export function blobSource(blob: Blob, name: string, cacheBytes: number): Source {
  const pages = new PageCache(async (start, end) => {
    try {
      return new Uint8Array(await blob.slice(start, end).arrayBuffer());
    } catch (error) {
      // A File refuses once what is on disk has changed.
      throw ioError(error, name, "read", start);
    }
  }, cacheBytes);
  const sizeOf = async (): Promise<number> => blob.size;
  return {
    interval: 1000,
    open: sizeOf,
    refresh: sizeOf,
    read: (start, length, signal) => pages.read(start, length, signal),
  };
}
