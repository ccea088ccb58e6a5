// From what the caller sends to the bytes of a frame, and from a frame to what the caller reads.

import { isStruct } from "../access/accessor.ts";
import { type EncodeOptions, encode } from "../access/struct-class.ts";
import type { StructType } from "../access/struct-type.ts";
import { sameType } from "../descriptor/type.ts";
import { badValue, SamebytesError } from "../error.ts";
import { type ReadOptions, type Segment, sizeOf } from "../message/message.ts";
import { openFramed } from "../message/open.ts";
import { Pool } from "../message/pool.ts";
import { bytesOf } from "../ops/plain.ts";
import { verifyMessage } from "../walk/verify.ts";
import { asView, bytesAt, isByteSource, isPlainMemory, viewOf } from "../wire/bytes.ts";

// Each connection has its own pool, or a slow one would keep alive the slabs that the others have filled.
const SLAB_BYTES = 16384;

export class FrameWriter {
  readonly #type: StructType | undefined;
  readonly #limits: ReadOptions;
  readonly #encoding: EncodeOptions & { readonly pool: Pool };

  constructor(type: StructType | undefined, limits: ReadOptions, strict: boolean) {
    this.#type = type;
    this.#limits = limits;
    this.#encoding = { pool: new Pool({ capacity: SLAB_BYTES }), maxDepth: limits.maxDepth, strict };
  }

  /** The frame for `value`, in plain memory. If it `willBeKept`, that is memory which the caller cannot change. */
  frameOf(value: unknown, willBeKept: boolean): Uint8Array<ArrayBuffer> {
    const type = this.#type;
    if (isStruct(value)) {
      const { $type } = value;
      if ($type.kind !== "struct" || (type && !sameType(type, $type))) {
        throw new SamebytesError("wrong-type", `expected ${type?.name ?? "a struct"}, got ${$type.name}`);
      }
      return value.$depth === 1
        ? this.#lend(bytesOf(value as never), willBeKept)
        : encode($type, value, this.#encoding, $type.name);
    }
    if (isByteSource(value)) {
      const view = asView(value);
      // The peer would close the connection over this, far from the mistake.
      openExactly(view, this.#limits);
      return this.#lend(bytesAt(view, 0, view.byteLength), willBeKept);
    }
    if (!type) throw badValue("bytes or an accessor, as there is no `sends` type", value);
    return encode(type, value, this.#encoding, type.name);
  }

  #lend(bytes: Uint8Array, willBeKept: boolean): Uint8Array<ArrayBuffer> {
    if (!willBeKept && isPlainMemory(bytes)) return bytes as Uint8Array<ArrayBuffer>;
    return this.#encoding.pool.$keep(viewOf(bytes), bytes.length);
  }
}

/** The root accessor of a frame or, with no type, its bytes. Throws unless the frame is one sound message. */
export function readFrame(frame: Uint8Array, type: StructType | undefined, limits: ReadOptions): unknown {
  const first = openExactly(frame, limits);
  if (!first.message.trusted) verifyMessage(first.message);
  // `ws` gives a Buffer, whose `slice` does not copy.
  return type ? type.rootOf(first) : bytesAt(frame, 0, frame.length);
}

function openExactly(frame: ArrayBufferView, limits: ReadOptions): Segment {
  const first = openFramed(frame, limits);
  const size = sizeOf(first.message);
  if (size === frame.byteLength) return first;
  const reason = `a frame holds one message, but ${frame.byteLength - size} bytes follow it`;
  throw new SamebytesError("not-a-message", reason, undefined, size);
}
