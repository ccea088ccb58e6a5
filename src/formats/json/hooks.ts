// Hooks write into the output and read from the input directly. What they do is checked, so the JSON stays well formed.

import { isList, isStruct, type StructBase } from "../../access/accessor.ts";
import type { ListBase } from "../../access/lists/list.ts";
import type { Accessor } from "../../access/public-types.ts";
import type { TypeOf } from "../../descriptor/type.ts";
import { badValue, SamebytesError } from "../../error.ts";
import type { EvalOptions } from "../../evaluate.ts";
import { viewOf } from "../../wire/bytes.ts";
import { utf8Of } from "../../wire/text.ts";
import type { Planner } from "../plan/planner.ts";
import type { HookShape, Shape } from "../plan/shape.ts";
import { buildFrom, rootType } from "../read/decode.ts";
import type { AnyFromOptions } from "../read/result.ts";
import { walkAll } from "../write/encode.ts";
import type { JsonSink, WriteHook } from "./sink.ts";
import type { JsonSource, ReadHook } from "./source.ts";

/** Gives one type, or one field, another look in JSON. Without `write` or `read`, that direction is as usual. */
// biome-ignore lint/suspicious/noExplicitAny: one list holds hooks for many types.
export interface JsonHook<T = any> {
  /** A struct, an enum or one of `types`; with `field`, the struct that has the field. */
  readonly type: TypeOf;
  /** A field's name, or `group.field`. A hook for a field comes before one for its type. */
  readonly field?: string | undefined;
  /** Writes exactly one JSON value. `value` is what an accessor gives. */
  write?(value: T, output: JsonOutput): void;
  /** Reads exactly one JSON value, and gives what a setter takes. */
  read?(input: JsonInput): unknown;
}

/** What a hook writes to. It must write exactly one value. */
export interface JsonOutput {
  /** A bigint is written as a bare number. An accessor is written with the options in use. */
  value(value: null | boolean | number | bigint | string | Accessor): void;
  beginObject(): void;
  key(name: string): void;
  endObject(): void;
  beginArray(): void;
  endArray(): void;
}

/** What a hook reads from. It must take exactly one value. */
export interface JsonInput {
  /** The kind of the next value, which is not taken. */
  peek(): "null" | "boolean" | "number" | "string" | "array" | "object";
  boolean(): boolean;
  number(): number;
  /** An integer, bare or in a string, with every digit. */
  bigint(): bigint;
  string(): string;
  /** A struct or a list, read with the options in use. */
  value<T extends Accessor>(type: TypeOf<T>): T;
  skip(): void;
  beginObject(): void;
  /** Undefined at the end of the object. */
  nextKey(): string | undefined;
  beginArray(): void;
  /** False at the end of the array. */
  nextElement(): boolean;
}

/** Keeps a hook to the grammar: one value, with keys in objects, and containers that end. */
class Grammar {
  readonly #open: ("object" | "array")[] = [];
  #isValueDue = true;

  get isAtTop(): boolean {
    return !this.#open.length;
  }

  /** An array that is being written takes a value at any time. */
  get isInArray(): boolean {
    return this.#open.at(-1) === "array";
  }

