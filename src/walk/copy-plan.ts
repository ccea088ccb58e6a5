// What `typeAt` and `widen` say of a type, as objects of one shape that a loop can follow with no calls.

import { type Part, partsOf } from "../descriptor/parts.ts";
import { hasFields, type RuntimeType, type StructLayout } from "../descriptor/type.ts";
import { COMPOSITE_LIST, POINTER_LIST, STRUCT } from "../wire/constants.ts";
import type { UnionCheck } from "./leftovers.ts";

/** The kind of a plan for a pointer in a union, whose type depends on a discriminant. */
export const CHOICE = -1;

/** A pointer has no plan if it is copied as it would be with no type. */
export type Plans = readonly (CopyPlan | undefined)[];

export class CopyPlan {
  /** The element size that the type expects, or CHOICE. */
  declare readonly kind: number;
  /** Of the struct, or of each element. */
  declare readonly type: RuntimeType | undefined;
  /** The least that a copy has. */
  declare readonly dataSize: number;
  declare readonly pointers: number;
  declare readonly hasUnion: boolean;
  declare readonly discriminantAt: number;
  /** By pointer, or for a choice by discriminant. They are made on first use, as generic types can lead on without end. */
  declare children: Plans | undefined;
  /** Kept for `hasLeftovers`, which is asked too often to look them up. */
  declare unions: readonly UnionCheck[] | undefined;

  constructor(kind: number, type: RuntimeType | undefined, discriminantAt = 0, children?: Plans) {
    const layout = hasFields(type) ? type : undefined;
    this.kind = kind;
    this.type = type;
    this.dataSize = layout?.dataSize ?? 0;
    this.pointers = layout?.pointers ?? 0;
    this.hasUnion = layout !== undefined && partsOf(layout).hasUnion;
    this.discriminantAt = discriminantAt;
    this.children = children;
    this.unions = undefined;
  }
}

const known = /* @__PURE__ */ new WeakMap<RuntimeType, CopyPlan>();

export function planOf(type: RuntimeType | undefined): CopyPlan | undefined {
  if (!type) return undefined;
  let plan = known.get(type);
  if (plan) return plan;
  const { element } = type;
  if (hasFields(type)) plan = new CopyPlan(STRUCT, type);
  else if (hasFields(element)) plan = new CopyPlan(COMPOSITE_LIST, element);
  else if (element?.element) plan = new CopyPlan(POINTER_LIST, element);
  else return undefined;
  known.set(type, plan);
  return plan;
}

export function childrenOf(plan: CopyPlan): Plans {
  const { kind, type } = plan;
  plan.children ??=
    kind === POINTER_LIST ? [planOf(type)] : partsOf(type as StructLayout).pointers.map((parts) => choose(parts, 0));
  return plan.children;
}

/** For fields that share a pointer, and whose outer `level` guards are the same. */
function choose(parts: readonly Part[], level: number): CopyPlan | undefined {
  const [first] = parts;
  const union = first?.guards[level]?.union;
  if (!union) return planOf(first?.field?.type);
  const members = union.names.map((_, discriminant) =>
    choose(
      parts.filter(({ guards }) => guards[level]?.discriminant === discriminant),
      level + 1,
    ),
  );
  return members.some(Boolean) ? new CopyPlan(CHOICE, undefined, union.discriminantAt, members) : undefined;
}
