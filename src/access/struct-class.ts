// The static methods of a generated class. Bundlers keep all of them, and all that they call.

import { beginBatch, endBatch } from "#text";
import type { PointerType, TypeOf } from "../descriptor/type.ts";
import { checkedOptions, withoutOverflow } from "../error.ts";
import { NO_OPTIONS, type ReadOptions, type Segment, sizeOf } from "../message/message.ts";
import { openFramed } from "../message/open.ts";
import type { Pool } from "../message/pool.ts";
import { borrowScratch, type CreateOptions, createMessage, returnScratch, seal } from "../message/space.ts";
import { type ByteSource, copyOf } from "../wire/bytes.ts";
import { ROOT_SLOT } from "../wire/constants.ts";
import type { StructBase } from "./accessor.ts";
import { beginResult } from "./lists/expansion.ts";
import type { DataOf, InputOf, Unshared } from "./public-types.ts";
import { type AccessorClass, type StructDefinition, StructType } from "./struct-type.ts";

/** The options of `encode`. */
export interface EncodeOptions extends Pick<ReadOptions, "maxDepth"> {
  /** Returns a view into one of the pool's slabs, which is several times faster for a small message. */
  readonly pool?: Pool | undefined;
  /** Refuses keys that the schema lacks, which are otherwise ignored. */
  readonly strict?: boolean | undefined;
}

/** The options of `edit`. */
export interface EditOptions extends ReadOptions, Pick<CreateOptions, "capacity"> {}

/** A generated struct whose accessors are `T`. */
export interface StructClass<T> extends TypeOf<T> {
  /** For `instanceof` and for generated code. Accessors come from `open`, `create` and `edit`. */
  new (segment: Segment, at: number, size: number, pointers: number, depth: number): T;
  readonly $type: StructType & { readonly reads?: T };
  /** The root of a framed message, in constant time and with no copy. Fixed-size fields can be written in place. */
  open(source: ArrayBuffer | ArrayBufferView<ArrayBuffer>, options?: ReadOptions): T & Unshared;
  open(source: ByteSource, options?: ReadOptions): T;
  /** A framed message as plain data, which shares no memory with it. Fields from a newer schema are dropped. */
  decode(source: ByteSource, options?: ReadOptions): DataOf<T>;
  /** Plain data, or a deep copy of an accessor, as a framed message. Without a pool it owns its ArrayBuffer exactly. */
  encode(value: InputOf<T>, options?: EncodeOptions): Uint8Array<ArrayBuffer>;
  /** The root of an empty message that grows. Accessors stay valid as it does. */
  create(
    options?: CreateOptions & { readonly buffer?: ArrayBuffer | ArrayBufferView<ArrayBuffer> | undefined },
  ): T & Unshared;
  create(options?: CreateOptions): T;
  /** The root of a private copy that can grow. Older structs are widened, and fields from a newer schema are kept. */
  edit(source: ByteSource, options?: EditOptions): T & Unshared;
}

export function encode(
  type: PointerType,
  value: unknown,
  options: EncodeOptions,
  name: string,
): Uint8Array<ArrayBuffer> {
  const pooled = checkedOptions(options).pool?.$encode(type, value, options, name);
  if (pooled) return pooled;
  const scratch = borrowScratch(options);
  try {
    type.write(scratch, ROOT_SLOT, value, 0, name);
    seal(scratch);
    return copyOf(scratch.view, 0, scratch.end);
  } finally {
    returnScratch(scratch);
  }
}

/** Makes `value` the root of an empty message. */
export function plant(type: StructType, segment: Segment, value: unknown): StructBase {
  type.write(segment, ROOT_SLOT, value, 0, type.name);
  seal(segment);
  return type.get(segment, ROOT_SLOT, 0, type.name);
}

export function defineStruct<Class>(definition: StructDefinition): Class {
  const type = new StructType("struct", definition);
  const { name } = type;
  const open = (source: ByteSource, options?: ReadOptions): StructBase => {
    const first = openFramed(source, options);
    return type.get(first, first.start, 0, name);
  };
  return Object.assign(definition.Accessor, {
    $type: type,
    open,
    decode(source: ByteSource, options?: ReadOptions) {
      const first = openFramed(source, options);
      beginResult(first.message);
      beginBatch(first.view, first.start, first.message.origin + sizeOf(first.message));
      try {
        return type.read(first, first.start, 0, name);
      } catch (error) {
        throw withoutOverflow(error);
      } finally {
        endBatch();
      }
    },
    encode: (value: unknown, options: EncodeOptions = NO_OPTIONS) => encode(type, value, options, name),
    create: (options: CreateOptions = NO_OPTIONS) => plant(type, createMessage(options), {}),
    edit(source: ByteSource, options: EditOptions = NO_OPTIONS) {
      const root = open(source, options);
      const capacity = options.capacity ?? sizeOf(root.$segment.message) + 256;
      return plant(type, createMessage({ capacity, maxDepth: options.maxDepth }, options), root);
    },
  }) as Class;
}

export interface GroupClass extends AccessorClass {
  readonly $type: StructType;
}

export function defineGroup(definition: StructDefinition): GroupClass {
  return Object.assign(definition.Accessor, { $type: new StructType("group", definition) });
}

/** Adds the declarations nested in a struct or an interface. Each is made on first use, as it may refer to its parent. */
export function nest<Parent>(parent: object, members: Record<string, () => unknown>): Parent {
  for (const [name, get] of Object.entries(members)) Object.defineProperty(parent, name, { get, enumerable: true });
  return parent as Parent;
}
