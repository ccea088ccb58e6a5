// BSON for the quick reader. `kind` is the element's type, and `last` is where its document has its final zero.

import { staging } from "../../quick/memory.ts";
import { unusual } from "../../quick/pace.ts";
import { building, found, putBlob } from "../read/quick/building.ts";
import type { ReaderCode } from "../read/quick/emitter.ts";
import type { Grammar } from "../read/quick/keyed.ts";
import * as types from "./element-types.ts";

const input = staging;
const result = found;
const state = building;
const { ARRAY, BINARY, BOOLEAN, DOCUMENT, DOUBLE, INT32, INT64, NULL, OBJECT_ID, OBJECT_ID_BYTES, STRING, UNDEFINED } =
  types;

function number(at: number, kind: number): number {
  const { view } = input;
  if (kind === DOUBLE) result[0] = view.getFloat64(at, true);
  else if (kind === INT32) result[0] = view.getInt32(at, true);
  else if (kind === INT64) result[0] = view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
  else return -1;
  return at + (kind === INT32 ? 4 : 8);
}

function int64(at: number, kind: number): number {
  if (kind !== INT32 && kind !== INT64) return -1;
  const low = input.view.getInt32(at, true);
  result[0] = low;
  result[1] = kind === INT32 ? low >> 31 : input.view.getInt32(at + 4, true);
  return at + (kind === INT32 ? 4 : 8);
}

function bool(at: number, kind: number): number {
  const byte = input.Uint8[at] as number;
  result[0] = byte;
  return kind === BOOLEAN && byte <= 1 ? at + 1 : -1;
}

function text(at: number, kind: number, slot: number): number {
  const size = input.view.getInt32(at, true);
  if (kind !== STRING || size < 1 || size > state.inputEnd - at - 4 || input.Uint8[at + 3 + size] !== 0) return -1;
  return putBlob(slot, at + 4, size - 1, 1) + 1;
}

/** Subtype 0 suits every field. */
function binary(at: number, kind: number, slot: number): number {
  if (kind === OBJECT_ID) return putBlob(slot, at, OBJECT_ID_BYTES, 0);
  const length = input.view.getInt32(at, true);
  return kind === BINARY && length <= state.inputEnd && input.Uint8[at + 4] === 0
    ? putBlob(slot, at + 5, length, 0)
    : -1;
}

/** An array's keys are passed over, as `BsonSource` does. */
const next = ({ bytes, giveUp }: ReaderCode, isList: boolean): string =>
  `kind = ${bytes}[at++];
  if (at > last) { if (at !== last + 1 || kind !== 0) ${giveUp} break items; }
  ${isList ? `while (${bytes}[at++] !== 0);` : ""}`;

export const bsonGrammar: Grammar = {
  integer: number,
  int64,
  float: number,
  bool,
  null: (at, kind) => (kind === NULL || kind === UNDEFINED ? at : -1),
  text,
  data: () => binary,
  key(at, name) {
    const start = at;
    while (input.Uint8[at]) at++;
    if (at >= state.inputEnd) unusual();
    name.set(input.view, start, at - start);
    return at + 1;
  },
  enumerant: (code, token) => [
    `kind === ${STRING} && ${code.view}.getInt32(at, true) === ${token.length} && ${code.isAt(token, "at + 4")}`,
    4 + token.length,
  ],
  open: (code, isList) =>
    `const size = ${code.view}.getInt32(at, true);
    if (kind !== ${isList ? ARRAY : DOCUMENT} || size < 5 || size > ${code.state}.inputEnd - at) ${code.giveUp}
    const last = at + size - 1;
    at += 4;
    ${next(code, isList)}`,
  next,
  afterKey: () => "",
};
