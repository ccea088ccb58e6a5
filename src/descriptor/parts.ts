// What lies where in a struct, with its groups taken apart.

import type { Span } from "../message/span.ts";
import {
  type FieldType,
  hasFields,
  isPointer,
  loadDiscriminant,
  type RuntimeType,
  type StructLayout,
  type UnionLayout,
} from "./type.ts";

/** A field, or the discriminant of a union. */
export interface Part {
  /** Within the struct, through its groups. */
  readonly name: string;
  /** With the struct's type in front. */
  readonly path: string;
  readonly field: FieldType | undefined;
  /** The struct or group that has it. */
  readonly owner: StructLayout;
  /** In bits, or the index of a pointer. */
  readonly offset: number;
  readonly bits: number;
  readonly guards: readonly { readonly union: UnionLayout; readonly discriminant: number }[];
}

export interface Parts {
  readonly data: Part[];
  /** By index, all that can lie there. */
  readonly pointers: Part[][];
  hasUnion: boolean;
}

function add(parts: Parts, owner: StructLayout, prefix: string, outer: Part["guards"]): void {
  const { union } = owner;
  if (union) {
    const [name, path] = [`${prefix}$which`, `${owner.name}.$which`];
    parts.data.push({ name, path, field: undefined, owner, offset: union.discriminantAt * 8, bits: 16, guards: outer });
    parts.hasUnion = true;
  }
  for (const field of owner.fields) {
    const { type, offset, discriminant, path } = field;
    const guards = union && discriminant !== undefined ? [...outer, { union, discriminant }] : outer;
    const part = { name: prefix + field.name, path, field, owner, offset, bits: type.bits ?? 64, guards };
    if (type.kind === "group") add(parts, type as StructLayout, `${part.name}.`, guards);
    else if (isPointer(type)) parts.pointers[offset]?.push(part);
    else if (type.bits) parts.data.push(part);
  }
}

const known = /* @__PURE__ */ new WeakMap<StructLayout, Parts>();

export function partsOf(type: StructLayout): Parts {
  let parts = known.get(type);
  if (!parts) {
    parts = { data: [], pointers: Array.from({ length: type.pointers }, () => []), hasUnion: false };
    add(parts, type, "", []);
    parts.data.sort((a, b) => a.offset - b.offset);
    known.set(type, parts);
  }
  return parts;
}

/** `at` is the struct, which is `span` or one of its elements. */
function isSet({ guards }: Part, span: Span, at: number): boolean {
  return guards.every(({ union, discriminant }) => discriminantIn(union, span, at) === discriminant);
}

/** Whether a part of the data section is stored, and is not an inactive member. */
export function isPresent(part: Part, span: Span, at: number): boolean {
  return part.offset + part.bits <= span.dataSize * 8 && isSet(part, span, at);
}

/** "inactive" is a slot that only other members of a union use. One that a newer schema may be using is "unknown". */
export function pointerPart(type: StructLayout, span: Span, at: number, index: number): Part | "inactive" | "unknown" {
  const candidates = partsOf(type).pointers[index];
  if (!candidates) return "unknown";
  for (const part of candidates) if (isSet(part, span, at)) return part;
  const hasNewMember = candidates.some(({ guards }) =>
    guards.some(({ union }) => discriminantIn(union, span, at) >= union.names.length),
  );
  return hasNewMember || span.dataSize > type.dataSize || span.pointers > type.pointers ? "unknown" : "inactive";
}

function discriminantIn({ discriminantAt }: UnionLayout, { segment, dataSize }: Span, at: number): number {
  return loadDiscriminant(segment.view, at, dataSize, discriminantAt);
}

/** The type of a pointer in the struct or element at `at` of an object of `type`, if the schema knows one. */
export function typeAt(type: RuntimeType | undefined, span: Span, at: number, index: number): RuntimeType | undefined {
  const holder = type?.element ?? type;
  if (!hasFields(holder)) return index === 0 && type?.element?.bits === undefined ? type?.element : undefined;
  const part = pointerPart(holder, span, at, index);
  return typeof part === "string" ? undefined : part.field?.type;
}
