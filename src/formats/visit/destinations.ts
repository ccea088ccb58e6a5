// Node streams and web streams, behind one way of writing that waits.

import { badValue, SamebytesError } from "../../error.ts";

export interface NodeWritable {
  write(chunk: Uint8Array, callback: (error?: Error | null) => void): boolean;
  on(event: "error" | "close", listener: (error?: Error) => void): unknown;
  off(event: "error" | "close", listener: (error?: Error) => void): unknown;
}

export interface WebWritable {
  getWriter(): { write(chunk: Uint8Array<ArrayBuffer>): Promise<void>; releaseLock(): void };
}

export interface Destination {
  /** Settles when the stream has taken the chunk, whose memory may then be reused. */
  write(chunk: Uint8Array<ArrayBuffer>): Promise<void>;
  release(): void;
}

function failed(cause: unknown): SamebytesError {
  const isClosed =
    cause === undefined || /^ERR_STREAM_(DESTROYED|WRITE_AFTER_END)$/.test((cause as { code?: string })?.code ?? "");
  const error = isClosed
    ? new SamebytesError("closed", "the stream closed before all was written")
    : new SamebytesError("io", `the stream failed: ${(cause as Error)?.message ?? cause}`);
  return Object.assign(error, { cause });
}

function nodeDestination(stream: NodeWritable): Destination {
  // Sockets, files and zlib count their bytes, and are done with a chunk when they call back. Another stream may keep it.
  const keepsChunks = !("bytesWritten" in stream);
  let failure: SamebytesError | undefined;
  let rejectWrite: ((error: unknown) => void) | undefined;
  const fail = (cause?: unknown): void => {
    failure ??= failed(cause instanceof Error ? cause : undefined);
    rejectWrite?.(failure);
  };
  stream.on("error", fail);
  stream.on("close", fail);
  return {
    write: (chunk) =>
      new Promise((resolve, reject) => {
        rejectWrite = reject;
        if (failure) reject(failure);
        else stream.write(keepsChunks ? chunk.slice() : chunk, (error) => (error ? fail(error) : resolve()));
      }),
    release() {
      stream.off("close", fail);
      // A failed write emits its error after its callback, and with no listener that would end the process.
      if (!failure) stream.off("error", fail);
    },
  };
}

function webDestination(stream: WebWritable): Destination {
  const writer = stream.getWriter();
  return {
    write: (chunk) => writer.write(chunk.slice()).catch((cause) => Promise.reject(failed(cause))),
    release: () => writer.releaseLock(),
  };
}

export function destinationOf(stream: NodeWritable | WebWritable): Destination {
  if ("getWriter" in Object(stream)) return webDestination(stream as WebWritable);
  if ("write" in Object(stream) && "on" in stream) return nodeDestination(stream);
  throw badValue("a Node Writable or a web WritableStream", stream);
}
