// Finding in a message what a plan refers to.

import { defaultOf, defaultSegment } from "../../access/read/defaults.ts";
import { followBytes, followStruct } from "../../access/read/follow.ts";
import type { StructType } from "../../access/struct-type.ts";
import { hasFields, loadDiscriminant, type PointerType } from "../../descriptor/type.ts";
import { leaseFor } from "../../message/lease.ts";
import type { Segment } from "../../message/message.ts";
import { expand } from "../../message/result-size.ts";
import type { Span } from "../../message/span.ts";
import { charge } from "../../walk/budget.ts";
import { ABSENT, ROOT_SLOT } from "../../wire/constants.ts";
import { isNull } from "../../wire/pointer.ts";
import { decodeText } from "../../wire/text.ts";
import { noForm } from "../plan/dialect.ts";
import type { Entry, ListShape, OpaqueShape, ScalarShape, Shape } from "../plan/shape.ts";
import { loadNumber, loadValue } from "../values/scalars.ts";

/** A struct, a group or an element of a list. */
export class Holder {
  declare segment: Segment;
  declare at: number;
  declare dataSize: number;
  declare pointers: number;
  declare depth: number;

  constructor(segment: Segment, at: number, dataSize: number, pointers: number, depth: number) {
    this.set(segment, at, dataSize, pointers, depth);
  }

  set(segment: Segment, at: number, dataSize: number, pointers: number, depth: number): this {
    this.segment = segment;
    this.at = at;
    this.dataSize = dataSize;
    this.pointers = pointers;
    this.depth = depth;
    return this;
  }

  slot(index: number): number {
    return index < this.pointers ? this.at + this.dataSize + index * 8 : ABSENT;
  }

  isUnset(index: number): boolean {
    return isNull(this.segment.view, this.slot(index));
  }
}

/** The struct that holds the entry's value, if the entry is to be written. */
export function holderIfWritten({ route, shape, optional, selects }: Entry, struct: Holder): Holder | undefined {
  let holder = struct;
  for (let index = 0; index < route.length; index++) {
    const { field, discriminantAt } = route[index] as Entry["route"][number];
    const { segment, at, dataSize, depth } = holder;
    if (discriminantAt >= 0) {
      if (loadDiscriminant(segment.view, at, dataSize, discriminantAt) !== field.discriminant) return undefined;
      continue;
    }
    const isUnset = holder.isUnset(field.offset);
    if (isUnset && field.discriminant === undefined) return undefined;
    const found =
      isUnset && field.makeDefault
        ? followStruct(defaultSegment(field), ROOT_SLOT, depth, "")
        : followStruct(segment, holder.slot(field.offset), depth, "");
    holder = new Holder(found, found.foundAt, found.foundSize, found.foundPointers, depth + 1);
  }
  if (optional && holder.isUnset(shape.offset)) return undefined;
  if (selects < 0) return holder;
  const discriminant = shape as ScalarShape;
  return loadNumber(discriminant, holder.segment.view, holder.at, holder.dataSize) <
    (discriminant.names?.list.length ?? 0)
    ? holder
    : undefined;
}

/** Counts the work of writing a list, which can be far more than its size if its elements take little space. */
export function chargeElements({ type: { element } }: ListShape, span: Span): void {
  const { segment, count, stride } = span;
  charge(segment.message, count);
  if (hasFields(element) && stride < element.dataSize + element.pointers * 8) {
    expand(segment.message, span, span.end - span.at, count * Math.max(element.fields.length * 8, element.dataSize));
  }
}

/** What an accessor would give. */
export function accessorValue(shape: Shape, offset: number, holder: Holder): unknown {
  const { segment, at, dataSize, pointers, depth } = holder;
  const { form, type, field } = shape;
  if (form === "timestamp") return accessorValue(shape.inner, offset, holder);
  if (form === "inline") return (type as StructType).accessorAt(leaseFor(type, segment), at, dataSize, pointers, depth);
  if (type.bits !== undefined) return loadValue(shape as ScalarShape, offset, segment.view, at, dataSize);
  if (field?.makeDefault && holder.isUnset(offset)) return defaultOf(field);
  return (type as PointerType).get(leaseFor(type, segment), holder.slot(offset), depth, field?.path ?? "");
}

/** A map's key, as the string that it is written as. */
export function keyText(key: Shape, entry: Holder): string {
  if (key.form === "enum") {
    const ordinal = loadNumber(key, entry.segment.view, entry.at, entry.dataSize);
    return key.names?.list[ordinal] ?? String(ordinal);
  }
  if (key.form !== "text" || entry.isUnset(key.offset)) return String(accessorValue(key, key.offset, entry));
  const found = followBytes(entry.segment, entry.slot(key.offset), true, "");
  return decodeText(found.view, found.foundAt, found.foundSize);
}

/** For a format that has a null, and nothing else for a pointer that the schema does not describe. */
export function checkUnset({ type }: OpaqueShape, { view }: Segment, slot: number, where: string): void {
  if (type.kind === "struct" || !isNull(view, slot)) throw noForm(type, where);
}
