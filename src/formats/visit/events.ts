import type { FieldInfo, TypeInfo } from "../../descriptor/reflect.ts";
import { type RuntimeType, rootName } from "../../descriptor/type.ts";
import { within } from "../../error.ts";
import { accessorType, startWalk } from "../write/encode.ts";
import { Walk } from "../write/walk.ts";
import { type Descriptions, planner } from "./descriptions.ts";
import { WriterSink } from "./writer.ts";

/** Each is one call to a Writer. */
export type VisitEvent =
  | { readonly kind: "beginStruct" | "beginList"; readonly type: TypeInfo; readonly length: number }
  | { readonly kind: "field"; readonly field: FieldInfo; readonly index: number }
  | { readonly kind: "value"; readonly value: unknown; readonly type: TypeInfo }
  | { readonly kind: "endStruct" | "endList" };

/** Nothing is read until it is asked for. Leaving a loop only pauses the stream: the next goes on from there. */
export interface EventStream extends IterableIterator<VisitEvent> {
  /** The next event, which is not taken. Undefined at the end. */
  peek(): VisitEvent | undefined;
  /** Passes over the next value, or field and value, without reading what is in it. Before an end, it does nothing. */
  skip(): void;
}

export class Events implements EventStream {
  readonly #root: RuntimeType;
  readonly #sink: WriterSink;
  readonly #walk: Walk;
  /** What the last step gave: at most a field, and its value or the start of that. */
  readonly #queue: VisitEvent[] = [];
  #failure: unknown;

  constructor(accessor: unknown, descriptions: Descriptions) {
    const add = (event: VisitEvent): unknown => this.#queue.push(event);
    const sink = new WriterSink(
      {
        beginStruct: (type, length) => add({ kind: "beginStruct", type, length }),
        field: (field, index) => add({ kind: "field", field, index }),
        endStruct: () => add({ kind: "endStruct" }),
        beginList: (type, length) => add({ kind: "beginList", type, length }),
        endList: () => add({ kind: "endList" }),
        value: (value, type) => add({ kind: "value", value, type }),
      },
      descriptions,
    );
    this.#root = accessorType(accessor);
    this.#sink = sink;
    this.#walk = new Walk(sink, planner.dialect);
    startWalk(this.#walk, sink, planner.rootShape(this.#root), accessor);
  }

  peek(): VisitEvent | undefined {
    if (this.#failure) throw this.#failure;
    try {
      while (!this.#queue.length && !this.#walk.isDone) this.#walk.step();
    } catch (error) {
      // The walk has moved past the fault, so going on would hide it.
      this.#failure = within(this.#walk.placed(error), rootName(this.#root));
      throw this.#failure;
    }
    return this.#queue[0];
  }

  next(): IteratorResult<VisitEvent, undefined> {
    const value = this.peek();
    this.#queue.shift();
    return value ? { done: false, value } : { done: true, value };
  }

  skip(): void {
    if (this.peek()?.kind.startsWith("end")) return;
    const kind = this.#queue.at(-1)?.kind;
    this.#queue.length = 0;
    if (kind?.startsWith("begin")) this.#walk.pop();
    if (kind === "beginStruct") this.#sink.leaveStruct();
  }

  [Symbol.iterator](): this {
    return this;
  }
}
