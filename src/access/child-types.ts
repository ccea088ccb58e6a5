import { isPointer, type RuntimeType } from "../descriptor/type.ts";
import type { Span } from "../message/span.ts";
import type { StructType } from "./struct-type.ts";
import type { Union } from "./union.ts";

/** A field that may hold a pointer, and the tags under which it does. */
interface Candidate {
  readonly type: RuntimeType;
  readonly guards: readonly { readonly union: Union; readonly tag: number }[];
}

function addCandidates(struct: StructType, outer: Candidate["guards"], byPointer: Candidate[][]): Candidate[][] {
  for (const { type, offset, tag } of struct.fields) {
    const guards = struct.union && tag !== undefined ? [...outer, { union: struct.union, tag }] : outer;
    if (type.kind === "group") addCandidates(type as StructType, guards, byPointer);
    else if (isPointer(type) && (type.element || type.kind === "struct")) byPointer[offset]?.push({ type, guards });
  }
  return byPointer;
}

/** Makes the `typeAt` of a struct that can lead to other structs. Only generated code for such a struct names it. */
export function childTypes(): RuntimeType["typeAt"] {
  let byPointer: Candidate[][] | undefined;
  return function (this: StructType, span: Span, at: number, pointer: number): RuntimeType | undefined {
    byPointer ??= addCandidates(
      this,
      [],
      Array.from({ length: this.pointers }, () => []),
    );
    if (pointer >= byPointer.length) return undefined;
    for (const { type, guards } of byPointer[pointer] as Candidate[]) {
      if (!guards.length || guards.every(({ union, tag }) => union.tagIn(span, at) === tag)) return type;
    }
    return undefined;
  };
}
