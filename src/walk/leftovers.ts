// Tells whether `pruneUnions` has anything to clear, which in most messages it has not, far quicker than that finds out.

import { type FlatArea, flatten, isBlank } from "../descriptor/area.ts";
import type { FieldType, StructLayout } from "../descriptor/type.ts";
import type { CopyPlan } from "./copy-plan.ts";
import { unusedBeside } from "./prune.ts";

export interface UnionCheck {
  readonly layout: StructLayout;
  readonly discriminantAt: number;
  /** By discriminant. Each is made when it is first met. */
  readonly members: (MemberCheck | undefined)[];
}

interface MemberCheck {
  readonly unused: FlatArea;
  readonly inner: readonly UnionCheck[];
}

/** The unions of a struct or a group that are within no other of its unions. */
function unionsOf(layout: StructLayout): UnionCheck[] {
  const { union, fields } = layout;
  const unions = fields.filter(({ discriminant }) => discriminant === undefined).flatMap(unionsIn);
  if (!union) return unions;
  return [...unions, { layout, discriminantAt: union.discriminantAt, members: union.names.map(() => undefined) }];
}

function unionsIn({ type }: FieldType): UnionCheck[] {
  return type.kind === "group" ? unionsOf(type as StructLayout) : [];
}

function checkOf(layout: StructLayout, active: number): MemberCheck {
  const member = layout.fields.find(({ discriminant }) => discriminant === active) as FieldType;
  return { unused: flatten(unusedBeside(member, layout)), inner: unionsIn(member) };
}

function areTidy(unions: readonly UnionCheck[], view: DataView, at: number, dataSize: number): boolean {
  for (let index = 0; index < unions.length; index++) {
    const { layout, discriminantAt, members } = unions[index] as UnionCheck;
    const active = view.getUint16(at + discriminantAt, true);
    // A member from a newer schema may use any of it.
    if (active >= members.length) continue;
    members[active] ??= checkOf(layout, active);
    const { unused, inner } = members[active];
    if (!isBlank(unused, view, at, dataSize) || (inner.length > 0 && !areTidy(inner, view, at, dataSize))) return false;
  }
  return true;
}

/** Whether an inactive member has left anything in `count` structs that have exactly the plan's sizes. */
export function hasLeftovers(plan: CopyPlan, view: DataView, at: number, count: number): boolean {
  plan.unions ??= unionsOf(plan.type as StructLayout);
  const { unions, dataSize, pointers } = plan;
  for (let index = 0; index < count; index++)
    if (!areTidy(unions, view, at + index * (dataSize + pointers * 8), dataSize)) return true;
  return false;
}
