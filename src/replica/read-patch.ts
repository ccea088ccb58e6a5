// Takes a patch from a stranger into memory of our own, and checks all that does not depend on the state.

import { isStruct, spanOf } from "../access/accessor.ts";
import { followBytes, followStruct } from "../access/read/follow.ts";
import { badValue, isOurError, SamebytesError } from "../error.ts";
import { overMaxBytes } from "../message/limits.ts";
import { NO_OPTIONS, type Segment } from "../message/message.ts";
import { openSole } from "../message/open.ts";
import { allocateView, type ByteSource, isByteSource, wordAligned } from "../wire/bytes.ts";
import { ABSENT } from "../wire/constants.ts";
import { READ_AHEAD } from "./apply-changes.ts";
import { finish, mix, mixAndCopy } from "./checksum.ts";
import {
  CHECKSUM_AT,
  DATA_SIZE,
  FORMAT,
  KIND_AT,
  PATCH_ID,
  PUBLISHER_AT,
  ROOT_TYPE_AT,
  SNAPSHOT,
  VERSION_AT,
  WORDS_AT,
} from "./layout.ts";
import { MOST_BYTES_PER_WORD } from "./write-changes.ts";

export function damaged(reason: string): SamebytesError {
  return new SamebytesError("bad-patch", `the patch is damaged: ${reason}`);
}

/** For an error from reading a patch, or the state that it gives, as a message. */
export function asDamage(error: unknown, where = ""): unknown {
  return isOurError(error) ? Object.assign(damaged(where + error.reason), { cause: error }) : error;
}

/** It is filled again for each patch, so that applying one allocates little. */
export class ReceivedPatch {
  kind = 0;
  publisher = 0;
  version = 0;
  /** The bytes of the state afterwards. */
  size = 0;
  changes: DataView = allocateView(256);
  changeBytes = 0;
  #room = 256;
  readonly #data = allocateView(DATA_SIZE);

  get rootType(): bigint {
    return this.#data.getBigUint64(ROOT_TYPE_AT, true);
  }

  read(patch: unknown, maxBytes: number): void {
    const found = this.#locate(patch);
    const { view, foundAt: at, foundSize: length } = found;
    if (length > (maxBytes / 8) * MOST_BYTES_PER_WORD) throw overMaxBytes(length, maxBytes, 0);
    const padded = wordAligned(length);
    // What a snapshot needed is not kept for the small patches after it.
    if (padded + READ_AHEAD > this.#room || this.#room > 2 ** 20 + padded * 8) {
      const room = padded + (padded >>> 2) + READ_AHEAD;
      this.changes = allocateView(room);
      this.#room = room;
    }
    const data = this.#data;
    let hash = length;
    for (let place = 0; place < DATA_SIZE; place += 4)
      hash = mix(hash, place === CHECKSUM_AT ? 0 : data.getInt32(place, true));
    hash = finish(mixAndCopy(hash, view, at, padded, this.changes), DATA_SIZE + padded);
    if (hash !== data.getInt32(CHECKSUM_AT, true)) throw damaged("its checksum is wrong, or it is no patch");

    const format = data.getUint8(0);
    if (format > FORMAT)
      throw new SamebytesError("unsupported", `the patch has format ${format}, and this release reads ${FORMAT}`);
    this.kind = data.getUint16(KIND_AT, true);
    this.publisher = data.getInt32(PUBLISHER_AT, true);
    this.version = data.getUint32(VERSION_AT, true) + data.getUint32(VERSION_AT + 4, true) * 2 ** 32;
    this.changeBytes = length;
    const size = data.getUint32(WORDS_AT, true) * 8;
    if (format < FORMAT || this.kind > SNAPSHOT || size < 16 || this.version > Number.MAX_SAFE_INTEGER)
      throw damaged("its format, kind, size or version is impossible");
    if (size > maxBytes) throw overMaxBytes(size, maxBytes, 0);
    this.size = size;
  }

  /** Copies the struct's data, and gives the segment whose `found` fields say where the changes lie. */
  #locate(patch: unknown): Segment {
    const isBytes = patch instanceof Uint8Array || isByteSource(patch);
    if (!isBytes && !(isStruct(patch) && patch.$type.id === PATCH_ID)) throw badValue("bytes or a Patch", patch);
    const span = isBytes ? undefined : spanOf(patch);
    try {
      if (span) return this.#takeStruct(span.segment, span.at, span.dataSize, span.pointers);
      const first = openSole(patch as ByteSource, NO_OPTIONS);
      const root = followStruct(first, first.start, 0, "Patch");
      return this.#takeStruct(root, root.foundAt, root.foundSize, root.foundPointers);
    } catch (error) {
      throw asDamage(error);
    }
  }

  #takeStruct(segment: Segment, at: number, dataSize: number, pointers: number): Segment {
    const { view } = segment;
    for (let place = 0; place < DATA_SIZE; place += 4)
      this.#data.setInt32(place, place + 4 <= dataSize ? view.getInt32(at + place, true) : 0, true);
    return followBytes(segment, pointers ? at + dataSize : ABSENT, false, "Patch.changes");
  }
}
