// The class of one type's lists. It is made of closures, and still as quick as generated code: where V8 inlines one, it knows the
// list's hidden class from the caller, and takes what the closure holds for constants.

import type { ListType } from "../../descriptor/type.ts";
import type { Lease } from "../../message/lease.ts";
import type { Segment } from "../../message/message.ts";
import { badIndex, currentList, isIndex, type ListBase, listPrototype } from "./list.ts";

/** Gives the element at a valid index of a list whose lease is current. */
export type Load = (list: ListBase, index: number) => unknown;

const base = /* @__PURE__ */ listPrototype();

/** The members that are right for every message. */
export function generalMembers(type: ListType, load: Load, extras: object | undefined): ListBase {
  const now = (list: ListBase): ListBase => (list.$segment.isCurrent ? list : currentList(list));
  const Iterator = class {
    declare readonly list: ListBase;
    declare index: number;

    constructor(list: ListBase) {
      this.list = list;
      this.index = 0;
    }

    next(): IteratorResult<unknown> {
      const list = now(this.list);
      if (this.index >= list.$count) return { done: true, value: undefined };
      list.$segment.countElement();
      return { done: false, value: load(list, this.index++) };
    }
  };
  const members: ThisType<ListBase> = {
    $type: type,
    get length() {
      return now(this).$count;
    },
    get(index: number) {
      const list = now(this);
      if (!isIndex(index, list.$count)) throw badIndex(list.$count, list.$path, index);
      list.$segment.countElement();
      return load(list, index);
    },
    [Symbol.iterator]() {
      return new Iterator(this);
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
