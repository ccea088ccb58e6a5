// Frames the changes between two states as a Patch.

import { allocateView, copyOf, wordAligned, zero } from "../wire/bytes.ts";
import { BYTE_LIST, ROOT_SLOT } from "../wire/constants.ts";
import { linkList, linkStruct } from "../wire/pointer.ts";
import { Spare } from "../wire/spare.ts";
import { applyChanges, READ_AHEAD } from "./apply-changes.ts";
import { finish, mixRange } from "./checksum.ts";
import {
  CHECKSUM_AT,
  DATA_SIZE,
  FORMAT,
  KIND_AT,
  PUBLISHER_AT,
  ROOT_TYPE_AT,
  SNAPSHOT,
  VERSION_AT,
  WORDS_AT,
} from "./layout.ts";
import type { Words } from "./scan.ts";
import { ChangeWriter, MOST_BYTES_PER_WORD } from "./write-changes.ts";

const DATA_AT = ROOT_SLOT + 8;

export interface Heading {
  readonly kind: number;
  readonly publisher: number;
  readonly words: number;
  readonly version: number;
  readonly rootType: bigint;
}

export interface Written {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly changeBytes: number;
  /** How many more words of the shadow are not zero than before. */
  readonly filled: number;
}

const spareWriter = /* @__PURE__ */ new Spare<ChangeWriter>();

/** The patch that turns `shadow` into `state`. It does that to `shadow`, unless it throws. */
export function writePatch(heading: Heading, state: Words, shadow: Words): Written {
  const { kind, words } = heading;
  // Only a snapshot stores the last field.
  const dataSize = kind === SNAPSHOT ? DATA_SIZE : ROOT_TYPE_AT;
  const start = DATA_AT + dataSize + 8;
  const room = start + words * MOST_BYTES_PER_WORD + READ_AHEAD;
  let writer = spareWriter.take();
  if (!writer || writer.view.byteLength < room) writer = new ChangeWriter(allocateView(room + (room >>> 2)));
  writer.write(state, shadow, words, start);

  const { view, at, filled } = writer;
  const end = wordAligned(at);
  for (let padding = at; padding < end; padding++) view.setUint8(padding, 0);
  writeHeading(view, heading);
  const hash = mixRange(mixRange(at - start, view, DATA_AT, DATA_AT + DATA_SIZE), view, start, end);
  view.setInt32(DATA_AT + CHECKSUM_AT, finish(hash, DATA_SIZE + end - start), true);
  view.setUint32(4, end / 8 - 1, true);
  linkStruct(view, ROOT_SLOT, DATA_AT, dataSize, 1);
  linkList(view, start - 8, start, BYTE_LIST, at - start);
  spareWriter.giveBack(writer, view.byteLength);
  try {
    return { bytes: copyOf(view, 0, end), changeBytes: at - start, filled };
  } catch (error) {
    applyChanges(view, start, at, shadow.view, words);
    throw error;
  }
}

function writeHeading(view: DataView, { kind, publisher, words, version, rootType }: Heading): void {
  zero(view, DATA_AT, DATA_AT + DATA_SIZE);
  view.setUint8(DATA_AT, FORMAT);
  view.setUint16(DATA_AT + KIND_AT, kind, true);
  view.setInt32(DATA_AT + PUBLISHER_AT, publisher, true);
  view.setUint32(DATA_AT + WORDS_AT, words, true);
  view.setUint32(DATA_AT + VERSION_AT, version, true);
  view.setUint32(DATA_AT + VERSION_AT + 4, version / 2 ** 32, true);
  if (kind === SNAPSHOT) view.setBigUint64(DATA_AT + ROOT_TYPE_AT, rootType, true);
}
