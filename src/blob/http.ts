// One request for a range, and what servers make of it.

import { fileError, ioError } from "../catalog/errors.ts";
import { chunksOfResponse, gathered, joined } from "../encodings/chunks.ts";
import { restated, SamebytesError } from "../error.ts";

export interface Server {
  readonly url: string;
  /** The URL without its query, which may hold a secret. */
  readonly name: string;
  readonly fetch: (url: string, init: RequestInit) => Promise<Response>;
  readonly headers: RequestInit["headers"];
  readonly maxBytes: number;
}

export interface Reply {
  readonly bytes: Uint8Array;
  /** The bytes are all of the file, whatever was asked for. */
  readonly isWhole: boolean;
  /** Of the file. */
  readonly size: number;
  /** Empty if the server names none. */
  readonly version: string;
  /** Whether another content would have another version. */
  readonly isVersionSure: boolean;
}

function versionOf({ headers }: Response): Pick<Reply, "version" | "isVersionSure"> {
  // A server that compresses a reply makes its tag weak.
  const tag = headers.get("etag")?.replace(/^W\//, "");
  const time = headers.get("last-modified");
  // A time counts whole seconds, so the file can change again within this one.
  return { version: tag ?? time ?? "", isVersionSure: Boolean(tag ?? (time && time !== headers.get("date"))) };
}

async function send(server: Server, method: string, range: string | undefined, signal: AbortSignal): Promise<Response> {
  const { fetch, url, name } = server;
  const headers = new Headers(server.headers);
  if (range) headers.set("range", `bytes=${range}`);
  // A browser's cache would hide growth, and makes requests for one URL wait for each other.
  const response = await fetch(url, { method, headers, signal, cache: "no-store" } as RequestInit);
  const { ok, status } = response;
  if (ok || (range && status === 416)) return response;
  await response.body?.cancel();
  throw Object.assign(fileError("io", name, `the server answered with status ${status}`), { cause: { status } });
}

async function wholeReply({ name, maxBytes }: Server, response: Response): Promise<Reply> {
  const isTooLarge = Number(response.headers.get("content-length")) > maxBytes;
  if (isTooLarge) await response.body?.cancel();
  const bytes = isTooLarge ? undefined : await gathered(chunksOfResponse(response), maxBytes);
  if (bytes) return { bytes, isWhole: true, size: bytes.length, ...versionOf(response) };
  const cause = "the server gives no ranges, or no ETag to tell that they are of one file";
  throw fileError("too-large", name, `${cause}, and the whole is over maxBytes (${maxBytes})`);
}

/**
 * Another origin hides Content-Range unless it exposes it, but never Content-Length. With no range, a browser would accept gzip,
 * and the length could be that of the compressed reply.
 */
async function sizeByHead(server: Server, signal: AbortSignal): Promise<number> {
  const { status, headers } = await send(server, "HEAD", "0-", signal);
  const length = status === 416 ? 0 : headers.get("content-length");
  if (length !== null) return Number(length);
  throw fileError("unsupported", server.name, "the server does not tell the file's size: it must expose Content-Range");
}

async function requestOnce(server: Server, start: number, end: number, signal: AbortSignal): Promise<Reply> {
  const response = await send(server, "GET", `${start}-${end - 1}`, signal);
  const { status, headers } = response;
  if (status !== 206 && status !== 416) return wholeReply(server, response);
  if (status === 206 && (headers.get("content-encoding") ?? "identity") !== "identity") {
    // The range may be one of the compressed bytes, which is of no use.
    await response.body?.cancel().catch(() => undefined);
    return requestWhole(server, signal);
  }
  if (status === 416) await response.body?.cancel();
  const bytes = status === 416 ? new Uint8Array() : await gathered(chunksOfResponse(response), end - start);
  const range = headers.get("content-range");
  const [, from, to, total] = /^bytes (?:(\d+)-(\d+)|\*)\/(\d+)$/.exec(range ?? "") ?? [];
  const size = total ? Number(total) : await sizeByHead(server, signal);
  const isAsAsked = from
    ? Number(from) === start && Number(to) + 1 - start === bytes?.length
    : status === 416 || !total;
  if (bytes && isAsAsked && (bytes.length || start >= size))
    return { bytes, isWhole: false, size, ...versionOf(response) };
  throw fileError(
    "io",
    server.name,
    `asked for bytes ${start} to ${end - 1}, the server sent others (${range})`,
    start,
  );
}

async function reporting(server: Server, start: number, signal: AbortSignal, reply: Promise<Reply>): Promise<Reply> {
  try {
    return await reply;
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof SamebytesError)) {
      // A browser gives no cause for either, and Node gives one for all.
      const rename = server.name.endsWith(".gz") ? ", which some servers add if the name ends in .gz" : "";
      const hint =
        error instanceof TypeError && !error.cause
          ? ` (it must allow this origin, and send ranges with no Content-Encoding${rename})`
          : "";
      throw ioError(error, server.name, `fetch from the server${hint}`, start);
    }
    throw error.reason.startsWith(server.name) ? error : restated(error, { reason: `${server.name}: ${error.reason}` });
  }
}

export function requestWhole(server: Server, signal: AbortSignal): Promise<Reply> {
  const reply = send(server, "GET", undefined, signal).then((response) => wholeReply(server, response));
  return reporting(server, 0, signal, reply);
}

export const isSameVersion = (a: Reply, b: Reply): boolean => a.size === b.size && a.version === b.version;

export function changed({ name }: Server, offset: number): SamebytesError {
  return fileError(
    "stale",
    name,
    "the file has changed: refresh() takes in what was appended, or else open it again",
    offset,
  );
}

/** A server may send less than it is asked for, so this asks until it has all. */
export async function request(server: Server, start: number, end: number, signal: AbortSignal): Promise<Reply> {
  const first = await reporting(server, start, signal, requestOnce(server, start, end, signal));
  const parts = [first.bytes];
  for (let at = start + first.bytes.length; !first.isWhole && at < Math.min(end, first.size); ) {
    const next = await reporting(server, at, signal, requestOnce(server, at, end, signal));
    if (next.isWhole) return next;
    if (!isSameVersion(first, next)) throw changed(server, at);
    parts.push(next.bytes);
    at += next.bytes.length;
  }
  return { ...first, bytes: joined(parts) };
}
