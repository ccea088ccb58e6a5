import type { ListBase } from "./list.ts";

/** For lists whose class is shared between types. Lists of structs and of numbers have iterators of their own. */
export class ListIterator implements Iterator<unknown> {
  readonly #list: ListBase;
  #index = 0;

  constructor(list: ListBase) {
    this.#list = list;
  }

  next(): IteratorResult<unknown> {
    const done = this.#index >= this.#list.length;
    return { done, value: done ? undefined : this.#list.get(this.#index++) } as IteratorResult<unknown>;
  }
}
