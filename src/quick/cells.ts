// Expressions for the scalars and pointers that lie in a Memory. Addresses count bytes.

import type { ScalarType } from "../descriptor/scalars.ts";
import type { ScalarSlot } from "../descriptor/type.ts";

/** The array element that holds a scalar, in the struct or the element at `at`. For a Bool that is its byte. */
export function cell(memory: string, { type, offset }: Pick<ScalarSlot, "type" | "offset">, at: string): string {
  const { method = "Uint8", bits } = type as ScalarType;
  const width = Math.max(bits, 8);
  const index = width === 8 ? at : `(${at} >>> ${Math.log2(width / 8)})`;
  return `${memory}.${method}[${index} + ${Math.floor(offset / width)}]`;
}

/** Stores `value`, which is in the type's range. Only a Bool and an integer of up to 32 bits may have a mask. */
export function store(memory: string, slot: ScalarSlot, at: string, value: string): string {
  const target = cell(memory, slot, at);
  if (slot.type.bits !== 1) return `${target} = ${slot.maskLow ? `(${value}) ^ ${slot.maskLow}` : value};`;
  const bit = 1 << (slot.offset & 7);
  return `if (${slot.maskLow ? `!(${value})` : value}) ${target} |= ${bit}; else ${target} &= ${~bit};`;
}

/** Whether the slot's mask is beyond `store` and `cell`. */
export function hasWideMask({ type, maskLow, maskHigh }: ScalarSlot): boolean {
  return (maskLow | maskHigh) !== 0 && type.bits !== 1 && !(type as ScalarType).range;
}

/** A test that a number, or for 64 bits a bigint, can be stored as it is. It may fail for one that the type's `check` allows. */
export function fits({ kind, range, bits }: ScalarType, value: string): string {
  if (range?.[0] === 0) return `${bits === 32 ? `${value} >>> 0` : `(${value} & ${range[1]})`} === ${value}`;
  if (range) return `${value} << ${32 - bits} >> ${32 - bits} === ${value}`;
  if (kind === "Float32") return `${value} * ${value} < 1e77`;
  if (kind === "Float64") return `${value} === ${value}`;
  return `BigInt.as${kind === "Int64" ? "Int" : "Uint"}N(64, ${value}) === ${value}`;
}

export function isSet(memory: string, slot: string): string {
  return `(${memory}.Int32[(${slot}) >>> 2] | ${memory}.Int32[((${slot}) >>> 2) + 1]) !== 0`;
}

export function putWords(memory: string, at: string, low: string, high: string | number): string {
  return `${memory}.Int32[(${at}) >>> 2] = ${low}; ${memory}.Int32[((${at}) >>> 2) + 1] = ${high};`;
}

interface Sizes {
  readonly dataSize: number;
  readonly pointers: number;
}

export const sizesWord = ({ dataSize, pointers }: Sizes): number => (dataSize >> 3) | (pointers << 16);

export const bytesOfStruct = ({ dataSize, pointers }: Sizes): number => dataSize + pointers * 8;

/** An empty struct gets the offset -1, or its pointer would be null. */
export function linkStructCode(memory: string, slot: string, at: string, sizes: Sizes): string {
  return putWords(memory, slot, sizesWord(sizes) ? `(${at} - (${slot}) - 8) / 2` : "-4", sizesWord(sizes));
}

export function linkListCode(memory: string, slot: string, at: string, elementSize: number, length: string): string {
  return putWords(memory, slot, `(${at} - (${slot}) - 8) / 2 + 1`, `(${length}) << 3 | ${elementSize}`);
}

/** The tag at `start`, and the pointer to it. */
export function linkStructsCode(memory: string, slot: string, start: string, count: string, sizes: Sizes): string {
  const tag = putWords(memory, start, `${count} << 2`, sizesWord(sizes));
  return `${tag} ${linkListCode(memory, slot, start, 7, `${count} * ${bytesOfStruct(sizes) / 8}`)}`;
}
