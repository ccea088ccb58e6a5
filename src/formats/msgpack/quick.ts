// MessagePack for the quick reader. A position only moves on, so whatever runs past the input's end is found there.

import { staging } from "../../quick/memory.ts";
import { unusual } from "../../quick/pace.ts";
import { building, found, putBlob } from "../read/quick/building.ts";
import type { Grammar } from "../read/quick/keyed.ts";

const input = staging;
const result = found;
const state = building;

/** Of up to 32 bits, or a float. */
function number(at: number): number {
  const { view } = input;
  const marker = view.getUint8(at);
  if (marker < 0x80 || marker >= 0xe0) {
    result[0] = (marker << 24) >> 24;
    return at + 1;
  }
  if (marker === 0xcb) {
    result[0] = view.getFloat64(at + 1);
    return at + 9;
  }
  if (marker === 0xca) {
    result[0] = view.getFloat32(at + 1);
    return at + 5;
  }
  if (marker < 0xcc || marker > 0xd2 || marker === 0xcf) return -1;
  const width = 1 << (marker & 3);
  const four = view.getInt32(at + 1);
  result[0] = marker < 0xd0 ? four >>> (32 - width * 8) : four >> (32 - width * 8);
  return at + 1 + width;
}

function int64(at: number): number {
  const { view } = input;
  const marker = view.getUint8(at);
  if (marker === 0xcf || marker === 0xd3) {
    result[0] = view.getInt32(at + 5);
    result[1] = marker === 0xcf ? view.getUint32(at + 1) : view.getInt32(at + 1);
    return at + 9;
  }
  const end = number(at);
  const value = result[0] as number;
  result[0] = value | 0;
  result[1] = Math.floor(value / 2 ** 32);
  return Number.isInteger(value) ? end : -1;
}

function bool(at: number): number {
  const marker = input.Uint8[at] as number;
  result[0] = marker & 1;
  return (marker | 1) === 0xc3 ? at + 1 : -1;
}

/** `marker8` is followed by the markers for sizes of 16 and 32 bits. */
function sized(at: number, marker8: number, slot: number, padding: number): number {
  const step = (input.Uint8[at] as number) - marker8;
  if (step >>> 0 > 2) return -1;
  const width = 1 << step;
  const length = input.view.getInt32(at + 1) >>> (32 - width * 8);
  return length > state.inputEnd ? -1 : putBlob(slot, at + 1 + width, length, padding);
}

function text(at: number, _kind: number, slot: number): number {
  const marker = input.Uint8[at] as number;
  return marker >> 5 === 5 ? putBlob(slot, at + 1, marker & 31, 1) : sized(at, 0xd9, slot, 1);
}

const binary = (at: number, _kind: number, slot: number): number => sized(at, 0xc4, slot, 0);

/** msgpackr writes `undefined` as an extension 0 of one zero byte. */
function nil(at: number): number {
  const marker = input.Uint8[at];
  return marker === 0xc0 ? at + 1 : marker === 0xd4 && input.view.getUint16(at + 1) === 0 ? at + 3 : -1;
}

export const msgpackGrammar: Grammar = {
  integer: number,
  int64,
  float: number,
  bool,
  null: nil,
  text,
  data: () => binary,
  key(at, name) {
    const marker = input.Uint8[at++] as number;
    const length = marker >> 5 === 5 ? marker & 31 : marker === 0xd9 ? (input.Uint8[at++] as number) : unusual();
    if (at + length > state.inputEnd) unusual();
    name.set(input.view, at, length);
    return at + length;
  },
  enumerant: (code, token) => [code.isAt(token), token.length],
  open: ({ bytes, view, giveUp, state }, isList) =>
    `let left = ${bytes}[at++];
    if (left >> 4 === ${isList ? 9 : 8}) left &= 15;
    else if (left === ${isList ? 0xdc : 0xde}) { left = ${view}.getUint16(at); at += 2; }
    else if (left === ${isList ? 0xdd : 0xdf}) { left = ${view}.getInt32(at); at += 4; }
    else ${giveUp}
    if (left < 0 || left > ${state}.inputEnd - at) ${giveUp}
    if (left === 0) break items;`,
  next: ({ giveUp, state }) => `if (--left === 0) break items; if (at >= ${state}.inputEnd) ${giveUp}`,
  afterKey: () => "",
};
