// Other implementations leave a union's old member behind when they switch it. Only the schema tells which bytes those are.

import { type FieldType, hasFields, type RuntimeType, type StructLayout } from "../descriptor/type.ts";
import type { Span } from "../message/span.ts";
import { typeAt } from "../walk/copy.ts";
import { walk } from "../walk/walk.ts";
import { STRUCT } from "../wire/constants.ts";
import { isNull, putPointer } from "../wire/pointer.ts";
import { type Area, areaOf } from "./area.ts";

const unusedAreas = /* @__PURE__ */ new WeakMap<FieldType, Area>();

/** What the other members take, and `member` does not. */
function unusedBeside(member: FieldType, { fields }: StructLayout): Area {
  let area = unusedAreas.get(member);
  if (!area) {
    area = areaOf(fields.filter(({ tag }) => tag !== undefined));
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
    const active = layout.union && view.getUint16(at + layout.union.tagAt, true);
    for (const field of layout.fields) {
      if (field.tag !== undefined && field.tag !== active) continue;
      if (field.type.kind === "group") pruneStruct(field.type as StructLayout, at);
      if (field.tag === undefined) continue;
      const { masks, pointers } = unusedBeside(field, layout);
      for (const [byte, mask] of masks) view.setUint8(at + byte, view.getUint8(at + byte) & ~mask);
      for (const index of pointers) {
        leftGarbage ||= !isNull(view, at + layout.size + index * 8);
        putPointer(view, at + layout.size + index * 8, 0, 0);
      }
    }
  };

  const prune = (span: Span, type: RuntimeType | undefined): RuntimeType | undefined => {
    const layout = span.shape === STRUCT ? type : type?.element;
    // A wider struct is from a newer schema, whose active member may use more than ours does.
    if (hasFields(layout) && span.size === layout.size && span.pointers === layout.pointers && hasUnion(layout)) {
      for (let index = 0; index < span.count; index++) pruneStruct(layout, span.at + index * span.stride);
    }
    return type;
  };

  prune(root, rootType);
  walk(root, rootType, (span, frame) => prune(span, typeAt(frame, frame.context)));
  return leftGarbage;
}

function hasUnion({ union, fields }: StructLayout): boolean {
  return union !== undefined || fields.some(({ type }) => type.kind === "group" && hasUnion(type as StructLayout));
}
