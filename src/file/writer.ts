import { closeSync, constants, fstatSync, fsyncSync, ftruncateSync, openSync, realpathSync, rmSync } from "node:fs";
import type { SamebytesError } from "../error.ts";
import { maxSegmentsOf } from "../message/limits.ts";
import { Boundaries } from "./boundaries.ts";
import { type RootOrBytes, wholeMessages, wholeWithin } from "./content.ts";
import {
  attempt,
  checkStillLinked,
  fileError,
  ignoringFailure,
  ioError,
  openRegular,
  pathOf,
  readAt,
  syncFolderOf,
  systemCodeOf,
  systemError,
  writeAll,
} from "./disk.ts";
import { lock } from "./lock.ts";

/** Appends messages to a file. */
export interface MessageWriter {
  /** The torn tail that opening found, if any: where it started, and the side file that now holds its bytes. */
  readonly setAside: { readonly offset: number; readonly path: string } | undefined;
  /**
   * Writes the root of a message, or the bytes of one or more framed messages. Once this returns they outlast the
   * process. If it throws, as on a full disk, no part of a message is left behind.
   */
  append(message: RootOrBytes): void;
  /** Waits until all that was appended is on disk, so that it outlasts a loss of power too. */
  sync(): void;
  /** Syncs, and lets another writer open the file even if that throws. Closing again does nothing. */
  close(): void;
}

/**
 * Opens a file for appending, and creates it if need be. A torn tail is first moved to a side file. It throws if the file
 * holds anything but framed messages, or if another writer has it open.
 */
export function openWriter(path: string | URL): MessageWriter {
  return new Writer(pathOf(path));
}

class Writer implements MessageWriter {
  readonly setAside: MessageWriter["setAside"];
  readonly #path: string;
  readonly #fd: number;
  /** Unset once closed. */
  #unlock: (() => void) | undefined;
  #end: number;
  /** Set once it is unknown what the file holds. */
  #failure: SamebytesError | undefined;

  constructor(path: string) {
    const fd = openRegular(path, constants.O_RDWR | constants.O_CREAT | constants.O_APPEND);
    this.#path = path;
    this.#fd = fd;
    try {
      const realPath = realpathSync.native(path);
      this.#unlock = lock(realPath);
      const { size } = fstatSync(fd);
      const tornAt = new Boundaries(fd, path, size, maxSegmentsOf({})).tornAt();
      if (tornAt !== undefined) {
        const copy = () => copyTail(fd, realPath, tornAt);
        this.setAside = { offset: tornAt, path: attempt(path, "set aside the torn tail", copy, tornAt) };
      }
      // The names of a new file and of the copy are on disk before anything depends on them.
      syncFolderOf(realPath);
      this.#end = tornAt ?? size;
      if (tornAt !== undefined) {
        if (fstatSync(fd).size !== size) throw systemError("EBUSY", "something else is writing to it");
        this.#cutToEnd();
      }
    } catch (error) {
      this.#unlock?.();
      closeSync(fd);
      throw ioError(error, path, "append");
    }
  }

  append(message: RootOrBytes): void {
    this.#checkUsable();
    const bytes = wholeMessages(message, this.#path);
    try {
      writeAll(this.#fd, bytes);
      this.#end += bytes.length;
    } catch (cause) {
      const error = ioError(cause, this.#path, "append", this.#end);
      try {
        this.#removePartOf(bytes);
      } catch {
        this.#failure = error;
      }
      throw error;
    }
  }

  sync(): void {
    this.#checkUsable();
    try {
      fsyncSync(this.#fd);
      checkStillLinked(this.#fd);
    } catch (cause) {
      // The system reports lost pages once, so a second sync would succeed without them.
      this.#failure = ioError(cause, this.#path, "sync");
      throw this.#failure;
    }
  }

  close(): void {
    const unlock = this.#unlock;
    if (!unlock) return;
    try {
      this.sync();
    } finally {
      this.#unlock = undefined;
      ignoringFailure(() => closeSync(this.#fd));
      unlock();
    }
  }

  #checkUsable(): void {
    if (!this.#unlock) throw fileError("closed", this.#path, "the writer is closed");
    if (this.#failure) throw this.#failure;
  }

  /** Whole messages stay, since a reader may have mapped them already. */
  #removePartOf(bytes: Uint8Array): void {
    const written = fstatSync(this.#fd).size - this.#end;
    if (written < 0 || written >= bytes.length) throw new Error("something else changed the file");
    this.#end += wholeWithin(bytes, written);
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

/** Copies the file from `start` on into a new side file, and gives its path. */
function copyTail(source: number, realPath: string, start: number): string {
  const [fd, path] = createUnused(`${realPath}.torn-${start}`, fstatSync(source).mode & 0o666);
  try {
    const chunk = new Uint8Array(2 ** 20);
    for (let at = start, count = chunk.length; count === chunk.length; at += count) {
      count = readAt(source, chunk, at);
      writeAll(fd, chunk.subarray(0, count));
    }
    fsyncSync(fd);
    return path;
  } catch (error) {
    ignoringFailure(() => rmSync(path));
    throw error;
  } finally {
    closeSync(fd);
  }
}

function createUnused(stem: string, mode: number): [fd: number, path: string] {
  for (let number = 1; ; number++) {
    const path = number > 1 ? `${stem}-${number}` : stem;
    try {
      return [openSync(path, "wx", mode), path];
    } catch (error) {
      if (systemCodeOf(error) !== "EEXIST") throw error;
    }
  }
}
