import type { ListType } from "../../descriptor/type.ts";
import type { Segment } from "../../message/message.ts";
import { badIndex, isIndex } from "./indexes.ts";
import { ListBase } from "./list.ts";

/** For lists that types share. Structs have classes of their own. */
export abstract class SharedList extends ListBase {
  constructor(
    type: ListType,
    segment: Segment,
    at: number,
    count: number,
    size: number,
    pointers: number,
    depth: number,
    slot: number,
    path: string,
  ) {
    super();
    this.$type = type;
    this.$segment = segment;
    this.$at = at;
    this.$count = count;
    this.$size = size;
    this.$pointers = pointers;
    this.$depth = depth;
    this.$slot = slot;
    this.$path = path;
    this.$known = undefined;
  }

  get length(): number {
    return this.$count;
  }

  /** `at` is where the element lies, if elements take whole bytes. */
  abstract load(at: number, index: number): unknown;

  get(index: number): unknown {
    if (!isIndex(index, this.$count)) throw badIndex(this.$span, index);
    this.$segment.message.budget--;
    return this.load(this.$at + index * (this.$size + this.$pointers * 8), index);
  }

  [Symbol.iterator](): Iterator<unknown> {
    let index = 0;
    return {
      next: () => (index < this.length ? { done: false, value: this.get(index++) } : { done: true, value: undefined }),
    };
  }
}
