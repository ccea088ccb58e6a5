import type { ListType } from "../../model/type.ts";
import type { Span } from "../../wire/pointer.ts";
import { badIndex, isIndex } from "./indexes.ts";
import { ListBase } from "./list.ts";

/** For lists whose elements cost more to make than a shared call does. Structs and numbers have classes of their own. */
export abstract class SharedList extends ListBase {
  constructor(type: ListType, span: Span) {
    super();
    this.$type = type;
    this.$span = span;
  }

  get length(): number {
    return this.$span.count;
  }

  abstract load(span: Span, index: number): unknown;

  get(index: number): unknown {
    const span = this.$span;
    if (!isIndex(index, span.count)) throw badIndex(span, index);
    span.segment.message.budget--;
    return this.load(span, index);
  }

  [Symbol.iterator](): Iterator<unknown> {
    let index = 0;
    return {
      next: () => (index < this.length ? { done: false, value: this.get(index++) } : { done: true, value: undefined }),
    };
  }
}
