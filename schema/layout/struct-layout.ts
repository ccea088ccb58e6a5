// Lays out a struct from a plan of its members. `Slot` and `Group` are whatever the caller knows them by.

import { ArmSpace, type LayoutObserver, type Space, StructSpace, UnionSpace } from "./spaces.ts";

export interface SlotPlan<Slot> {
  readonly kind: "slot";
  readonly source: Slot;
  readonly ordinal: number;
  /** Undefined for a pointer. */
  readonly bits: number | undefined;
}

/** A named union is a group whose only member is a union. */
export interface GroupPlan<Slot, Group> {
  readonly kind: "group";
  readonly source: Group;
  readonly members: readonly MemberPlan<Slot, Group>[];
}

/** A struct or a group has at most one. */
export interface UnionPlan<Slot, Group> {
  readonly kind: "union";
  /** The ordinal at which the discriminant is placed, in the old syntax. */
  readonly ordinal: number | undefined;
  readonly members: readonly (SlotPlan<Slot> | GroupPlan<Slot, Group>)[];
}

export type MemberPlan<Slot, Group> = SlotPlan<Slot> | GroupPlan<Slot, Group> | UnionPlan<Slot, Group>;

export interface PlacedSlot<Slot> {
  readonly kind: "slot";
  readonly source: Slot;
  readonly ordinal: number;
  readonly discriminant: number | undefined;
  readonly offset: number;
}

interface PlacedGroup<Slot, Group> extends PlacedFields<Slot, Group> {
  readonly kind: "group";
  readonly source: Group;
  /** The lowest in it. */
  readonly ordinal: number;
  /** That of its union, in the old syntax. */
  readonly ownOrdinal: number | undefined;
  readonly discriminant: number | undefined;
}

export interface PlacedFields<Slot, Group> {
  /** In the order in which ordinals first reach them. */
  readonly fields: readonly (PlacedSlot<Slot> | PlacedGroup<Slot, Group>)[];
  readonly discriminantOffset: number | undefined;
}

export interface LayoutFault {
  /**
   * "late-tag": a union's own ordinal comes after those of two of its arms.
   * "overtaken": between a union's first member and its own ordinal comes the ordinal of a field beside the union.
   * "ambiguous": a nested union grows in a way that has no agreed layout.
   */
  readonly kind: "late-tag" | "overtaken" | "ambiguous";
  readonly ordinal: number;
}

export interface StructLayout<Slot, Group> extends PlacedFields<Slot, Group> {
  readonly dataWords: number;
  readonly pointerCount: number;
  readonly faults: readonly LayoutFault[];
}

/** The largest section that a pointer can describe, in words. */
export const maxSectionWords = 0xffff;

/** `tried` is told how much work is done, and may throw to stop it. */
export function layOutStruct<Slot, Group>(
  members: readonly MemberPlan<Slot, Group>[],
  tried: (places: number) => void = () => {},
): StructLayout<Slot, Group> {
  const struct = new StructSpace();
  const steps: { ordinal: number; run(): void }[] = [];
  const faults: LayoutFault[] = [];
  let current = 0;
  const observer: LayoutObserver = { tried, ambiguous: () => faults.push({ kind: "ambiguous", ordinal: current }) };

  // Members are placed by ordinal across the whole struct. So each schedules its steps, and gives a function that
  // collects the outcome once all have run.
  type Placed = PlacedSlot<Slot> | PlacedGroup<Slot, Group>;

  function scheduleField(plan: SlotPlan<Slot> | GroupPlan<Slot, Group>, space: Space, arm?: ArmSpace): () => Placed {
    if (plan.kind === "group") {
      const collect = scheduleMembers(plan.members, space);
      return () => ({ kind: "group", source: plan.source, discriminant: arm?.discriminant, ...collect() });
    }
    const { source, ordinal, bits } = plan;
    let offset = 0;
    const run = () => {
      if (bits === 0) space.addVoid();
      else offset = bits === undefined ? space.addPointer() : space.addData(bits);
    };
    steps.push({ ordinal, run });
    return () => ({ kind: "slot", source, ordinal, discriminant: arm?.discriminant, offset });
  }

  function scheduleMembers(plans: readonly MemberPlan<Slot, Group>[], space: Space) {
    const collectors: (() => Placed)[] = [];
    let union: UnionSpace | undefined;
    let ownOrdinal: number | undefined;
    for (const plan of plans) {
      if (plan.kind !== "union") {
        collectors.push(scheduleField(plan, space));
        continue;
      }
      union = scheduleTag(new UnionSpace(space, observer), plan.ordinal);
      ownOrdinal = plan.ordinal;
      for (const member of plan.members) {
        const arm = new ArmSpace(union);
        collectors.push(scheduleField(member, arm, arm));
      }
    }
    return () => {
      const fields = collectors.map((collect) => collect()).sort(byOrdinal);
      const ordinal = Math.min(fields[0]?.ordinal ?? Number.MAX_VALUE, ownOrdinal ?? Number.MAX_VALUE);
      for (const fault of overtakenUnions(fields)) faults.push(fault);
      return { fields, ordinal, ownOrdinal, discriminantOffset: union?.discriminantOffset };
    };
  }

  function scheduleTag(union: UnionSpace, ordinal: number | undefined): UnionSpace {
    if (ordinal === undefined) return union;
    const run = () => {
      if (!union.addTag()) faults.push({ kind: "late-tag", ordinal });
    };
    steps.push({ ordinal, run });
    return union;
  }

  const collect = scheduleMembers(members, struct);
  for (const step of steps.sort(byOrdinal)) {
    current = step.ordinal;
    step.run();
  }
  const { fields, discriminantOffset } = collect();
  return { fields, discriminantOffset, dataWords: struct.dataWords, pointerCount: struct.pointerCount, faults };
}

/** The reference compiler needs the ordinals that fields state to rise in the order in which fields are reached. */
function overtakenUnions(fields: PlacedFields<unknown, unknown>["fields"]): LayoutFault[] {
  const stated = fields.flatMap((field) => (field.kind === "slot" ? field.ordinal : (field.ownOrdinal ?? [])));
  const overtaken = stated.filter((ordinal, index) => ordinal > (stated[index + 1] ?? ordinal));
  return overtaken.map((ordinal) => ({ kind: "overtaken", ordinal }));
}

function byOrdinal(a: { readonly ordinal: number }, b: { readonly ordinal: number }): number {
  return a.ordinal - b.ordinal;
}
