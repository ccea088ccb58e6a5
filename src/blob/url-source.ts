import type { Anchor, Catalog } from "../catalog/catalog.ts";
import { replacedFile } from "../catalog/errors.ts";
import { sameBytes } from "../ops/equals.ts";
import { changed, isSameVersion, type Reply, request, requestWhole, type Server } from "./http.ts";
import { PageCache, pageStart } from "./page-cache.ts";
import type { Source } from "./source.ts";

/** Enough for the last block of an index and the one after it, so that opening takes one request. */
const FIRST_LOOK = 81920;
const LATER_LOOK = 32768;

const NO_BYTES = /* @__PURE__ */ new Uint8Array();

const partOf = ({ bytes, isWhole }: Reply, start: number, end: number): Uint8Array =>
  isWhole ? bytes.subarray(start, end) : bytes;

/** A file on a web server. Every reply must be of the version that opening, or the last refresh, found. */
export class UrlSource implements Source {
  readonly interval = 1000;
  catalog: Source["catalog"];
  mayGrowAt: Source["mayGrowAt"];
  readonly #server: Server;
  readonly #pages: PageCache;
  #known: Reply | undefined;
  /** The start of the file, if the server has sent it all. */
  #held: Uint8Array = NO_BYTES;

  constructor(server: Server, cacheBytes: number) {
    this.#server = server;
    this.#pages = new PageCache((start, end, signal) => this.#fetch(start, end, signal), cacheBytes);
  }

  /** Whether ranges of the file could differ in version unseen. */
  get isUnguarded(): boolean {
    const known = this.#known as Reply;
    return !known.isVersionSure && this.#held.length < known.size;
  }

  async open(offset: number, signal: AbortSignal): Promise<number> {
    const start = pageStart(offset);
    return this.#adopt(await request(this.#server, start, start + FIRST_LOOK, signal), start);
  }

  async refresh({ anchor, edges, layout, isComplete, tornAt }: Catalog, signal: AbortSignal): Promise<number> {
    const known = this.#known as Reply;
    const kept = layout === "gzip" ? undefined : anchor;
    const start = pageStart(kept?.start ?? 0);
    const reply = await request(this.#server, start, start + LATER_LOOK, signal);
    // Only a torn tail can be replaced with no gain in size.
    const mayHaveGrown =
      layout !== "gzip" && (isComplete && tornAt !== undefined ? reply.size >= edges.end : reply.size > known.size);
    const at = (kept?.start ?? 0) - (reply.isWhole ? 0 : start);
    const hasAnchor = !kept || sameBytes(kept.bytes, reply.bytes.subarray(at, at + kept.bytes.length));
    if (!hasAnchor || !(mayHaveGrown || isSameVersion(reply, known))) throw replacedFile(this.#server.name, "replaced");
    return this.#adopt(reply, start);
  }

  async holdWhole(signal: AbortSignal): Promise<number> {
    return this.#adopt(await requestWhole(this.#server, signal), 0);
  }

  async read(start: number, length: number, signal: AbortSignal): Promise<Uint8Array> {
    if (start + length <= this.#held.length) return this.#held.subarray(start, start + length);
    return this.#pages.read(start, length, signal);
  }

  #adopt(reply: Reply, start: number): number {
    const isAll = reply.isWhole || (!start && reply.bytes.length === reply.size);
    this.#known = { ...reply, bytes: NO_BYTES };
    this.#held = isAll ? reply.bytes : this.#held.subarray(0, start);
    this.#pages.forgetFrom(start);
    if (!isAll) this.#pages.keep(start, reply.bytes);
    return reply.size;
  }

  async #fetch(start: number, end: number, signal: AbortSignal): Promise<Uint8Array> {
    const known = this.#known as Reply;
    const stop = Math.min(end, known.size);
    if (start >= stop) return NO_BYTES;
    const reply = await request(this.#server, start, stop, signal);
    const anchor = this.catalog?.anchor;
    if (isSameVersion(reply, known)) {
      // The index has no checksum for the last block, nor for most of a large message.
      if (!known.isVersionSure && anchor && !(await this.#has(anchor, signal))) throw changed(this.#server, start);
      if (reply.isWhole && known === this.#known) this.#held = reply.bytes;
    } else {
      // A busy log is another version at each request, so a follower could never catch up with one version alone.
      const mayHaveGrown = reply.size > known.size && this.mayGrowAt?.(start);
      if (!(mayHaveGrown && anchor && (await this.#has(anchor, signal)))) throw changed(this.#server, start);
    }
    return partOf(reply, start, stop);
  }

  async #has({ start, bytes }: Anchor, signal: AbortSignal): Promise<boolean> {
    const end = start + bytes.length;
    return sameBytes(bytes, partOf(await request(this.#server, start, end, signal), start, end));
  }
}

/** An index grows and is replaced as it is read. Its own checksums tell whether what is read belongs together. */
export function indexSource(server: Server, cacheBytes: number): Pick<Source, "read"> {
  let whole: Uint8Array | undefined;
  const pages = new PageCache(async (start, end, signal) => {
    if (whole) return whole.subarray(start, end);
    const reply = await request(server, start, end, signal);
    if (reply.isWhole) whole = reply.bytes;
    return partOf(reply, start, end);
  }, cacheBytes);
  return pages;
}
