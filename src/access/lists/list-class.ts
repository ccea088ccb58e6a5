// The class of one type's lists. It is made of closures, and still as quick as generated code: where V8 inlines one, it knows the
// list's hidden class from the caller, and takes what the closure holds for constants. It forgets the class where two branches
// meet, so each of these functions reads the list's properties first.

import type { ListType } from "../../descriptor/type.ts";
import type { Lease } from "../../message/lease.ts";
import type { Segment } from "../../message/message.ts";
import { Iteration, type Next } from "./iteration.ts";
import { badIndex, currentList, isIndex, type ListBase, listPrototype } from "./list.ts";

/** Gives the element at a valid index of a list that starts at `at`, and whose lease is current. */
export type Load = (
  lease: Lease,
  at: number,
  index: number,
  dataSize: number,
  pointers: number,
  depth: number,
  path: string,
) => unknown;

export interface ListMembers {
  readonly load: Load;
  /** A quicker step of iteration than the one that `load` gives. */
  readonly next?: Next | undefined;
  /** Methods that only this kind of list has, or has a quicker form of. */
  readonly extras?: object | undefined;
  /** Quicker members, for a message that has dropped nothing and ends before NEAR_END. */
  readonly unchecked?: object | undefined;
}

const base = /* @__PURE__ */ listPrototype();

/** The members that are right for every message. */
export function generalMembers(type: ListType, { load, next: ownNext, extras }: ListMembers): ListBase {
  const next: Next = function () {
    if (!this.lease.isCurrent) this.catchUp();
    const { lease, index } = this;
    if (index >= this.count) return { done: true, value: undefined };
    this.index = index + 1;
    lease.countElement();
    return { done: false, value: load(lease, this.at, index, this.dataSize, this.pointers, this.depth, this.path) };
  };
  const step = ownNext ?? next;
  const members: ThisType<ListBase> = {
    $type: type,
    get length() {
      const { $segment: lease, $count } = this;
      return lease.isCurrent ? $count : currentList(this).$count;
    },
    get(index: number) {
      const { $segment: lease, $at, $count, $size, $pointers, $depth, $path } = this;
      if (!lease.isCurrent) return currentList(this).get(index);
      if (!isIndex(index, $count)) throw badIndex($count, $path, index);
      lease.countElement();
      return load(lease, $at, index, $size, $pointers, $depth, $path);
    },
    [Symbol.iterator]() {
      const { $segment, $at, $count, $size, $pointers, $depth, $path } = this;
      return new Iteration(step, this, $segment, $at, $count, $size, $pointers, $depth, $path);
    },
    ...extras,
  };
  return hiddenMembers(base, members);
}

/** A prototype whose members `for…in` does not list, like a class's. */
export function hiddenMembers<T extends object>(parent: T, members: object): T {
  const descriptors: Record<PropertyKey, PropertyDescriptor> = Object.getOwnPropertyDescriptors(members);
  for (const key of Reflect.ownKeys(descriptors)) (descriptors[key] as PropertyDescriptor).enumerable = false;
  return Object.create(parent, descriptors);
}

export function listClass(prototype: ListBase): ListType["Accessor"] {
  function List(this: ListBase, found: Segment, slot: number, depth: number, path: string): void {
    this.$segment = found.lease as Lease;
    this.$at = found.foundAt;
    this.$count = found.foundCount;
    this.$size = found.foundSize;
    this.$pointers = found.foundPointers;
    this.$elementSize = found.foundElementSize;
    this.$depth = depth + 1;
    this.$slot = slot;
    this.$path = path;
  }
  List.prototype = hiddenMembers(prototype, { constructor: List });
  return List as never;
}
