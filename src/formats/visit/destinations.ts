// Node streams and web streams, behind one way of writing that waits.

import { badValue, SamebytesError } from "../../error.ts";

export interface NodeWritable {
  write(chunk: Uint8Array, callback: (error?: Error | null) => void): boolean;
  on(event: "error" | "close" | "drain", listener: (error?: Error) => void): unknown;
  off(event: "error" | "close" | "drain", listener: (error?: Error) => void): unknown;
}

export interface WebWritable {
  readonly locked?: boolean;
  getWriter(): { write(chunk: Uint8Array<ArrayBuffer>): Promise<void>; releaseLock(): void };
}

interface Destination {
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

type Builtins = {
  net: { Socket: { prototype: Record<string, unknown> } };
  fs: { WriteStream: { prototype: Record<string, unknown> } };
  http: { OutgoingMessage: { prototype: Record<string, unknown> } };
};

/** Not imported, so that browsers can load this file. */
function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return (globalThis as { process?: { getBuiltinModule?(name: string): unknown } }).process?.getBuiltinModule?.(
    name,
  ) as never;
}

/**
 * Node's own sockets, files and HTTP are done with a chunk when they call back, so one buffer can serve for all chunks.
 * Any other stream may keep it. One that is corked, or whose `write` has been wrapped, may never call back.
 */
function usesUpChunks(stream: object): boolean {
  const actual = stream as Record<string, unknown>;
  const writesAs = (own: Record<string, unknown> | undefined): boolean =>
    own !== undefined && ["write", "_write", "_writev"].every((method) => actual[method] === own[method]);
  // The stand-ins of other runtimes are not known to be done with it.
  if (actual.writableCorked || "Bun" in globalThis || "Deno" in globalThis) return false;
  if (writesAs(builtin("net")?.Socket.prototype) || writesAs(builtin("fs")?.WriteStream.prototype)) return true;
  return (
    !!actual.socket && writesAs(builtin("http")?.OutgoingMessage.prototype) && usesUpChunks(actual.socket as object)
  );
}

function nodeDestination(stream: NodeWritable): Destination {
  const isReused = usesUpChunks(stream);
  let failure: SamebytesError | undefined;
  let waiting: { resolve(): void; reject(error: unknown): void } | undefined;
  const fail = (cause?: unknown): void => {
    failure ??= failed(cause instanceof Error ? cause : undefined);
    waiting?.reject(failure);
  };
  const drained = (): void => waiting?.resolve();
  stream.on("error", fail);
  stream.on("close", fail);
  if (!isReused) stream.on("drain", drained);
  return {
    write: (chunk) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        if (failure) reject(failure);
        else if (isReused) stream.write(chunk, (error) => (error ? fail(error) : resolve()));
        else if (stream.write(chunk.slice(), (error) => error && fail(error))) resolve();
      }),
    release() {
      stream.off("close", fail);
      stream.off("drain", drained);
      // A failed write emits its error after its callback, and with no listener that would end the process.
      if (!failure) stream.off("error", fail);
    },
  };
}

function webDestination(stream: WebWritable): Destination {
  if (stream.locked) throw new SamebytesError("unsupported", "the stream is locked: release its writer first");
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
