// A file that is open for appending: its lock, its end, and its index.

import { closeSync, constants, fstatSync, fsyncSync, ftruncateSync, openSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import { loadMember, lostMember } from "../catalog/compressed.ts";
import { fileError, ioError } from "../catalog/errors.ts";
import type { SamebytesError } from "../error.ts";
import { memberOf } from "./batch.ts";
import { messagesIn } from "./content.ts";
import {
  attempt,
  checkStillLinked,
  ignoringFailure,
  openRegular,
  syncFolderOf,
  systemError,
  writeAll,
} from "./disk.ts";
import { DiskCatalog, wantsIndex } from "./disk-catalog.ts";
import { lock } from "./lock.ts";
import type { WriterOptions } from "./replace.ts";
import { settingsOf } from "./run.ts";
import { copyTail } from "./torn-tail.ts";

/** How far the index may fall behind, which is how much a reader may have to scan. */
const UNINDEXED_BYTES = 2 ** 20;

export class Log {
  /** The number of messages in the file. */
  count = 0;
  isCompressed = false;
  setAside: { readonly offset: number; readonly path: string } | undefined;
  /** Set once it is unknown what the file holds. */
  failure: SamebytesError | undefined;
  readonly #path: string;
  readonly #fullPath: string;
  readonly #fd: number;
  #index: boolean | undefined;
  #unlock: (() => void) | undefined;
  #end = 0;
  #indexedEnd = 0;

  constructor(path: string, { compress, index }: WriterOptions) {
    const fd = openRegular(path, constants.O_RDWR | constants.O_CREAT | constants.O_APPEND);
    this.#path = path;
    this.#fullPath = resolve(path);
    this.#fd = fd;
    this.#index = index;
    try {
      const realPath = realpathSync.native(path);
      this.#unlock = lock(realPath);
      this.#withCatalog((disk) => this.#resume(disk, realPath, compress));
      if (this.isCompressed && !this.#end) this.write(new Uint8Array(), 0);
    } catch (error) {
      this.#unlock?.();
      closeSync(fd);
      throw ioError(error, path, "append");
    }
  }

  /** Writes `count` whole messages. If it throws, no part of a message, or of a member, is left behind. */
  write(bytes: Uint8Array, count: number): void {
    const stored = this.isCompressed ? memberOf(bytes, count, this.count, this.#end) : bytes;
    try {
      writeAll(this.#fd, stored);
    } catch (cause) {
      const error = ioError(cause, this.#path, "append", this.#end);
      try {
        this.#removePartOf(stored);
      } catch {
        this.failure = error;
      }
      throw error;
    }
    this.#end += stored.length;
    this.count += count;
    if (this.#end - this.#indexedEnd > UNINDEXED_BYTES) this.#updateIndex();
  }

  sync(): void {
    try {
      fsyncSync(this.#fd);
      checkStillLinked(this.#fd);
    } catch (cause) {
      // The system reports lost pages once, so a second sync would succeed without them.
      this.failure = ioError(cause, this.#path, "sync");
      throw this.failure;
    }
  }

  close(): void {
    if (!this.failure) this.#updateIndex();
    ignoringFailure(() => closeSync(this.#fd));
    this.#unlock?.();
  }

  #withCatalog(action: (disk: DiskCatalog) => void): void {
    const use = this.#index === false ? "ignore" : "read";
    const disk = new DiskCatalog(this.#fd, this.#fullPath, settingsOf(this.#path, {}), use);
    try {
      action(disk);
    } finally {
      disk.close();
    }
  }

  #resume(disk: DiskCatalog, realPath: string, compress: boolean | undefined): void {
    const { catalog } = disk;
    const { edges, content } = catalog;
    const { size } = content;
    if (disk.run(catalog.peekLayout()) === "gzip") {
      const reason = "an ordinary gzip file cannot be appended to: `samebytes recover` makes a copy that can";
      throw fileError("unsupported", this.#path, reason);
    }
    disk.run(catalog.count());
    if (catalog.lostAt !== undefined) throw lostMember(content, catalog.lostAt);
    this.isCompressed = compress ?? catalog.isCompressed;
    if (edges.end && this.isCompressed !== catalog.isCompressed) {
      const reason = `the file is ${compress ? "not " : ""}compressed, and must go on as it began: leave out \`compress\``;
      throw fileError("unsupported", this.#path, reason);
    }
    if (catalog.isCompressed && edges.length && isLastMemberDamaged(disk)) edges.pop();

    const { end } = edges;
    this.#end = this.#indexedEnd = end;
    this.count = edges.count;
    if (end < size) {
      const copy = () => copyTail(this.#fd, realPath, end);
      this.setAside = { offset: end, path: attempt(this.#path, "set aside the torn tail", copy, end) };
    }
    // The names of a new file and of the copy are on disk before anything depends on them.
    syncFolderOf(realPath);
    if (end < size) {
      if (fstatSync(this.#fd).size !== size) throw systemError("EBUSY", "something else is writing to it");
      this.#cutToEnd();
    }
    this.#keepingIndex(() => disk.saveIndex(fstatSync(this.#fd, { bigint: true })));
  }

  #updateIndex(): void {
    this.#indexedEnd = this.#end;
    this.#keepingIndex(() => this.#withCatalog((disk) => disk.saveIndex()));
  }

  #keepingIndex(save: () => void): void {
    try {
      if (wantsIndex(this.#fullPath, this.#index)) save();
    } catch {
      // It is only a cache, and each further try would scan the whole file.
      this.#index = false;
    }
  }

  /** Whole messages stay, since a reader may have mapped them already. */
  #removePartOf(stored: Uint8Array): void {
    const written = fstatSync(this.#fd).size - this.#end;
    if (written < 0 || written >= stored.length) throw new Error("something else changed the file");
    let left = written;
    for (const { length } of this.isCompressed ? [] : messagesIn(stored)) {
      if (length > left) break;
      left -= length;
      this.#end += length;
      this.count++;
    }
    if (written) this.#cutToEnd();
  }

  #cutToEnd(): void {
    if (process.platform !== "win32") ftruncateSync(this.#fd, this.#end);
    else {
      // Windows does not let a descriptor that appends shorten its file.
      const fd = openSync(this.#path, "r+");
      try {
        ftruncateSync(fd, this.#end);
      } finally {
        closeSync(fd);
      }
    }
    // Otherwise a loss of power could leave the old header in front of new bytes.
    fsyncSync(this.#fd);
  }
}

/** After a loss of power it can have its full length and wrong bytes. gunzip would stop there, before all that is appended. */
function isLastMemberDamaged(disk: DiskCatalog): boolean {
  const { content, edges } = disk.catalog;
  try {
    disk.run(loadMember(content, edges.at(edges.length - 1)));
    return false;
  } catch (error) {
    const { code } = error as SamebytesError;
    if (code === "damaged" || code === "too-large") return code === "damaged";
    throw error;
  }
}
