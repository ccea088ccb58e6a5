import type { TypeOf } from "../descriptor/type.ts";
import { badValue } from "../error.ts";
import type { StructType } from "./struct-type.ts";

/** The type behind what a caller passed as a struct's class. */
export function structTypeOf(Class: TypeOf, option?: string): StructType {
  if (Class?.$type?.kind === "struct") return Class.$type as StructType;
  throw badValue("a struct class", Class, option);
}
