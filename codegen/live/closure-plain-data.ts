// A struct's two conversions to and from plain data: what `plain-data.ts` gives as source text.

import type { Plain, StructDefinition } from "../../src/access/struct-type.ts";
import type { PointerType } from "../../src/descriptor/type.ts";
import { fillGroup, isNull, nameOf, own, type Segment, type Union } from "../../src/runtime-v1.ts";
import { isInherited } from "../emit/names.ts";
import { groupTypeOf, type Member, pointerTypeOf, tagIn } from "./closure-members.ts";

/** Gives undefined for an unset pointer. */
type Read = (segment: Segment, at: number, size: number, pointers: number, depth: number) => unknown;
type Write = (segment: Segment, at: number, slots: number, value: unknown, depth: number) => void;

function readOf(member: Member): Read {
  const { field, scalar, path } = member;
  if (field.kind === "group") return groupTypeOf(member).readAt;
  if (scalar) {
    const { end, load, fallback } = scalar;
    return (segment, at, size) => (size >= end ? load(segment.view, at) : fallback);
  }
  const { offset } = field;
  let type: PointerType | undefined;
  return (segment, at, size, pointers, depth) => {
    const slot = at + size + offset * 8;
    if (pointers <= offset || isNull(segment.view, slot)) return undefined;
    type ??= pointerTypeOf(member);
    return type.read(segment, slot, depth, path);
  };
}

function writeOf(member: Member): Write {
  const { field, scalar } = member;
  const { name } = field;
  if (field.kind === "group") {
    const group = groupTypeOf(member);
    return (segment, at, slots, value, depth) => fillGroup(group, segment, at, slots, value, depth, name);
  }
  if (scalar) {
    const { raw, store } = scalar;
    return (segment, at, _slots, value) => store(segment.view, at, raw(value, name));
  }
  const { offset } = field;
  let type: PointerType | undefined;
  return (segment, _at, slots, value, depth) => {
    if (value === null) return;
    type ??= pointerTypeOf(member);
    type.write(segment, slots + offset * 8, value, depth, name);
  };
}

function membersByTag(members: readonly Member[]): Member[] {
  const byTag: Member[] = [];
  for (const member of members) if (member.field.tag !== undefined) byTag[member.field.tag] = member;
  return byTag;
}

export function closureRead(members: readonly Member[], union: Union | undefined): StructDefinition["read"] {
  const stepOf = (member: Member): { name: string; read: Read } => ({ name: member.field.name, read: readOf(member) });
  const byTag = membersByTag(members).map(stepOf);
  // The union's keys go where its first member lies among the fields, which is marked by undefined.
  const steps = members
    .filter(({ field }) => !field.tag)
    .map((member) => (member.field.tag === undefined ? stepOf(member) : undefined));
  return (segment, at, size, pointers, depth) => {
    const data: Plain = {};
    for (let step of steps) {
      if (!step && union) {
        const tag = tagIn(segment.view, at, size, union.tagAt);
        data.$which = nameOf(union.names, tag);
        step = byTag[tag];
      }
      const value = step?.read(segment, at, size, pointers, depth);
      if (step && value !== undefined) data[step.name] = value;
    }
    return data;
  };
}

export function closureFill(members: readonly Member[], union: Union | undefined): StructDefinition["fill"] {
  const stepOf = (member: Member): StructDefinition["fill"] => {
    const { name } = member.field;
    const mayBeInherited = isInherited(name);
    const write = writeOf(member);
    return (segment, at, slots, value, depth) => {
      const given = mayBeInherited ? own(value, name) : value[name];
      if (given !== undefined) write(segment, at, slots, given, depth);
    };
  };
  const steps = members.filter(({ field }) => field.tag === undefined).map(stepOf);
  const byTag = membersByTag(members).map(stepOf);
  return (segment, at, slots, value, depth) => {
    for (const step of steps) step(segment, at, slots, value, depth);
    if (!union) return;
    const tag = union.choose(value);
    segment.view.setUint16(at + union.tagAt, tag, true);
    byTag[tag]?.(segment, at, slots, value, depth);
  };
}
