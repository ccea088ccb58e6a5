// The ids of declarations that do not state one.

import { utf8Of } from "../../src/wire/text.ts";
import { md5 } from "./md5.ts";

const topBit = 1n << 63n;

function idFrom(bytes: Uint8Array): bigint {
  return new DataView(bytes.buffer).getBigUint64(0) | topBit;
}

function derive(parent: bigint, suffix: ArrayLike<number>): bigint {
  const input = new Uint8Array(8 + suffix.length);
  new DataView(input.buffer).setBigUint64(0, parent, true);
  input.set(suffix, 8);
  return idFrom(md5(input));
}

export function childId(parent: bigint, name: string): bigint {
  return derive(parent, utf8Of(name));
}

/** `index` is the group's place among its parent's fields, in the order in which ordinals reach them. */
export function groupId(parent: bigint, index: number): bigint {
  return derive(parent, [index & 0xff, index >> 8]);
}

export function methodStructId(parent: bigint, ordinal: number, side: "Params" | "Results"): bigint {
  return derive(parent, [ordinal & 0xff, ordinal >> 8, side === "Params" ? 0 : 1]);
}

/** An id for a new file. */
export function randomId(): bigint {
  return idFrom(crypto.getRandomValues(new Uint8Array(8)));
}

/** An id as a schema writes it. */
export function formatId(id: bigint): string {
  return `@0x${id.toString(16)}`;
}
