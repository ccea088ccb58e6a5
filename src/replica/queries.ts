// Answers `changed` and `changedIndexes` from the marks of a comparison.

import { isList, isStruct, type StructBase, spanOf } from "../access/accessor.ts";
import { spanOfList } from "../access/lists/list.ts";
import { areaOfGroup, slotsOf } from "../descriptor/area.ts";
import { badValue, SamebytesError } from "../error.ts";
import { beginResult, countArray } from "../message/result-size.ts";
import type { Span } from "../message/span.ts";
import { BIT_LIST } from "../wire/constants.ts";
import type { Comparison } from "./comparison.ts";

export const READ_ONLY = "a replica is read-only: write to the publisher's message";

/** False for a default, which lies in a read-only message of its own. */
function isInside({ message }: Comparison, span: Span): boolean {
  const { readOnly } = span.segment.message;
  if (span.segment.message === message) return true;
  if (readOnly && readOnly !== READ_ONLY) return false;
  throw new SamebytesError("wrong-type", "this is not from the replica's root", span.path);
}

function isMarked(marks: Uint8Array, at: number, length: number): boolean {
  for (const end = at + length; at < end; at++) if (marks[at]) return true;
  return false;
}

function hasGroupChanged({ marks, isReshaped }: Comparison, { $type: type }: StructBase, span: Span): boolean {
  const area = areaOfGroup(type);
  const { at, dataSize, pointers } = span;
  // Of a group that the struct does not store in full, the marks cannot say that it is new.
  if (isReshaped && (dataSize < type.dataSize || pointers < type.pointers || !(area.masks.size + area.pointers.size)))
    return true;
  return (
    type.conditions.some((union) => union.at < dataSize && isMarked(marks, at + union.at, 2)) ||
    [...area.masks].some(([byte, mask]) => byte < dataSize && (marks[at + byte] as number) & mask) ||
    slotsOf(area, span).some((slot) => marks[slot])
  );
}

export function hasChanged(comparison: Comparison, value: unknown): boolean {
  const { marks, isReshaped } = comparison;
  if (isList(value)) {
    const span = spanOfList(value);
    return isInside(comparison, span) && span.slot >= 0 ? marks[span.slot] !== 0 : isReshaped;
  }
  if (!isStruct(value)) throw badValue("a struct or a list", value);
  const span = spanOf(value);
  if (!isInside(comparison, span) || !span.stride) return isReshaped;
  return value.$type.kind === "group"
    ? hasGroupChanged(comparison, value, span)
    : isMarked(marks, span.at, span.stride);
}

export function changedIndexesOf(comparison: Comparison, list: unknown): number[] {
  if (!isList(list)) throw badValue("a list", list);
  const indexes: number[] = [];
  if (!hasChanged(comparison, list)) return indexes;
  const { marks } = comparison;
  const span = spanOfList(list);
  const { at, count, stride, elementSize } = span;
  const hasMarks = isInside(comparison, span) && (stride > 0 || elementSize === BIT_LIST);
  for (let index = 0; index < count; index++) {
    const isChanged =
      !hasMarks ||
      (stride
        ? isMarked(marks, at + index * stride, stride)
        : (marks[at + (index >>> 3)] as number) & (1 << (index & 7)));
    if (isChanged && indexes.push(index) % 4096 === 0) countIndexes(span, indexes.length);
  }
  countIndexes(span, indexes.length);
  return indexes;
}

function countIndexes(span: Span, length: number): void {
  beginResult(span.owner.message);
  countArray(span, length, 8);
}
