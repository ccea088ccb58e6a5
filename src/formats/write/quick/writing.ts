// What quick writers call. Their output lies in the staging memory, and `out` is always the position after it.

import { MAX_INPUT_BYTES, staging } from "../../../quick/memory.ts";
import { unusual } from "../../../quick/pace.ts";
import { bytesAt } from "../../../wire/bytes.ts";

const output = staging;

const state = {
  /** Past this, `makeRoom` must be called. */
  limit: 0,
  maxBytes: 0,
};

export const writing = state;

/** Bytes are written several at a time, and a container's last ones with no look at the limit. */
const SLACK = 2048;

export function beginOutput(bytes: number, maxBytes: number): void {
  state.maxBytes = Math.min(maxBytes, MAX_INPUT_BYTES);
  output.reserve(Math.min(bytes, state.maxBytes) + SLACK);
  state.limit = output.Uint8.length - SLACK;
}

export function makeRoom(out: number, bytes: number): void {
  if (out > state.maxBytes || bytes > MAX_INPUT_BYTES) unusual();
  const { Uint8: old } = output;
  output.reserve(Math.max(out + bytes + SLACK, old.length * 2));
  output.Uint8.set(old.subarray(0, out));
  state.limit = output.Uint8.length - SLACK;
}

/** Past this, a native copy is the quicker. */
const LOOP_BYTES = 160;

/** Copies Text or Data. It is padded to a word, so it can be read four bytes at a time. */
export function putBytes(out: number, view: DataView, at: number, length: number): number {
  if (out + length > state.limit) makeRoom(out, length);
  if (length > LOOP_BYTES) output.Uint8.set(bytesAt(view, at, length), out);
  else
    for (let done = 0; done < length; done += 4) output.view.setInt32(out + done, view.getInt32(at + done, true), true);
  return out + length;
}
