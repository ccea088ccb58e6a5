import type { Lease } from "../message/lease.ts";
import type { StructBase } from "./accessor.ts";
import type { AccessorClass, StructType } from "./struct-type.ts";

/** The class that a program sees. It is not the one that makes accessors, which is not needed until the first is. */
export function classOf(type: StructType): AccessorClass {
  // Naming a function afterwards would make every look-up on it slow.
  const Class = {
    // biome-ignore lint/complexity/useArrowFunction: an arrow function is no constructor
    [type.name]: function (lease: Lease, at: number, dataSize: number, pointers: number, depth: number): StructBase {
      return type.accessorAt(lease, at, dataSize, pointers, depth);
    },
  }[type.name] as { prototype: unknown };
  Class.prototype = Object.defineProperty(type.prototype, "constructor", { value: Class, writable: true });
  return Class as AccessorClass;
}
