// What the first byte of a MessagePack value says.

import { badSyntax, type Cursor } from "../read/cursor.ts";

export type Family = "nil" | "boolean" | "number" | "string" | "binary" | "array" | "map" | "extension" | "unused";

function describe(marker: number): [family: Family, sizeBytes: number, size: number] {
  if (marker < 0x80 || marker >= 0xe0) return ["number", 0, 0];
  if (marker < 0x90) return ["map", 0, marker & 15];
  if (marker < 0xa0) return ["array", 0, marker & 15];
  if (marker < 0xc0) return ["string", 0, marker & 31];
  if (marker < 0xc4) return [marker === 0xc0 ? "nil" : marker === 0xc1 ? "unused" : "boolean", 0, 0];
  if (marker < 0xc7) return ["binary", 1 << (marker - 0xc4), 0];
  if (marker < 0xca) return ["extension", 1 << (marker - 0xc7), 0];
  if (marker < 0xcc) return ["number", 0, 4 << (marker - 0xca)];
  if (marker < 0xd4) return ["number", 0, 1 << (marker & 3)];
  if (marker < 0xd9) return ["extension", 0, 1 << (marker - 0xd4)];
  if (marker < 0xdc) return ["string", 1 << (marker - 0xd9), 0];
  return [marker < 0xde ? "array" : "map", 2 << (marker & 1), 0];
}

const DESCRIPTIONS = /* @__PURE__ */ Array.from({ length: 256 }, (_, marker) => describe(marker));

export const FAMILIES: readonly Family[] = /* @__PURE__ */ DESCRIPTIONS.map(([family]) => family);

/** How many bytes after the marker give the size. */
export const SIZE_BYTES: Uint8Array = /* @__PURE__ */ Uint8Array.from(DESCRIPTIONS, ([, sizeBytes]) => sizeBytes);
const SIZES = /* @__PURE__ */ Uint8Array.from(DESCRIPTIONS, ([, , size]) => size);

/** Takes the marker and the size: elements, pairs, or bytes. An extension's type is not counted in it. */
export function takeSize(cursor: Cursor): number {
  const marker = cursor.byte();
  const width = SIZE_BYTES[marker] as number;
  if (!width) return SIZES[marker] as number;
  const at = cursor.take(width);
  return width === 1 ? cursor.view.getUint8(at) : width === 2 ? cursor.view.getUint16(at) : cursor.view.getUint32(at);
}

/** How many values a value holds. */
export function childCount(family: Family, size: number): number {
  if (family === "unused") throw badSyntax("MessagePack never uses the byte c1");
  return family === "map" ? size * 2 : family === "array" ? size : 0;
}

/** How many bytes of its own follow a value's size. */
export function payloadBytes(family: Family, size: number): number {
  return family === "map" || family === "array" ? 0 : family === "extension" ? size + 1 : size;
}
