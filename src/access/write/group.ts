// A group lies in its struct's own sections. Only a schema that has one pays for this file.

import { areaOfGroup, clearArea, slotsOf } from "../../descriptor/area.ts";
import type { FieldType } from "../../descriptor/type.ts";
import { type Key, within } from "../../error.ts";
import type { Segment } from "../../message/message.ts";
import { makeWay } from "../../message/reuse.ts";
import { tooOld } from "../../message/space.ts";
import type { Span } from "../../message/span.ts";
import { checkWritable, transact } from "../../message/write.ts";
import { collect } from "../../walk/collect.ts";
import { setBits } from "../../wire/bytes.ts";
import { ABSENT } from "../../wire/constants.ts";
import { type StructBase, shallow, spanOf } from "../accessor.ts";
import { classOf } from "../class-of.ts";
import { type Plain, type StructDescriptor, StructType } from "../struct-type.ts";
import { childBytes, fits, moveChildren, withDraft } from "./draft.ts";
import { isAccessorAt } from "./overwrite.ts";
import { dropArea } from "./union.ts";

export class GroupType extends StructType {
  assign(holder: StructBase, field: FieldType, value: unknown): void {
    const { path } = field;
    const home = spanOf(holder);
    const { segment } = home;
    checkWritable(segment, path);
    const replace = (draft: Span): void => {
      if (!fits(draft, home)) throw tooOld(path);
      const area = areaOfGroup(this);
      const gone = change?.gone ?? collect(segment, slotsOf(area, home), home.depth);
      const childrenAt = makeWay(segment, gone, childBytes(draft), path);
      if (change) change.finish(ABSENT);
      else dropArea(home, area, gone, this);
      clearArea(area, home, ABSENT);
      const { view } = segment;
      for (const [at, mask] of area.masks)
        if (at < home.dataSize) setBits(view, home.at + at, mask, draft.segment.view.getUint8(draft.at + at));
      moveChildren(draft, segment, childrenAt, home.at + home.dataSize);
    };
    const change = holder.$type.union?.planSwitch(holder, field);
    transact(segment, path, () => {
      if (!isAccessorAt(this, segment, home.at, value)) withDraft(this, value, home, path, replace);
    });
  }
}

export interface StructHandle {
  readonly $type: StructType;
}

export function defineGroup(descriptor: StructDescriptor): StructHandle {
  const type = new GroupType("group", descriptor);
  return Object.assign(classOf(type), { $type: type });
}

/** Writes a group into the zeroed struct that holds it. */
export function fillGroup(
  group: StructType,
  segment: Segment,
  at: number,
  slots: number,
  value: unknown,
  depth: number,
  key: Key,
): void {
  try {
    group.code.fill(segment, at, slots, group.isAccessor(value, segment) ? shallow(value) : (value as Plain), depth);
  } catch (error) {
    throw within(error, key);
  }
}
