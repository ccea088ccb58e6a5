// JSON for the quick reader. Zeros follow the input, and no token has one, so nothing here looks for its end.

import { staging } from "../../quick/memory.ts";
import { unusual } from "../../quick/pace.ts";
import { workspace } from "../../quick/workspace.ts";
import { BYTE_LIST } from "../../wire/constants.ts";
import { building, found, full, linkList } from "../read/quick/building.ts";
import type { ReaderCode } from "../read/quick/emitter.ts";
import type { Grammar } from "../read/quick/keyed.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, fourDigits, OPEN_ARRAY, OPEN_OBJECT } from "../values/ascii.ts";
import { POWERS_OF_TEN } from "../values/exact-product.ts";
import { nearestDouble } from "../values/parse-decimal.ts";
import type { Slice } from "../values/slice.ts";
import { sequenceLength } from "../values/utf8.ts";
import { ESCAPES } from "./scanner.ts";

const input = staging;
const result = found;
const takeFour = fourDigits;
const toDouble = nearestDouble;
const powersOfTen = POWERS_OF_TEN;
const { memory, segment } = workspace;

// V8 takes no imported name for a constant.
const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const LETTER_E = 0x65;

/** Four letters, the first in the lowest byte. */
const NULL = 0x6c6c756e;
const TRUE = 0x65757274;
const FALS = 0x736c6166;
const SPACES = 0x20202020;

export function skipSpace(at: number): number {
  for (;;) {
    const byte = input.Uint8[at] as number;
    if (byte !== 32 && byte !== 10 && byte !== 13 && byte !== 9) return at;
    at++;
    while (input.view.getInt32(at, true) === SPACES) at += 4;
  }
}

const goesOn = (byte: number): boolean => byte === POINT || (byte | 32) === LETTER_E;

function integer(at: number): number {
  const { Uint8: bytes } = input;
  const isNegative = bytes[at] === MINUS;
  const first = isNegative ? ++at : at;
  let value = 0;
  for (let digit = (bytes[at] as number) - ZERO; digit >>> 0 <= 9; digit = (bytes[++at] as number) - ZERO)
    value = value * 10 + digit;
  const count = at - first;
  if (count === 0 || count > 15 || (count > 1 && bytes[first] === ZERO) || goesOn(bytes[at] as number)) return -1;
  result[0] = isNegative ? -value : value;
  return at;
}

function int64(at: number): number {
  const { Uint8: bytes } = input;
  const isQuoted = bytes[at] === QUOTE;
  if (isQuoted) at++;
  const isNegative = bytes[at] === MINUS;
  const first = isNegative ? ++at : at;
  let low = 0;
  let nearest = 0;
  for (let digit = (bytes[at] as number) - ZERO; digit >>> 0 <= 9; digit = (bytes[++at] as number) - ZERO) {
    low = (Math.imul(low, 10) + digit) | 0;
    nearest = nearest * 10 + digit;
  }
  const count = at - first;
  if (count === 0 || count > 20 || (count > 1 && bytes[first] === ZERO)) return -1;
  if (isQuoted ? bytes[at++] !== QUOTE : goesOn(bytes[at] as number)) return -1;
  if (isNegative) low = -low | 0;
  result[0] = low;
  // The lower half is exact, and the double is near enough to give the upper.
  result[1] = Math.round(((isNegative ? -nearest : nearest) - (low >>> 0)) / 2 ** 32);
  return at;
}

/** Up to 19 digits, with no exponent. A double holds the first fifteen exactly. */
function float(at: number): number {
  const { Uint8: bytes } = input;
  const isNegative = bytes[at] === MINUS;
  const first = isNegative ? ++at : at;
  let head = 0;
  let tail = 0;
  let digit = (bytes[at] as number) - ZERO;
  for (; digit >>> 0 <= 9; digit = (bytes[++at] as number) - ZERO) head = head * 10 + digit;
  const whole = at - first;
  if (whole === 0 || whole > 15 || (whole > 1 && bytes[first] === ZERO)) return -1;
  let places = 0;
  if (digit === POINT - ZERO) {
    const point = ++at;
    const headEnd = first + 16;
    for (; at + 4 <= headEnd; at += 4) {
      const four = takeFour(input.view.getInt32(at, true));
      if (four < 0) break;
      head = head * 10_000 + four;
    }
    for (digit = (bytes[at] as number) - ZERO; digit >>> 0 <= 9; digit = (bytes[++at] as number) - ZERO) {
      if (at < headEnd) head = head * 10 + digit;
      else tail = (tail * 10 + digit) | 0;
    }
    places = at - point;
    if (places === 0 || whole + places > 19) return -1;
  }
  if (((digit + ZERO) | 32) === LETTER_E) return -1;
  const extra = whole + places - 15;
  const size = extra > 0 ? toDouble(head, tail, extra, places) : head / (powersOfTen[places] as number);
  result[0] = isNegative ? -size : size;
  return Number.isNaN(size) ? -1 : at;
}

