import { joined } from "../encodings/chunks.ts";
import { Shared } from "./shared.ts";

const PAGE_BYTES = 8192;
/** A read that starts within this of where the last one ended is taken for part of a scan. */
const NEAR_PAGES = 8;
const MOST_PAGES_AHEAD = 128;

/** The bytes from `start` to `end`, or fewer if they end first. */
export type Fetch = (start: number, end: number, signal: AbortSignal) => Promise<Uint8Array>;

interface Run {
  readonly first: number;
  readonly bytes: Uint8Array;
}

const pageOf = (offset: number): number => Math.floor(offset / PAGE_BYTES);

export const pageStart = (offset: number): number => pageOf(offset) * PAGE_BYTES;

/** Reads in pages. It joins the reads of one moment that are neighbours, reads ahead of a scan, and keeps what was used last. */
export class PageCache {
  readonly #fetch: Fetch;
  readonly #mostPages: number;
  /** In the order of their last use. */
  readonly #pages = new Map<number, Uint8Array>();
  readonly #underWay = new Map<number, Shared<Run>>();
  readonly #wanted = new Set<number>();
  #sending: Promise<Map<number, Shared<Run>>> | undefined;
  #lastEnd = Number.NEGATIVE_INFINITY;
  #ahead = 0;

  constructor(fetch: Fetch, limit: number) {
    this.#fetch = fetch;
    this.#mostPages = Math.floor(limit / PAGE_BYTES);
  }

  async read(start: number, length: number, signal: AbortSignal): Promise<Uint8Array> {
    const [first, last] = [pageOf(start), pageOf(start + length - 1)];
    // One large message would push out all the rest.
    if (last - first > MOST_PAGES_AHEAD) return this.#fetch(start, start + length, signal);
    const numbers = Array.from({ length: last - first + 1 }, (_, index) => first + index);
    const joins = new Map<Shared<Run>, Promise<Run>>();
    const from = async (shared: Shared<Run>, number: number): Promise<Uint8Array> => {
      if (!joins.has(shared)) joins.set(shared, shared.join(signal));
      const { first, bytes } = await (joins.get(shared) as Promise<Run>);
      return bytes.subarray((number - first) * PAGE_BYTES, (number - first + 1) * PAGE_BYTES);
    };
    const pages = numbers.map((number) => {
      const kept = this.#pages.get(number);
      if (kept) return this.#keepPage(number, kept);
      const shared = this.#underWay.get(number);
      if (shared) return from(shared, number);
      this.#wanted.add(number);
      this.#sending ??= Promise.resolve().then(() => this.#send());
      return this.#sending.then((sent) => from(sent.get(number) as Shared<Run>, number));
    });
    const skipped = start - first * PAGE_BYTES;
    const parts = await Promise.all(pages);
    // A short page is where the file ended when it was read.
    const short = parts.findIndex(({ length }) => length < PAGE_BYTES);
    return joined(short < 0 ? parts : parts.slice(0, short + 1)).subarray(skipped, skipped + length);
  }

  /** Takes bytes that start at a page, and end at one or at the end of the file. */
  keep(start: number, bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += PAGE_BYTES)
      this.#keepPage(pageOf(start + at), bytes.slice(at, at + PAGE_BYTES));
  }

  forgetFrom(offset: number): void {
    for (const pages of [this.#pages, this.#underWay])
      for (const number of pages.keys()) if (number >= pageOf(offset)) pages.delete(number);
  }

  #keepPage(number: number, page: Uint8Array): Uint8Array {
    this.#pages.delete(number);
    this.#pages.set(number, page);
    if (this.#pages.size > this.#mostPages) this.#pages.delete(this.#pages.keys().next().value as number);
    return page;
  }

  #send(): Map<number, Shared<Run>> {
    const numbers = [...this.#wanted].sort((a, b) => a - b);
    this.#wanted.clear();
    this.#sending = undefined;
    const sent = new Map<number, Shared<Run>>();
    for (let from = 0, to = 1; from < numbers.length; from = to++) {
      while (numbers[to] === (numbers[to - 1] as number) + 1) to++;
      const first = numbers[from] as number;
      const end = first + to - from;
      const shared = this.#request(first, from === 0 && to === numbers.length ? this.#endWithAhead(first, end) : end);
      for (let number = first; number < end; number++) sent.set(number, shared);
    }
    return sent;
  }

  #endWithAhead(first: number, wantedEnd: number): number {
    const isScan = first >= this.#lastEnd && first <= this.#lastEnd + NEAR_PAGES;
    this.#ahead = isScan ? Math.min(Math.max(this.#ahead * 2, 2), MOST_PAGES_AHEAD, this.#mostPages / 2) : 0;
    let end = wantedEnd;
    while (end + 1 <= wantedEnd + this.#ahead && !this.#pages.has(end) && !this.#underWay.has(end)) end++;
    this.#lastEnd = end;
    return end;
  }

  #request(first: number, end: number): Shared<Run> {
    const eachOwn = (action: (number: number) => void): void => {
      for (let number = first; number < end; number++) if (this.#underWay.get(number) === shared) action(number);
    };
    const work = async (signal: AbortSignal): Promise<Run> => {
      const bytes = await this.#fetch(first * PAGE_BYTES, end * PAGE_BYTES, signal);
      eachOwn((number) => {
        const at = (number - first) * PAGE_BYTES;
        this.keep(number * PAGE_BYTES, bytes.subarray(at, at + PAGE_BYTES));
      });
      return { first, bytes };
    };
    const shared: Shared<Run> = new Shared(work, () => eachOwn((number) => this.#underWay.delete(number)));
    for (let number = first; number < end; number++) this.#underWay.set(number, shared);
    return shared;
  }
}
