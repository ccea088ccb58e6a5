import type { InputOf } from "../access/public-types.ts";
import type { EncodeOptions, StructClass } from "../access/struct-class.ts";
import { structTypeOf } from "../access/struct-type.ts";
import { fileError } from "../catalog/errors.ts";
import { DISPOSE, type Disposes } from "../dispose.ts";
import { badValue, checkedOptions } from "../error.ts";
import { Pool } from "../message/pool.ts";
import { type ByteSource, isByteSource } from "../wire/bytes.ts";
import { MessageBatch } from "./batch.ts";
import { countMessages, isMany, notWritten, type RootOrBytes, wholeMessages } from "./content.ts";
import { ignoringFailure, pathOf } from "./disk.ts";
import { Log } from "./log.ts";
import type { WriterOptions } from "./replace.ts";

/** Appends messages to a file. */
export interface MessageWriter<Message = RootOrBytes> extends Disposes {
  /** The torn tail that opening found, if any: where it started, and the side file that now holds its bytes. */
  readonly setAside: { readonly offset: number; readonly path: string } | undefined;
  /** The number of messages in the file, with those that wait to be compressed. */
  readonly length: number;
  /**
   * Appends a message, or the bytes of one or more, and gives the number of the first. In a plain file they outlast the process
   * once this returns. If it throws, as on a full disk, no part of a message is left behind.
   */
  append(message: Message): number;
  /** The same for many, with few system calls. If it throws, `length` tells how many were appended. */
  appendAll(messages: Iterable<Message>): number;
  /** Writes the messages that wait to be compressed, so that readers see them and they outlast the process. */
  flush(): void;
  /** Flushes, and waits until all is on disk, so that it outlasts a loss of power too. */
  sync(): void;
  /** Syncs, and lets another writer open the file even if that throws. Closing again does nothing. */
  close(): void;
}

/**
 * Opens a file for appending, and creates it if need be. A torn tail is first moved to a side file. It throws if the file
 * is damaged, if it holds anything but framed messages, or if another writer has it open. With a type, the writer takes plain
 * data too, and the options of `encode`.
 */
export function openWriter(path: string | URL, options?: WriterOptions): MessageWriter;
export function openWriter<T>(
  path: string | URL,
  Type: StructClass<T>,
  options?: WriterOptions & Omit<EncodeOptions, "pool">,
): MessageWriter<InputOf<T> | ByteSource>;
export function openWriter(
  path: string | URL,
  second?: StructClass<unknown> | WriterOptions,
  third?: WriterOptions & EncodeOptions,
): MessageWriter<never> {
  const name = pathOf(path);
  // `paths.map(openWriter)` passes a number and an array, which have no options.
  if (typeof second !== "function" && (third === undefined || typeof second === "number")) {
    const options = second === undefined ? {} : checkedOptions(second);
    return new Writer(name, options, (message) => wholeMessages(message as RootOrBytes, name));
  }
  const Type = second as StructClass<unknown>;
  structTypeOf(Type);
  const options = third === undefined ? {} : checkedOptions(third);
  const encoding = { pool: new Pool(), strict: options.strict, maxDepth: options.maxDepth };
  return new Writer(name, options, (message) => {
    if (isByteSource(message)) return wholeMessages(message, name);
    try {
      return Type.encode(message as never, encoding);
    } catch (error) {
      throw notWritten(error, name);
    }
  });
}

/** Milliseconds for which messages wait for more to be compressed with. */
const LONGEST_WAIT = 1000;

/** The writers in which messages wait. */
const waiting = new Set<Writer>();

let isExiting = false;

/** One writer's full disk must not cost the others their messages. */
function flushAtExit(): void {
  isExiting = true;
  const errors: unknown[] = [];
  for (const writer of waiting) {
    try {
      writer.flush();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length) throw errors[0];
}

class Writer implements MessageWriter<unknown> {
  readonly setAside: MessageWriter["setAside"];
  readonly #path: string;
  readonly #log: Log;
  readonly #batch: MessageBatch;
  readonly #bytesOf: (message: unknown) => Uint8Array;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(path: string, options: WriterOptions, bytesOf: (message: unknown) => Uint8Array) {
    const log = new Log(path, options);
    this.#path = path;
    this.#log = log;
    this.#bytesOf = bytesOf;
    this.setAside = log.setAside;
    // It cannot wait for the first message, which may come from a listener for the exit.
    if (log.isCompressed && !process.listeners("exit").includes(flushAtExit)) process.on("exit", flushAtExit);
    this.#batch = new MessageBatch((bytes, count) => {
      // A plain file keeps the whole messages of a write that fails, so they must not be written again.
      if (!log.isCompressed) this.#batch.clear();
      log.write(bytes, count);
    });
  }

  get length(): number {
    return this.#log.count + this.#batch.count;
  }

  append(message: unknown): number {
    this.#checkUsable();
    const bytes = this.#bytesOf(message);
    // A getter of the caller's has run, and may have closed the writer.
    this.#checkUsable();
    const first = this.length;
    if (!this.#log.isCompressed && !this.#batch.count) this.#log.write(bytes, countMessages(bytes));
    else {
      try {
        this.#batch.add(bytes);
      } finally {
        this.#settle();
      }
    }
    return first;
  }

  appendAll(messages: Iterable<unknown>): number {
    this.#checkUsable();
    if (!isMany(messages)) throw badValue("an iterable of messages", messages);
    const first = this.length;
    try {
      for (const message of messages) {
        const bytes = this.#bytesOf(message);
        this.#checkUsable();
        this.#batch.add(bytes);
      }
    } finally {
      this.#settle();
    }
    return first;
  }

  flush(): void {
    this.#checkUsable();
    this.#batch.flush();
    this.#stopWaiting();
  }

  sync(): void {
    this.flush();
    this.#log.sync();
  }

  close(): void {
    if (this.#isClosed) return;
    try {
      this.sync();
    } finally {
      this.#isClosed = true;
      this.#batch.clear();
      this.#stopWaiting();
      this.#log.close();
    }
  }

  [DISPOSE](): void {
    this.close();
  }

  #checkUsable(): void {
    if (this.#isClosed) throw fileError("closed", this.#path, "the writer is closed");
    if (this.#log.failure) throw this.#log.failure;
  }

  /** Sees to it that what is in the batch is written: at once, or if it is to be compressed, before long. */
  #settle(): void {
    if (!this.#log.isCompressed || isExiting) this.#batch.flush();
    if (!this.#batch.count || this.#timer) return;
    waiting.add(this);
    // After a failure the messages go on waiting, and the next call that has to write them throws.
    this.#timer = setInterval(() => ignoringFailure(() => this.flush()), LONGEST_WAIT).unref();
  }

  #stopWaiting(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    waiting.delete(this);
  }
}