function bool(at: number): number {
  const four = input.view.getInt32(at, true);
  result[0] = four === TRUE ? 1 : 0;
  return four === TRUE ? at + 4 : four === FALS && input.Uint8[at + 4] === LETTER_E ? at + 5 : -1;
}

const UNESCAPED = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, byte) => ESCAPES.get(byte) ?? 0);

/** Copies four bytes at a time, and then finds the first of them that needs care. It leaves `\u` to the general code. */
function text(at: number, _kind: number, slot: number): number {
  const { view: from, Uint8: bytes } = input;
  if (bytes[at++] !== QUOTE) return -1;
  const { view } = memory;
  const start = segment.end;
  const last = segment.capacity - 16;
  let to = start;
  for (;;) {
    if (to > last) full();
    const four = from.getInt32(at, true);
    view.setInt32(to, four, true);
    const marks =
      (four | (four - SPACES) | ((four ^ 0x22222222) - 0x01010101) | ((four ^ 0x5c5c5c5c) - 0x01010101)) & 0x80808080;
    const plain = marks === 0 ? 4 : (31 - Math.clz32(marks & -marks)) >> 3;
    at += plain;
    to += plain;
    if (marks === 0) continue;
    const byte = bytes[at] as number;
    if (byte === QUOTE) break;
    const escaped = byte === BACKSLASH ? (UNESCAPED[bytes[at + 1] as number] as number) : 0;
    const length = escaped ? 1 : byte > 127 ? sequenceLength(from, at, at + 4) : 0;
    if (length === 0) {
      memory.Uint8.fill(0, start, to + 4);
      return -1;
    }
    view.setInt32(to, escaped || from.getInt32(at, true), true);
    at += escaped ? 2 : length;
    to += length;
  }
  view.setInt32(to, 0, true);
  segment.end = (to + 8) & -8;
  linkList(slot, start, BYTE_LIST, to - start + 1);
  return at + 1;
}

function key(at: number, name: Slice): number {
  const { view, Uint8: bytes } = input;
  if (bytes[at++] !== QUOTE) unusual();
  const start = at;
  for (let byte = bytes[at] as number; byte !== QUOTE; byte = bytes[at] as number) {
    const length = byte < 32 || byte === BACKSLASH ? 0 : byte < 128 ? 1 : sequenceLength(view, at, building.inputEnd);
    if (length === 0) unusual();
    at += length;
  }
  name.set(view, start, at - start);
  at = skipSpace(at + 1);
  if (bytes[at] !== COLON) unusual();
  return skipSpace(at + 1);
}

const space = (code: ReaderCode): string => `if (${code.bytes}[at] <= 32) at = ${code.refer(skipSpace)}(at);`;

const leaveAt = (code: ReaderCode, isList: boolean): string =>
  `if (${code.bytes}[at] === ${isList ? CLOSE_ARRAY : CLOSE_OBJECT}) { at++; break items; }`;

export const jsonGrammar: Grammar = {
  integer,
  int64,
  float,
  bool,
  null: (at) => (input.view.getInt32(at, true) === NULL ? at + 4 : -1),
  text,
  data: () => undefined,
  key,
  enumerant: (code, token) => [code.isAt(token), token.length],
  open: (code, isList) =>
    `if (${code.bytes}[at++] !== ${isList ? OPEN_ARRAY : OPEN_OBJECT}) ${code.giveUp} ${space(code)} ${leaveAt(code, isList)}`,
  next: (code, isList) =>
    `if (${code.bytes}[at] !== ${COMMA}) {
      ${space(code)} ${leaveAt(code, isList)}
      if (${code.bytes}[at] !== ${COMMA}) ${code.giveUp}
    }
    at++; ${space(code)}`,
  afterKey: space,
};
