import { dottedName } from "../../schema/model/nodes.ts";
import type { Field, StructNode } from "../../schema/model/schema.ts";
import type { StructType } from "../../src/access/struct-type.ts";
import type { PointerType, TypeOf } from "../../src/descriptor/type.ts";
import { isPointerField } from "../emit/structure.ts";
import { type Scalar, scalarOf } from "./closure-scalars.ts";

/** What the closures of one field need. */
export interface Member {
  readonly field: Field;
  readonly index: number;
  readonly path: string;
  /** Undefined for a pointer or a group. */
  readonly scalar: Scalar | undefined;
  /** This makes the class of a struct, so it is not called until the field is used. */
  handle(): TypeOf;
}

export function memberOf(node: StructNode, field: Field, index: number, handle: () => TypeOf): Member {
  const scalar = field.kind === "slot" && !isPointerField(field) ? scalarOf(field, handle) : undefined;
  return { field, index, path: `${dottedName(node)}.${field.name}`, scalar, handle };
}

export const pointerTypeOf = ({ handle }: Member): PointerType => handle().$type as PointerType;

export const groupTypeOf = ({ handle }: Member): StructType => handle().$type as StructType;

/** A union's tag, which is 0 in a struct too old to store it. */
export function tagIn(view: DataView, at: number, size: number, tagAt: number): number {
  return size >= tagAt + 2 ? view.getUint16(at + tagAt, true) : 0;
}
