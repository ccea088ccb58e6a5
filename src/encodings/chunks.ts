// Bytes that arrive in pieces.

import { badValue, SamebytesError } from "../error.ts";
import { allocateBytes, asBytes, type ByteSource, isByteSource } from "../wire/bytes.ts";

/** A web stream, which not every browser can iterate. */
export interface WebStream {
  getReader(): {
    read(): Promise<{ done: boolean; value?: ByteSource | undefined }>;
    cancel(): Promise<void>;
    releaseLock(): void;
  };
}

/** A Blob, or a File. */
export interface WebBlob {
  stream(): WebStream;
}

/** What `fetch` gives. */
export interface WebResponse {
  readonly ok: boolean;
  readonly status: number;
  readonly bodyUsed: boolean;
  readonly headers: { get(name: string): string | null };
  readonly body: WebStream | null;
}

export type Chunks = AsyncIterable<ByteSource> | Iterable<ByteSource>;

export async function* chunksOfStream(stream: WebStream): AsyncGenerator<ByteSource> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value as ByteSource;
  } finally {
    // Cancelling a stream that has failed repeats its error, which is already on its way.
    await reader.cancel().catch(() => undefined);
    reader.releaseLock();
  }
}

export async function* chunksOfResponse(response: WebResponse): AsyncGenerator<ByteSource> {
  const { ok, status, body, bodyUsed, headers } = response;
  if (!ok) throw new SamebytesError("io", `the server answered with status ${status}`);
  if (bodyUsed) throw new SamebytesError("closed", "the body of the response has been read already");
  if (!body) return;
  let isEmpty = true;
  for await (const chunk of chunksOfStream(body)) {
    isEmpty &&= !chunk.byteLength;
    yield chunk;
  }
  // A browser that is told to undo gzip stops after the first member, with no error. In our files that one is empty.
  if (isEmpty && (headers.get("content-encoding") || Number(headers.get("content-length")))) {
    const reason = "the reply came out empty: serve a compressed file as it is, with no Content-Encoding";
    throw new SamebytesError("unsupported", reason);
  }
}

export function chunksOf(source: Chunks | WebStream | WebBlob | WebResponse | ByteSource): Chunks {
  if (isByteSource(source)) return [source];
  const object = Object(source);
  if ("getReader" in object) return chunksOfStream(object);
  if (Symbol.asyncIterator in object || Symbol.iterator in object) return source as Chunks;
  if (typeof object.stream === "function") return chunksOfStream(object.stream());
  if ("bodyUsed" in object && "ok" in object) return chunksOfResponse(object);
  throw badValue("bytes, a Blob, a Response, a stream or an iterable of chunks", source);
}

export function joined(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0] as Uint8Array;
  const bytes = allocateBytes(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** All the bytes. Undefined, and the source is closed, as soon as they pass `limit`. */
export async function gathered(chunks: Chunks, limit: number): Promise<Uint8Array | undefined> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.byteLength;
    if (length > limit) return undefined;
    parts.push(asBytes(chunk));
  }
  return joined(parts);
}
