import { inspectStructs } from "#inspect";
import { type FieldType, isPointer } from "../descriptor/type.ts";
import { SamebytesError } from "../error.ts";
import type { Segment } from "../message/message.ts";
import { Span } from "../message/span.ts";
import { isLive } from "../walk/release.ts";
import { ABSENT, STRUCT } from "../wire/constants.ts";
import { isNull } from "../wire/pointer.ts";
import { jsonOf } from "./json-value.ts";
import type { StructType } from "./struct-type.ts";

/**
 * The prototype behind every generated class. They do not extend it, because a shared constructor stops the engine
 * from optimising their allocation away.
 */
export class StructBase {
  declare readonly $type: StructType;
  declare $segment: Segment;
  declare $at: number;
  /** The bytes of data that the struct stores, which may be fewer or more than its type has. */
  declare $size: number;
  declare $pointers: number;
  declare $depth: number;

  toJSON(): unknown {
    return isActive(this) ? jsonOf(this.$segment, this.$type.name, () => plainStruct(this)) : {};
  }
}

inspectStructs(StructBase.prototype, shallow);

export function plainStruct(accessor: StructBase): unknown {
  const { $type, $segment, $at, $size, $pointers, $depth } = accessor;
  const active = isActive(accessor);
  return $type.readAt($segment, $at, active ? $size : 0, active ? $pointers : 0, $depth);
}

/** The fields that plain data would have, as the accessor gives them. */
export function shallow(accessor: StructBase): Record<string, unknown> {
  const properties = accessor as unknown as Record<string, unknown>;
  const fields: Record<string, unknown> = {};
  if (!isActive(accessor)) return fields;
  for (const field of accessor.$type.fields) {
    if (field.tag !== undefined) fields.$which = properties.$which;
    if (isPointer(field.type) && isNull(accessor.$segment.view, slotOf(accessor, field))) continue;
    const value = properties[field.property ?? field.name];
    if (value !== undefined) fields[field.name] = value;
  }
  return fields;
}

/** False for a group in a union that has since switched to another member, whose bytes it now covers. */
export function isActive(accessor: StructBase): boolean {
  return (accessor as { $active?: boolean }).$active !== false;
}

export function slotOf({ $at, $size, $pointers }: StructBase, { offset }: FieldType): number {
  return offset < $pointers ? $at + $size + offset * 8 : ABSENT;
}

export function spanOf({ $type, $segment, $at, $size, $pointers, $depth }: StructBase): Span {
  return new Span($segment, STRUCT, $at, 1, $size, $pointers, $depth, $type.name);
}

export function checkWritable(segment: Segment, at: number, path: string): void {
  const { readOnly } = segment.message;
  if (readOnly) throw new SamebytesError("read-only", readOnly, path);
  if (!isLive(segment, at)) throw stale(path);
}

export function stale(path: string): SamebytesError {
  return new SamebytesError("stale", "this was replaced or moved: get it again", path);
}

/**
 * The default of a field that a struct does not store. It is a call so that V8 can see that it has never run, and compile
 * the getter with no branch at all: that halves the time of a scan.
 */
export function absent<T>(fallback: T): T {
  return fallback;
}
