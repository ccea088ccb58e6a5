import type { Span } from "../message/span.ts";
import { setBits } from "../wire/bytes.ts";
import { isNull, putPointer } from "../wire/pointer.ts";
import { type FieldType, hasFields, type StructLayout } from "./type.ts";

/** The part of a struct that some of its fields take: a mask for each byte of data, by offset, and pointer indexes. */
export interface Area {
  readonly masks: Map<number, number>;
  readonly pointers: Set<number>;
}

/** An area as arrays, for the test that comes before most switches of a union. */
export interface FlatArea {
  /** Pairs of an offset and the mask of the four bytes there. */
  readonly words: readonly number[];
  readonly pointers: readonly number[];
}

export function flatten({ masks, pointers }: Area): FlatArea {
  const words = new Map<number, number>();
  for (const [at, mask] of masks) words.set(at & ~3, (words.get(at & ~3) ?? 0) | (mask << ((at & 3) * 8)));
  return { words: [...words].flat(), pointers: [...pointers] };
}

/** Whether a struct that stores all of the area has nothing but zeros there. */
export function isBlank({ words, pointers }: FlatArea, view: DataView, at: number, dataSize: number): boolean {
  for (let index = 0; index < words.length; index += 2)
    if (view.getInt32(at + (words[index] as number), true) & (words[index + 1] as number)) return false;
  for (let index = 0; index < pointers.length; index++)
    if (!isNull(view, at + dataSize + (pointers[index] as number) * 8)) return false;
  return true;
}

export function areaOf(fields: readonly FieldType[], discriminantAt?: number): Area {
  const area: Area = { masks: new Map(), pointers: new Set() };
  add(area, fields, discriminantAt);
  return area;
}

function add(area: Area, fields: readonly FieldType[], discriminantAt: number | undefined): void {
  if (discriminantAt !== undefined) area.masks.set(discriminantAt, 255).set(discriminantAt + 1, 255);
  for (const { type, offset } of fields) {
    if (type.kind === "group" && hasFields(type)) add(area, type.fields, type.union?.discriminantAt);
    else if (type.bits === undefined) area.pointers.add(offset);
    else {
      for (let bit = offset; bit < offset + type.bits; bit++) {
        area.masks.set(bit >> 3, (area.masks.get(bit >> 3) ?? 0) | (1 << (bit & 7)));
      }
    }
  }
}

const groupAreas = /* @__PURE__ */ new WeakMap<StructLayout, Area>();

export function areaOfGroup(group: StructLayout): Area {
  const area = groupAreas.get(group) ?? areaOf(group.fields, group.union?.discriminantAt);
  groupAreas.set(group, area);
  return area;
}

/** Where the area's pointers lie in a struct, as far as it stores them. */
export function slotsOf(area: Area, { at, dataSize, pointers }: Span): number[] {
  return [...area.pointers].filter((index) => index < pointers).map((index) => at + dataSize + index * 8);
}

export function clearArea(area: Area, struct: Span, keptSlot: number): void {
  const {
    segment: { view },
    at,
    dataSize,
  } = struct;
  for (const [byte, mask] of area.masks) if (byte < dataSize) setBits(view, at + byte, mask, 0);
  for (const slot of slotsOf(area, struct)) if (slot !== keptSlot) putPointer(view, slot, 0, 0);
}
