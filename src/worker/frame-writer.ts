import { isStruct } from "../access/accessor.ts";
import type { Struct } from "../access/public-types.ts";
import { followStruct } from "../access/read/follow.ts";
import { DISPOSE, type Disposes } from "../dispose.ts";
import { SamebytesError } from "../error.ts";
import { type Segment, sizeOf } from "../message/message.ts";
import { openSole } from "../message/open.ts";
import { checkCommittable } from "../message/write.ts";
import { rootSegment } from "../ops/plain.ts";
import { type ByteSource, copyBytes } from "../wire/bytes.ts";
import { OPEN } from "./ends.ts";
import { closeNow, closeWhenGone, type OpenEnd } from "./exit.ts";
import { FRAME_AT, type FrameEnd, LATEST, SIZE_AT, Slots, VERSION_AT, WRITER_STATE } from "./slots.ts";

/** Publishes whole messages. It never waits for a reader. */
export interface FrameWriter extends Disposes {
  /** Copies the message of a root, or the bytes of one, and makes that the latest frame. If it throws, the last one stays. */
  commit(message: Struct | ByteSource): void;
  /** Readers keep the last frame, and stop waiting for another. */
  close(): void;
}

class SlotWriter implements FrameWriter {
  readonly #slots: Slots;
  readonly #end: OpenEnd;
  #version = 0;

  constructor(slots: Slots) {
    slots.claimWriter();
    this.#slots = slots;
    this.#end = closeWhenGone(this, slots.endWriter.bind(slots));
  }

  commit(source: Struct | ByteSource): void {
    const slots = this.#slots;
    if (Atomics.load(slots.cells, WRITER_STATE) !== OPEN) throw new SamebytesError("closed", "this writer is closed");
    const { view, message } = isStruct(source) ? rootSegment(source) : openChecked(source as ByteSource);
    checkCommittable(message);
    const size = sizeOf(message);
    if (size > slots.maxBytes)
      throw new SamebytesError("too-large", `${size} bytes are over the frames' maxBytes (${slots.maxBytes})`);
    if (isStruct(source)) slots.claimType(source.$type);

    const slot = slots.findFree();
    const target = slots.viewOf(slot);
    copyBytes(view, message.origin, target, FRAME_AT, size);
    target.setUint32(SIZE_AT, size, true);
    target.setFloat64(VERSION_AT, ++this.#version, true);
    Atomics.store(slots.cells, LATEST, slot);
    slots.wakeReaders();
  }

  close(): void {
    closeNow(this.#end);
  }

  [DISPOSE](): void {
    this.close();
  }
}

/** Bytes with no good root are refused here, where the mistake is, and do not replace a frame that readers can use. */
function openChecked(bytes: ByteSource): Segment {
  const first = openSole(bytes, { maxSegments: Number.POSITIVE_INFINITY });
  followStruct(first, first.start, 0, "");
  return first;
}

/** Takes the writer's end for this thread. */
export function openFrameWriter(end: FrameEnd<"writer">): FrameWriter {
  return new SlotWriter(new Slots(end, "writer"));
}
