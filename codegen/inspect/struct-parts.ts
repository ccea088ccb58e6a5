// What lies where in a struct, with its groups taken apart.

import type { StructType } from "../../src/access/struct-type.ts";
import type { Union } from "../../src/access/union.ts";
import { type FieldType, isPointer } from "../../src/descriptor/type.ts";
import type { Span } from "../../src/message/span.ts";

/** A field, or the tag of a union. */
export interface Part {
  /** Within the struct, through its groups. */
  readonly name: string;
  /** With the struct's type in front. */
  readonly path: string;
  readonly field: FieldType | undefined;
  /** The struct or group that has it. */
  readonly owner: StructType;
  /** In bits, or the index of a pointer. */
  readonly offset: number;
  readonly bits: number;
  readonly guards: readonly { readonly union: Union; readonly tag: number }[];
}

export interface Parts {
  readonly data: Part[];
  /** By index, all that can lie there. */
  readonly pointers: Part[][];
  hasUnion: boolean;
}

function add(parts: Parts, owner: StructType, prefix: string, outer: Part["guards"]): void {
  const { union } = owner;
  if (union) {
    const [name, path] = [`${prefix}$which`, `${owner.name}.$which`];
    parts.data.push({ name, path, field: undefined, owner, offset: union.tagAt * 8, bits: 16, guards: outer });
    parts.hasUnion = true;
  }
  for (const field of owner.fields) {
    const { type, offset, tag, path } = field;
    const guards = union && tag !== undefined ? [...outer, { union, tag }] : outer;
    const part = { name: prefix + field.name, path, field, owner, offset, bits: type.bits ?? 64, guards };
    if (type.kind === "group") add(parts, type as StructType, `${part.name}.`, guards);
    else if (isPointer(type)) parts.pointers[offset]?.push(part);
    else if (type.bits) parts.data.push(part);
  }
}

const known = new WeakMap<StructType, Parts>();

export function partsOf(type: StructType): Parts {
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
  return guards.every(({ union, tag }) => union.tagIn(span, at) === tag);
}

/** Whether a part of the data section is stored, and is not an inactive member. */
export function isPresent(part: Part, span: Span, at: number): boolean {
  return part.offset + part.bits <= span.size * 8 && isSet(part, span, at);
}

/** "inactive" is a slot that only other members of a union use. One that a newer schema may be using is "unknown". */
export function pointerPart(type: StructType, span: Span, at: number, index: number): Part | "inactive" | "unknown" {
  const candidates = partsOf(type).pointers[index];
  if (!candidates) return "unknown";
  for (const part of candidates) if (isSet(part, span, at)) return part;
  const hasNewMember = candidates.some(({ guards }) =>
    guards.some(({ union }) => union.tagIn(span, at) >= union.names.length),
  );
  return hasNewMember || span.size > type.size || span.pointers > type.pointers ? "unknown" : "inactive";
}
