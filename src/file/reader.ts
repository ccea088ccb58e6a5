import { closeSync, constants, fstatSync, fsyncSync } from "node:fs";
import type { Unshared } from "../access/public-types.ts";
import { rootAt } from "../access/read/root.ts";
import type { StructClass } from "../access/struct-class.ts";
import { type StructType, structTypeOf } from "../access/struct-type.ts";
import { badValue, checkedOptions, SamebytesError } from "../error.ts";
import { checkedLimits, maxBytesOf, maxSegmentsOf, overMaxBytes } from "../message/limits.ts";
import { type ReadOptions, sizeOf } from "../message/message.ts";
import { openAt } from "../message/open.ts";
import { allocateBytes } from "../wire/bytes.ts";
import { soleSegmentSize } from "../wire/frame.ts";
import { Boundaries } from "./boundaries.ts";
import {
  attempt,
  checkStillLinked,
  fileError,
  ignoringFailure,
  ioError,
  openRegular,
  pathOf,
  placed,
  readAt,
} from "./disk.ts";
import { libc } from "./libc.ts";
import { FileMapping } from "./mapping.ts";
import { useIndex } from "./offset-index.ts";
import { ReadAhead } from "./read-ahead.ts";

/** The limits apply to each message. */
export interface FileOptions extends ReadOptions {
  /** The largest message to read into memory. Default 1 GiB. A mapped message is not read, so it has no such limit. */
  readonly maxBytes?: number | undefined;
  /** Keeps the messages' offsets in `<path>.sbindex`, so that the next opening need not scan for them. */
  readonly index?: boolean | undefined;
}

/** The options of `mapFile`. */
export interface MapOptions extends FileOptions {
  /** Writes to fields change the file. Where the file cannot be mapped, `mapFile` then throws `unsupported`. */
  readonly writeThrough?: boolean | undefined;
}

/** The messages that a file had when it was opened. */
export interface MessageFile {
  /** The number of whole messages. The first use reads every header. */
  readonly length: number;
  /** Where the torn tail starts, if the file ends inside a message. The first use reads every header. */
  readonly tornAt: number | undefined;
  /** Whether accessors lie in the file's own pages. If not, each `get` reads a copy. */
  readonly mapped: boolean;
  /** The root of the message at `index`, counted from 0. */
  get<T>(index: number, Type: StructClass<T>): T & Unshared;
  /** The root of each message in turn. After the last whole one, a torn tail throws `truncated`. */
  messages<T>(Type: StructClass<T>): Generator<T & Unshared, void, undefined>;
  /** Accessors into a mapped file throw `closed` from now on. Closing again does nothing. */
  close(): void;
}

/** What `mapFile` gives. */
export interface MappedFile extends MessageFile {
  /** Waits until the writes so far are on disk. Without `writeThrough` they never will be, so it throws `read-only`. */
  flush(): void;
}

/** Opens a file of framed messages, of any size. Each message is read into its own memory when it is asked for. */
export function openFile(path: string | URL, options: FileOptions = {}): MessageFile {
  if (checkedOptions(options as MapOptions).writeThrough)
    throw fileError("unsupported", pathOf(path), "writeThrough needs mapFile()");
  return new Reader(pathOf(path), options, false);
}

/**
 * Maps a file of framed messages into memory, so that only the pages that are touched are read. Writes to fields stay
 * private unless `writeThrough` is set. Where the file cannot be mapped, this is `openFile`, and `mapped` is false.
 *
 * Reading a message that another program has cut off the file kills the process with SIGBUS. `writeMessages` and
 * `openWriter` are safe to use on a mapped file.
 */
export function mapFile(path: string | URL, options: MapOptions = {}): MappedFile {
  return new Reader(pathOf(path), checkedOptions(options), true);
}

const dropped = new FinalizationRegistry<{ fd: number; mapping: FileMapping | undefined }>(({ fd, mapping }) => {
  mapping?.abandon();
  ignoringFailure(() => closeSync(fd));
});

class Reader implements MappedFile {
  readonly mapped: boolean;
  readonly #path: string;
  readonly #limits: ReadOptions;
  readonly #writeThrough: boolean;
  readonly #maxBytes: number;
  readonly #fd: number;
  #boundaries: Boundaries | undefined;
  #mapping: FileMapping | undefined;

