import { StructType } from "../access/struct-type.ts";
import { badValue } from "../error.ts";
import type { TypeOf } from "../model/type.ts";

export function structTypeOf(type: TypeOf): StructType {
  if (type?.$type instanceof StructType && type.$type.kind === "struct") return type.$type;
  throw badValue("a generated struct", type);
}
