import { BlockIndex, checkedBytes, INDEX_HEADER_BYTES, INDEX_SUFFIX, parseHeader } from "../catalog/block-index.ts";
import { Catalog } from "../catalog/catalog.ts";
import { Content } from "../catalog/content.ts";
import { fileError } from "../catalog/errors.ts";
import { crc32 } from "../encodings/crc32.ts";
import { badValue, checkedOptions, SamebytesError } from "../error.ts";
import { checkedLimits, maxBytesOf, maxSegmentsOf } from "../message/limits.ts";
import { amount, type ReadOptions } from "../message/message.ts";
import type { AbortOptions } from "../timeout.ts";
import type { Server } from "./http.ts";
import { type BlobFile, BlobReader } from "./reader.ts";
import { Runner } from "./run.ts";
import { blobSource, type Source } from "./source.ts";
import { indexSource, UrlSource } from "./url-source.ts";

/** The limits apply to each message. `signal` ends the opening and every later call, and `timeout` is the default for each. */
interface Options extends ReadOptions, AbortOptions {
  /** The largest message, compressed member, or file that has to be held whole. Default 1 GiB. */
  readonly maxBytes?: number | undefined;
  /** How much of what was read is kept. Default 16 MiB. */
  readonly cacheBytes?: number | undefined;
  /** With no index, opening scans the whole file to know its `length`. With `false`, calls scan only as far as they need. */
  readonly scan?: boolean | undefined;
}

/** The options of `openBlob`. */
export interface BlobOptions extends Options {
  /** The file's `.sbindex`. */
  readonly index?: Blob | undefined;
}

/** The options of `openUrl`. */
export interface UrlOptions extends Options {
  /** The index's URL, or `false` for none. By default `.sbindex` is added to the path, and `true` requires one to be there. */
  readonly index?: string | URL | boolean | undefined;
  /** Sent with each request. */
  readonly headers?: RequestInit["headers"] | undefined;
  /** Used in place of the global `fetch`, as for credentials or retries. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

/** The cache is shared out: a half to blocks, and the rest to the bytes of the file and of its index. */
const cacheBytesOf = (options: Options): number => amount(checkedOptions(options).cacheBytes, 2 ** 24, "cacheBytes");

/** Opens a file of framed messages, plain or compressed, in a Blob or a File. */
export async function openBlob(blob: Blob, options: BlobOptions = {}): Promise<BlobFile> {
  const cacheBytes = cacheBytesOf(options);
  const { index } = options;
  for (const each of index === undefined ? [blob] : [blob, index])
    if (typeof each?.arrayBuffer !== "function" || typeof each.slice !== "function") throw badValue("a Blob", each);
  const name = (blob as { name?: string }).name || "the Blob";
  const source = blobSource(blob, name, (cacheBytes * 7) / 16);
  return open(name, source, index && blobSource(index, name + INDEX_SUFFIX, cacheBytes / 16), true, options);
}

/** Opens a file of framed messages, plain or compressed, on a web server. With an index, it fetches only what each call needs. */
export async function openUrl(url: string | URL, options: UrlOptions = {}): Promise<BlobFile> {
  const cacheBytes = cacheBytesOf(options);
  const { index, headers } = options;
  const serverOf = (location: URL): Server => ({
    url: location.href,
    name: location.origin + location.pathname,
    fetch: options.fetch ?? fetch,
    headers,
    maxBytes: maxBytesOf(options),
  });
  const location = absolute(url);
  const beside = new URL(location);
  beside.pathname += INDEX_SUFFIX;
  const indexServer = serverOf(index === undefined || typeof index === "boolean" ? beside : absolute(index));
  const server = serverOf(location);
  const source = new UrlSource(server, (cacheBytes * 7) / 16);
  return open(
    server.name,
    source,
    index === false ? undefined : indexSource(indexServer, cacheBytes / 16),
    Boolean(index),
    options,
  );
}

function absolute(url: string | URL): URL {
  const { document, location } = globalThis as { document?: { baseURI: string }; location?: { href: string } };
  try {
    if (typeof url === "string" || url instanceof URL) return new URL(url, document?.baseURI ?? location?.href);
  } catch {}
  throw badValue("a URL", url);
}

/** Servers say that a file is not there in many ways, and another origin's way is often hidden. Only their own faults are sure. */
function meansAbsent(error: unknown): boolean {
  const { status = 0 } = Object((error as Error).cause);
  return error instanceof SamebytesError && status < 500 && status !== 429;
}

async function open(
  name: string,
  source: Source,
  indexBytes: Pick<Source, "read"> | undefined,
  needsIndex: boolean,
  options: Options,
): Promise<BlobFile> {
  const limits = checkedLimits(options);
  const [maxBytes, maxSegments] = [maxBytesOf(options), maxSegmentsOf(options)];
  const settings = { name, maxBytes, maxSegments, cacheBytes: cacheBytesOf(options) / 2, isRemote: true, crc32 };
  const runner = new Runner(name, source, indexBytes, options);

  async function catalogOf(signal: AbortSignal): Promise<Catalog> {
    const head = await indexBytes?.read(0, INDEX_HEADER_BYTES, signal).catch((error) => {
      if (needsIndex || !meansAbsent(error)) throw error;
    });
    const header = head && parseHeader(head);
    const content = new Content(settings, await source.open(header?.last.start ?? 0, signal));
    const index = header && new BlockIndex(header, name);
    if (index && (await runner.run(index.fits(content), signal))) {
      const catalog = new Catalog(content, index);
      const { start, end } = index.header.last;
      if (end) catalog.anchorTo(start, await runner.run(checkedBytes(content, index.header.last), signal));
      source.catalog = catalog;
      // What the index lacks is the end of a log, which may be growing.
      source.mayGrowAt = () => true;
      return catalog;
    }
    if (indexBytes && needsIndex) {
      const fault = header ? "is not that of this file" : "is damaged, or of another version";
      throw fileError(
        "damaged",
        name,
        `the index ${fault}: run \`samebytes index\` on the file`,
        header?.last.start ?? 0,
      );
    }
    // With neither checksums nor a version, only one reply can be known to be of one file.
    if (source instanceof UrlSource && source.isUnguarded) content.size = await source.holdWhole(signal);
    return new Catalog(content);
  }

  try {
    return await runner.call({}, async (signal) => {
      const catalog = await catalogOf(signal);
      // A file of another kind is refused at once.
      await runner.run(catalog.scanTo(0), signal);
      let damage: unknown;
      try {
        if (catalog.index || options.scan !== false) await runner.run(catalog.count(), signal);
      } catch (error) {
        // The messages before it can still be read.
        if (!(error instanceof SamebytesError && ["damaged", "not-a-message"].includes(error.code))) throw error;
        damage = error;
      }
      return new BlobReader(runner, source, catalog, limits, damage);
    });
  } catch (error) {
    runner.close();
    throw error;
  }
}