  constructor(path: string, options: MapOptions, wantsMapping: boolean) {
    this.#path = path;
    this.#limits = checkedLimits(options);
    this.#writeThrough = Boolean(options.writeThrough);
    this.#maxBytes = maxBytesOf(options);
    const maxSegments = maxSegmentsOf(options);

    const fd = openRegular(path, options.writeThrough ? constants.O_RDWR : constants.O_RDONLY);
    this.#fd = fd;
    try {
      const stats = fstatSync(fd, { bigint: true });
      const size = Number(stats.size);
      this.#boundaries = new Boundaries(fd, path, size, maxSegments);
      if (options.index) useIndex(path, stats, this.#boundaries);
      // A file of another kind is refused at once.
      this.#boundaries.has(0);
      this.mapped = wantsMapping && this.#map(size);
    } catch (error) {
      closeSync(fd);
      throw ioError(error, path, "open");
    }
    dropped.register(this, { fd, mapping: this.#mapping }, this);
  }

  get length(): number {
    return this.#whileOpen().count();
  }

  get tornAt(): number | undefined {
    return this.#whileOpen().tornAt();
  }

  get<T>(index: number, Type: StructClass<T>): T & Unshared {
    const boundaries = this.#whileOpen();
    const type = structTypeOf(Type);
    if (!Number.isInteger(index) || index < 0) {
      throw fileError("bad-index", this.#path, badValue("a message's number", index).reason);
    }
    if (!boundaries.has(index)) {
      if (index === this.length) this.#refuseTornTail();
      throw fileError("bad-index", this.#path, `there is no message ${index}: the file has ${this.length}`);
    }
    return this.#rootOf(type, boundaries, index, undefined) as unknown as T & Unshared;
  }

  *messages<T>(Type: StructClass<T>): Generator<T & Unshared, void, undefined> {
    const ahead = new ReadAhead(this.#fd);
    let type: StructType | undefined;
    for (let index = 0; this.#whileOpen().has(index); index++) {
      type ??= structTypeOf(Type);
      yield this.#rootOf(type, this.#boundaries as Boundaries, index, ahead) as unknown as T & Unshared;
    }
    this.#refuseTornTail();
  }

  #rootOf(type: StructType, boundaries: Boundaries, index: number, ahead: ReadAhead | undefined): object {
    const start = boundaries.startOf(index);
    const size = boundaries.startOf(index + 1) - start;
    try {
      const window = this.#mapping?.windowOver(start, start + size);
      const view = window ?? new DataView(this.#read(start, size, ahead).buffer);
      const origin = window ? start - window.start : 0;
      // Anything else wrong with the header has better words.
      if (soleSegmentSize(view, origin) !== size && sizeOf(openAt(view, origin, size, this.#limits).message) !== size)
        throw new SamebytesError("stale", "the file was rewritten: open it again");
      return rootAt(type, view, origin, size, this.#limits);
    } catch (error) {
      throw error instanceof SamebytesError
        ? placed(error, this.#path, start)
        : ioError(error, this.#path, "read", start);
    }
  }

  flush(): void {
    this.#whileOpen();
    if (!this.#writeThrough) {
      throw fileError("read-only", this.#path, "writes are private: map the file with writeThrough");
    }
    attempt(this.#path, "flush", () => {
      this.#mapping?.flush();
      // On macOS, syncing a mapping leaves the bytes in the drive's cache.
      fsyncSync(this.#fd);
      checkStillLinked(this.#fd);
    });
  }

  close(): void {
    if (!this.#boundaries) return;
    const mapping = this.#mapping;
    this.#boundaries = this.#mapping = undefined;
    dropped.unregister(this);
    attempt(this.#path, "close", () => {
      try {
        mapping?.close(this.#fd);
      } finally {
        closeSync(this.#fd);
      }
    });
  }

  #whileOpen(): Boundaries {
    if (!this.#boundaries) throw fileError("closed", this.#path, "the file is closed");
    return this.#boundaries;
  }

  #refuseTornTail(): void {
    const { tornAt } = this;
    if (tornAt === undefined) return;
    throw fileError("truncated", this.#path, `the file ends inside message ${this.length}`, tornAt);
  }

  /** Says whether it could. */
  #map(size: number): boolean {
    const writeThrough = this.#writeThrough;
    try {
      libc();
      // The system refuses to map no bytes, and an empty file needs none.
      if (size) this.#mapping = new FileMapping(this.#fd, this.#path, size, writeThrough);
      return true;
    } catch (cause) {
      if (!writeThrough) return false;
      const reason = `writeThrough needs a mapping: ${(cause as Error).message.split("\n")[0]}`;
      throw Object.assign(fileError("unsupported", this.#path, reason), { cause });
    }
  }

  #read(start: number, size: number, ahead: ReadAhead | undefined): Uint8Array {
    if (size > this.#maxBytes) throw overMaxBytes(size, this.#maxBytes, 0);
    const early = ahead?.copyOf(start, size);
    if (early) return early;
    const bytes = allocateBytes(size, 0);
    if (readAt(this.#fd, bytes, start) < size) {
      throw new SamebytesError("truncated", "the file was shortened after it was opened");
    }
    return bytes;
  }
}
