import type { Lease } from "../../message/lease.ts";
import { currentList, type ListBase } from "./list.ts";

export type Next = (this: Iteration) => IteratorResult<unknown>;

/**
 * The iterator of every list. With one hidden class, the engine needs no caller to tell it where these properties lie. Only
 * `next` is the list type's own.
 */
export class Iteration {
  declare readonly next: Next;
  declare readonly list: ListBase;
  declare lease: Lease;
  declare at: number;
  declare count: number;
  declare dataSize: number;
  declare pointers: number;
  declare readonly depth: number;
  declare readonly path: string;
  declare index: number;

  constructor(
    next: Next,
    list: ListBase,
    lease: Lease,
    at: number,
    count: number,
    dataSize: number,
    pointers: number,
    depth: number,
    path: string,
  ) {
    this.next = next;
    this.list = list;
    this.lease = lease;
    this.at = at;
    this.count = count;
    this.dataSize = dataSize;
    this.pointers = pointers;
    this.depth = depth;
    this.path = path;
    this.index = 0;
  }

  /** For when the lease has ended. */
  catchUp(): void {
    const list = currentList(this.list);
    this.lease = list.$segment;
    this.at = list.$at;
    this.count = list.$count;
    this.dataSize = list.$size;
    this.pointers = list.$pointers;
  }
}
