// The options of reading, and the message that they ask for.

import type { StructType } from "../../access/struct-type.ts";
import type { PointerType } from "../../descriptor/type.ts";
import { SamebytesError } from "../../error.ts";
import type { EvalOptions } from "../../evaluate.ts";
import { leaseFor } from "../../message/lease.ts";
import { maxBytesOf } from "../../message/limits.ts";
import { amount, type ReadOptions, type Segment } from "../../message/message.ts";
import { openFramed } from "../../message/open.ts";
import { type Pool, poolOf } from "../../message/pool.ts";
import { MAX_EXPANSION } from "../../message/result-size.ts";
import { adoptMessage, allocate, type CreateOptions, createMessage } from "../../message/space.ts";
import { copyBytes, copyOf } from "../../wire/bytes.ts";
import type { BuildLimits, KeyObserver } from "./builder.ts";

/** The options for reading any format into a new message. */
export interface FromOptions<Memory extends ArrayBufferLike = ArrayBuffer>
  extends EvalOptions,
    Omit<CreateOptions, "buffer">,
    Pick<ReadOptions, "maxExpansion"> {
  /** Memory to build the message in, as `create` takes it. */
  readonly buffer?: Memory | ArrayBufferView<Memory> | undefined;
  /** Opens the message in one of the pool's slabs, which is faster for a small one. It cannot grow. Not with `buffer` or `capacity`. */
  readonly pool?: Pool | undefined;
  /** Refuses keys that the schema lacks, which are otherwise ignored. */
  readonly strict?: boolean | undefined;
  /** The most bytes that the input, and the message, may have. Default 1 GiB. */
  readonly maxBytes?: number | undefined;
}

export type AnyFromOptions = FromOptions<ArrayBufferLike> & { readonly $observer?: KeyObserver };

export function limitsOf(inputBytes: number, options: AnyFromOptions): BuildLimits {
  return {
    maxBytes: maxBytesOf(options),
    fairBytes: inputBytes * 16 + amount(options.maxExpansion, MAX_EXPANSION, "maxExpansion"),
    strict: options.strict === true,
    observer: options.$observer,
  };
}

export function poolFor(options: AnyFromOptions): Pool | undefined {
  const pool = poolOf(options);
  if (pool === undefined || (options.buffer === undefined && options.capacity === undefined)) return pool;
  throw new SamebytesError("wrong-type", "it decides where the message lies, so give no buffer or capacity", "pool");
}

export function rootAccessor(type: PointerType, segment: Segment): unknown {
  if (type.kind === "struct") return (type as StructType).rootOf(segment);
  // Only a struct is at the depth of a root: the elements of a list would pass for one.
  segment.message.maxDepth++;
  return type.get(leaseFor(type, segment), segment.start, 1, "List");
}

/** The root of a copy of the finished message in `view`. */
export function deliver(type: PointerType, view: DataView, size: number, options: AnyFromOptions): unknown {
  const { buffer, capacity, maxDepth } = options;
  const pool = poolFor(options);
  if (pool) return rootAccessor(type, openFramed(pool.$keep(view, size), { maxDepth }));
  if (buffer === undefined && capacity === undefined)
    return rootAccessor(type, adoptMessage(copyOf(view, 0, size), maxDepth));
  const segment = createMessage({ buffer, capacity, maxDepth });
  allocate(segment, size - segment.end);
  copyBytes(view, 0, segment.view, 0, size);
  return rootAccessor(type, segment);
}
