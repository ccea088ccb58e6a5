// Other implementations leave a union's old member behind when they switch it. Only the schema tells which bytes those are.

import { type Area, areaOf } from "../descriptor/area.ts";
import { partsOf } from "../descriptor/parts.ts";
import { type FieldType, hasFields, type RuntimeType, type StructLayout } from "../descriptor/type.ts";
import type { Span } from "../message/span.ts";
import { STRUCT } from "../wire/constants.ts";
import { isNull, putPointer } from "../wire/pointer.ts";
import { walk } from "./walk.ts";

const unusedAreas = /* @__PURE__ */ new WeakMap<FieldType, Area>();

/** What the other members take, and `member` does not. */
export function unusedBeside(member: FieldType, { fields }: StructLayout): Area {
  let area = unusedAreas.get(member);
  if (!area) {
    area = areaOf(fields.filter(({ discriminant }) => discriminant !== undefined));
    const own = areaOf([member]);
    for (const [at, mask] of own.masks) area.masks.set(at, (area.masks.get(at) ?? 0) & ~mask);
    for (const index of own.pointers) area.pointers.delete(index);
    unusedAreas.set(member, area);
  }
  return area;
}

/** Clears inactive members in a widened copy of our own. Says whether that left any object unreachable. */
export function pruneUnions(root: Span, rootType: RuntimeType): boolean {
  const { view } = root.segment;
  let leftGarbage = false;

  const pruneStruct = (layout: StructLayout, at: number): void => {
    const active = layout.union && view.getUint16(at + layout.union.discriminantAt, true);
    for (const field of layout.fields) {
      if (field.discriminant !== undefined && field.discriminant !== active) continue;
      if (field.type.kind === "group") pruneStruct(field.type as StructLayout, at);
      if (field.discriminant === undefined) continue;
      const { masks, pointers } = unusedBeside(field, layout);
      for (const [byte, mask] of masks) view.setUint8(at + byte, view.getUint8(at + byte) & ~mask);
      for (const index of pointers) {
        leftGarbage ||= !isNull(view, at + layout.dataSize + index * 8);
        putPointer(view, at + layout.dataSize + index * 8, 0, 0);
      }
    }
  };

  const prune = (span: Span, type: RuntimeType | undefined): boolean => {
    const layout = span.elementSize === STRUCT ? type : type?.element;
    // A wider struct is from a newer schema, whose active member may use more than ours does.
    if (
      hasFields(layout) &&
      span.dataSize === layout.dataSize &&
      span.pointers === layout.pointers &&
      partsOf(layout).hasUnion
    ) {
      for (let index = 0; index < span.count; index++) pruneStruct(layout, span.at + index * span.stride);
    }
    return type !== undefined;
  };

  prune(root, rootType);
  walk(root, true, (span, _frame, type) => prune(span, type), { type: rootType });
  return leftGarbage;
}
