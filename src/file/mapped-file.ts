import { constants, fsyncSync } from "node:fs";
import { lastNotOver } from "../catalog/block.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { fileError } from "../catalog/errors.ts";
import { checkedOptions } from "../error.ts";
import { checkStillLinked, pathOf } from "./disk.ts";
import { libc } from "./libc.ts";
import { FileMapping, type Window } from "./mapping.ts";
import { type FileOptions, type MessageFile, type Pages, Reader } from "./reader.ts";

/** The options of `mapFile`. */
export interface MapOptions extends FileOptions {
  /** Writes to fields change the file. Where the file cannot be mapped, `mapFile` then throws `unsupported`. */
  readonly writeThrough?: boolean | undefined;
}

/** What `mapFile` gives. */
export interface MappedFile extends MessageFile {
  /** Waits until the writes so far are on disk. Without `writeThrough` they never will be, so it throws `read-only`. */
  flush(): void;
}

/**
 * Maps a file of framed messages into memory, so that only the pages that are touched are read. Writes to fields stay
 * private unless `writeThrough` is set. Where the file cannot be mapped, or is compressed, this is `openFile`, and `mapped` is false.
 *
 * Reading a message that another program has cut off the file kills the process with SIGBUS. `writeMessages` and
 * `openWriter` are safe to use on a mapped file.
 */
export function mapFile(path: string | URL, options: MapOptions = {}): MappedFile {
  const name = pathOf(path);
  const isShared = Boolean(checkedOptions(options).writeThrough);
  const map = (fd: number, catalog: Catalog): Pages | undefined => {
    try {
      if (catalog.isCompressed) throw new Error("the file is compressed");
      libc();
      return new Mappings(fd, name, catalog.content.size, isShared);
    } catch (cause) {
      if (!isShared) return undefined;
      const reason = `writeThrough needs a mapping: ${(cause as Error).message.split("\n")[0]}`;
      throw Object.assign(fileError("unsupported", name, reason), { cause });
    }
  };
  return new Reader(name, options, isShared ? constants.O_RDWR : constants.O_RDONLY, map);
}

/** A process has few mappings, so less growth than this, or than an eighth of the file, is read as copies. */
const LEAST_GROWTH = 2 ** 20;

/** A mapping cannot grow, so a file that does gets another. Each message stays with the first that had it, as do private writes. */
class Mappings implements Pages {
  readonly #fd: number;
  readonly #path: string;
  readonly #isShared: boolean;
  readonly #all: FileMapping[] = [];
  /** Where each mapping takes over. */
  readonly #starts: number[] = [];
  /** Where the last one stops. */
  #end = 0;
  #size: number;

  constructor(fd: number, path: string, size: number, isShared: boolean) {
    this.#fd = fd;
    this.#path = path;
    this.#isShared = isShared;
    this.#size = size;
    // The system refuses to map no bytes, and an empty file needs none.
    if (size) this.#mapRest();
  }

  windowOver(start: number, end: number): Window | undefined {
    if (end > this.#end && !this.#mapGrowth()) return undefined;
    const all = this.#all;
    return (all[all.length === 1 ? 0 : lastNotOver(this.#starts, start)] as FileMapping).windowOver(start, end);
  }

  grow(end: number, size: number): void {
    // A private page may have kept the bytes of a torn tail.
    this.#end = Math.min(this.#end, end);
    this.#size = size;
  }

  flush(): void {
    for (const mapping of this.#all) mapping.flush();
    // On macOS, syncing a mapping leaves the bytes in the drive's cache.
    fsyncSync(this.#fd);
    checkStillLinked(this.#fd);
  }

  abandon(): void {
    for (const mapping of this.#all) mapping.abandon();
  }

  close(): void {
    for (const mapping of this.#all.splice(0)) mapping.close(this.#fd);
  }

  /** Says whether it did. */
  #mapGrowth(): boolean {
    if (!this.#isShared && this.#size - this.#end < Math.max(LEAST_GROWTH, this.#end / 8)) return false;
    try {
      this.#mapRest();
      return true;
    } catch (error) {
      if (this.#isShared) throw error;
      return false;
    }
  }

  #mapRest(): void {
    this.#all.push(new FileMapping(this.#fd, this.#path, this.#size, this.#isShared));
    this.#starts.push(this.#end);
    this.#end = this.#size;
  }
}
