import { type ListType, type TypeOf, typeOf } from "../../descriptor/type.ts";
import type { StructType } from "../struct-type.ts";
import { pointerList } from "./pointers.ts";
import { scalarList } from "./scalars.ts";
import { structList } from "./structs.ts";

/** For an element type that is not known until run time. Generated code names the kind of list, so the rest is dropped. */
export function listOf(element: TypeOf): ListType {
  const { kind, bits } = typeOf(element);
  if (kind === "struct") return structList(element as { $type: StructType });
  return bits === undefined ? pointerList(element) : scalarList(element);
}
