import { isPointer, type RuntimeType } from "../model/type.ts";
import type { Span } from "../wire/pointer.ts";
import type { StructType } from "./struct-type.ts";

/** `typeAt` for a struct that can lead to other structs. Only generated code for such a struct names it. */
export function childType(this: StructType, span: Span, at: number, pointer: number): RuntimeType | undefined {
  const active = this.union?.tagIn(span, at);
  for (const { type, offset, tag = active } of this.fields) {
    if (tag !== active) continue;
    if (isPointer(type) && offset === pointer) return type;
    const found = type.kind === "group" && type.typeAt?.(span, at, pointer);
    if (found) return found;
  }
  return undefined;
}
