// Choosing a union's member from plain data, and switching it in a message.

import { type Area, areaOf, clearArea, type FlatArea, flatten, isBlank, slotsOf } from "../../descriptor/area.ts";
import { own } from "../../descriptor/checks.ts";
import {
  type FieldType,
  isBlob,
  loadDiscriminant,
  type RuntimeType,
  type StructLayout,
  type UnionLayout,
} from "../../descriptor/type.ts";
import { badValue, SamebytesError } from "../../error.ts";
import { beginDrop, wipe } from "../../message/drops.ts";
import { tooOld } from "../../message/space.ts";
import type { Extent, Span } from "../../message/span.ts";
import { checkIdle } from "../../message/write.ts";
import { collect } from "../../walk/collect.ts";
import { type StructBase, spanOf } from "../accessor.ts";
import type { Plain } from "../struct-type.ts";

/** Notes that `replaced`, which lay in an area of a struct, is gone, with the objects that it led to. */
export function dropArea(
  struct: Span,
  area: Area,
  extents: readonly Extent[],
  replaced: RuntimeType | undefined,
): void {
  const drops = beginDrop(struct.segment.message);
  const dropGroups = (type: RuntimeType): void => {
    if (type.kind !== "group") return;
    drops.dropGroup(type, struct.at);
    for (const field of (type as StructLayout).fields) dropGroups(field.type);
  };
  drops.dropObjects(extents);
  for (const slot of slotsOf(area, struct)) drops.dropSlot(slot);
  if (replaced) dropGroups(replaced);
}

export interface Switch {
  /** What the old member leads to. */
  readonly gone: readonly Extent[];
  /** Cannot fail. It clears every member, except for a pointer that has just been written. */
  finish(keptSlot: number): void;
}

export class Union implements UnionLayout {
  declare readonly discriminantAt: number;
  declare readonly names: readonly string[];
  /** The struct or group that has it sets this. */
  declare owner: StructLayout;
  readonly #discriminants: ReadonlyMap<unknown, number>;
  #members: readonly FieldType[] | undefined;
  #area: Area | undefined;
  #flatArea: FlatArea | undefined;

  constructor(discriminantAt: number, names: readonly string[]) {
    this.discriminantAt = discriminantAt;
    this.names = names;
    this.#discriminants = new Map(names.map((name, discriminant) => [name, discriminant]));
  }

  /** By discriminant. */
  get members(): readonly FieldType[] {
    this.#members ??= this.owner.fields
      .filter(({ discriminant }) => discriminant !== undefined)
      .sort((a, b) => (a.discriminant as number) - (b.discriminant as number));
    return this.#members;
  }

  #discriminantOf(name: unknown): number | undefined {
    const { names } = this;
    if (names.length > 8) return this.#discriminants.get(name);
    // Comparing a few names is quicker than hashing one.
    for (let index = 0; index < names.length; index++) if (names[index] === name) return index;
    return undefined;
  }

  /** The discriminant of the member that plain data chooses, or -1 if it names none. */
  memberIn(value: Plain): number {
    // Looking at the keys that are there is quicker than asking for each member, but misses a class's getters.
    if (value.constructor !== Object) return this.#memberByAsking(value);
    const which = value.$which;
    let chosen = which === undefined ? undefined : this.#discriminantOf(which);
    if (which !== undefined && chosen === undefined) return this.#memberByAsking(value);
    for (const key in value) {
      const discriminant = key === "$which" ? undefined : this.#discriminantOf(key);
      if (discriminant === undefined || discriminant === chosen || value[key] === undefined) continue;
      if (chosen !== undefined) return this.#memberByAsking(value);
      chosen = discriminant;
    }
    return chosen ?? -1;
  }

  /** The same, for generated code that has asked for each member itself. `given` has a bit for each that is there. */
  memberAmong(value: Plain, given: number, which: unknown): number {
    const last = 31 - Math.clz32(given);
    return given === 1 << last && (which === undefined || which === this.names[last]) ? last : this.memberIn(value);
  }

  /** This also gives the errors. Null counts only where nothing else chooses, and first for Void, whose value it is. */
  #memberByAsking(value: Plain): number {
    const { $which: which } = value;
    const given = this.members.filter(({ name }) => own(value, name) !== undefined);
    let rivals = given.filter(({ name }) => value[name] !== null && name !== which);
    if (!rivals.length && which === undefined)
      rivals = given.filter(({ type }) => given.length === 1 || type.kind === "Void");
    const [chosen, second] = [...(which === undefined ? [] : [which]), ...rivals.map(({ name }) => name)];
    if (second)
      throw new SamebytesError("union-conflict", `a union takes one member, got ${String(chosen)} and ${second}`);
    const discriminant = chosen === undefined ? -1 : this.#discriminants.get(chosen);
    if (discriminant === undefined) throw badValue(`one of ${this.names.join(", ")}`, chosen, "$which", "unknown-name");
    return discriminant;
  }

  /** If setting `field` switches the union, checks that it can. */
  planSwitch(accessor: StructBase, { discriminant, path }: FieldType): Switch | undefined {
    if (discriminant === undefined) return undefined;
    const struct = spanOf(accessor);
    const { segment, at, dataSize } = struct;
    const { discriminantAt, owner, members } = this;
    const active = loadDiscriminant(segment.view, at, dataSize, discriminantAt);
    if (active === discriminant) return undefined;
    if (discriminantAt + 2 > dataSize) throw tooOld(path);
    checkIdle(segment, path);
    this.#area ??= areaOf(members);
    this.#flatArea ??= flatten(this.#area);
    const area = this.#area;
    // While a message is being built, there is as a rule nothing to collect.
    const isWhole = dataSize >= owner.dataSize && struct.pointers >= owner.pointers;
    const isEmpty = isWhole && isBlank(this.#flatArea, segment.view, at, dataSize);
    const extents = isEmpty ? [] : collect(segment, slotsOf(area, struct), struct.depth);
    const old = members[active]?.type;
    const finish = (keptSlot: number): void => {
      const { areBytesHeld, hasUnsetLists } = segment.message;
      // A member that this schema lacks may be held through a newer one.
      const mayBeHeld = !old || (old.bits === undefined && (areBytesHeld || !isBlob(old)));
      if (mayBeHeld && (extents.length || old?.kind === "group" || hasUnsetLists)) dropArea(struct, area, extents, old);
      else extents.forEach(wipe);
      // A getter of the new value may have set the old member since, if that is a scalar or a group.
      if (!isEmpty || !isBlank(this.#flatArea as FlatArea, segment.view, at, dataSize))
        clearArea(area, struct, keptSlot);
      segment.view.setUint16(at + discriminantAt, discriminant, true);
    };
    return { gone: extents, finish };
  }
}