  value(opens?: "object" | "array"): void {
    if (!this.#isValueDue) throw misuse(this.isAtTop ? "a second value" : "a value with no key or element before it");
    this.#isValueDue = false;
    if (opens) this.#open.push(opens);
  }

  /** Before a key, an element or the end. */
  between(container: "object" | "array"): void {
    if (this.#open.at(-1) !== container) throw misuse(`no ${container} is open`);
    if (this.#isValueDue) throw misuse("a value is missing");
  }

  goOn(hasMore: boolean): void {
    if (hasMore) this.#isValueDue = true;
    else this.#open.pop();
  }

  finish(): void {
    if (this.#isValueDue || !this.isAtTop)
      throw misuse(this.isAtTop ? "no value" : `an ${this.#open.at(-1)} is not finished`);
  }
}

function misuse(what: string): SamebytesError {
  return new SamebytesError("wrong-type", `a hook must handle exactly one JSON value: ${what}`);
}

/** A hook that hands on a value of its own type means the usual form, not itself again. */
function shapeInside(planner: Planner, type: Shape["type"], outer: HookShape): Shape {
  const shape = planner.rootShape(type);
  return shape.form === "hook" && shape.hook === outer.hook ? shape.inner : shape;
}

function outputFor(
  sink: JsonSink,
  grammar: Grammar,
  writeAccessor: (accessor: StructBase | ListBase) => void,
): JsonOutput {
  const begin = (opens?: "object" | "array"): void => {
    if (grammar.isInArray) {
      grammar.goOn(true);
      sink.item();
    }
    grammar.value(opens);
  };
  const end = (container: "object" | "array"): void => {
    grammar.between(container);
    grammar.goOn(false);
  };
  return {
    value(value) {
      begin();
      if (value === null) sink.nothing();
      else if (typeof value === "boolean") sink.bool(value);
      else if (typeof value === "number") sink.float(value);
      else if (typeof value === "bigint") sink.output.ascii(String(value));
      else if (typeof value === "string") {
        const bytes = utf8Of(value);
        sink.text(viewOf(bytes), 0, bytes.length, 0, bytes.length);
      } else if (isStruct(value) || isList(value)) writeAccessor(value);
      else throw badValue("null, a boolean, a number, a string or an accessor", value);
    },
    beginObject() {
      begin("object");
      sink.beginStruct();
    },
    key(name) {
      if (typeof name !== "string") throw badValue("a string as a key", name);
      grammar.between("object");
      grammar.goOn(true);
      const bytes = utf8Of(name);
      sink.mapKey(viewOf(bytes), 0, bytes.length);
    },
    endObject() {
      end("object");
      sink.endStruct();
    },
    beginArray() {
      begin("array");
      sink.beginList();
    },
    endArray() {
      end("array");
      sink.endList();
    },
  };
}

export function writeHookOf(planner: Planner, hooks: readonly JsonHook[], options: EvalOptions): WriteHook {
  return (sink, shape, getValue) => {
    const hook = hooks[shape.hook];
    if (!hook?.write) return false;
    const grammar = new Grammar();
    const writeAccessor = (accessor: StructBase | ListBase): void =>
      walkAll(planner, sink, shapeInside(planner, accessor.$type, shape), accessor, options);
    hook.write(getValue(), outputFor(sink, grammar, writeAccessor));
    grammar.finish();
    return true;
  };
}

function inputFor(source: JsonSource, grammar: Grammar, readAccessor: (Type: TypeOf<Accessor>) => unknown): JsonInput {
  const taking =
    <T>(read: () => T, opens?: "object" | "array") =>
    (): T => {
      grammar.value(opens);
      return read();
    };
  return {
    peek() {
      const kind = source.peek();
      return kind === "digits" ? "number" : kind;
    },
    boolean: taking(() => source.bool()),
    number: taking(() => source.float()),
    bigint: taking(() => source.bigInteger()),
    string: taking(() => source.text().toString()),
    value: (Type) => taking(() => readAccessor(Type))() as never,
    skip: taking(() => source.skip()),
    beginObject: taking(() => source.beginStruct(), "object"),
    beginArray: taking(() => source.beginList(), "array"),
    nextKey() {
      grammar.between("object");
      const name = source.mapKey()?.toString();
      grammar.goOn(name !== undefined);
      return name;
    },
    nextElement() {
      grammar.between("array");
      const hasMore = source.item();
      grammar.goOn(hasMore);
      return hasMore;
    },
  };
}

export function readHookOf(planner: Planner, hooks: readonly JsonHook[], options: AnyFromOptions): ReadHook {
  return (source, shape, depthLeft) => {
    const hook = hooks[shape.hook];
    if (!hook?.read) return undefined;
    const grammar = new Grammar();
    // This is a message of its own, so it gets what is left of the depth, less one for the hook's share of the stack.
    const readAccessor = (Type: TypeOf<Accessor>): unknown =>
      buildFrom(shapeInside(planner, rootType(Type), shape), source, source.end, 128, {
        ...options,
        maxDepth: Math.max(depthLeft - 1, 0),
        buffer: undefined,
        capacity: undefined,
      });
    source.next();
    const { start } = source;
    const value = hook.read(inputFor(source, grammar, readAccessor));
    grammar.finish();
    source.start = start;
    if (value === undefined) throw badValue("a value from the hook, or null to leave a pointer unset", value);
    return { value };
  };
}
