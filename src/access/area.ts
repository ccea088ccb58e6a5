import { type FieldType, hasFields, type StructLayout } from "../descriptor/type.ts";
import type { Extent } from "../message/span.ts";
import { collect } from "../walk/release.ts";
import { isNull, putPointer } from "../wire/pointer.ts";
import type { StructBase } from "./accessor.ts";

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
export function isBlank({ words, pointers }: FlatArea, view: DataView, at: number, size: number): boolean {
  for (let index = 0; index < words.length; index += 2)
    if (view.getInt32(at + (words[index] as number), true) & (words[index + 1] as number)) return false;
  for (let index = 0; index < pointers.length; index++)
    if (!isNull(view, at + size + (pointers[index] as number) * 8)) return false;
  return true;
}

export function areaOf(fields: readonly FieldType[], tagAt?: number): Area {
  const area: Area = { masks: new Map(), pointers: new Set() };
  add(area, fields, tagAt);
  return area;
}

function add(area: Area, fields: readonly FieldType[], tagAt: number | undefined): void {
  if (tagAt !== undefined) area.masks.set(tagAt, 255).set(tagAt + 1, 255);
  for (const { type, offset } of fields) {
    if (type.kind === "group" && hasFields(type)) add(area, type.fields, type.union?.tagAt);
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
  const area = groupAreas.get(group) ?? areaOf(group.fields, group.union?.tagAt);
  groupAreas.set(group, area);
  return area;
}

/** All that the area's pointers lead to. */
export function collectArea({ $segment, $at, $size, $pointers, $depth }: StructBase, area: Area): Extent[] {
  const doomed: Extent[] = [];
  for (const index of area.pointers) {
    if (index < $pointers) collect($segment, $at + $size + index * 8, $depth, doomed);
  }
  return doomed;
}

export function clearArea(
  { $segment: { view }, $at, $size, $pointers }: StructBase,
  area: Area,
  keptSlot: number,
): void {
  for (const [at, mask] of area.masks) {
    if (at < $size) view.setUint8($at + at, view.getUint8($at + at) & ~mask);
  }
  for (const index of area.pointers) {
    const slot = $at + $size + index * 8;
    if (index < $pointers && slot !== keptSlot) putPointer(view, slot, 0, 0);
  }
}
