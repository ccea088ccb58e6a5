import type { FieldType } from "../descriptor/type.ts";
import { badValue, SamebytesError } from "../error.ts";
import { tooOld } from "../message/space.ts";
import type { Span } from "../message/span.ts";
import { release } from "../walk/release.ts";
import { isActive, type StructBase, slotOf } from "./accessor.ts";
import { type Area, areaOf, clearArea, collectArea, type FlatArea, flatten, isBlank } from "./area.ts";
import { atomically, type Tagged } from "./assign.ts";
import { own } from "./checks.ts";
import { ListBase } from "./lists/list.ts";
import type { Plain, StructType } from "./struct-type.ts";

/** Notes on a list, or on whatever a generic field is bound to, that its slot is shared with other members. */
export function inUnion(value: unknown, holder: StructBase, tag?: number): unknown {
  if (value instanceof ListBase) {
    value.$span.ownsSlot = () => isActive(holder) && (tag === undefined || tag === (holder as Tagged).$tag);
  }
  return value;
}

export class Union {
  declare readonly tagAt: number;
  /** The members' names, by tag. */
  declare readonly names: readonly string[];
  declare owner: StructType;
  readonly #tags: ReadonlyMap<unknown, number>;
  #area: Area | undefined;
  #flatArea: FlatArea | undefined;

  constructor(tagAt: number, names: readonly string[]) {
    this.tagAt = tagAt;
    this.names = names;
    this.#tags = new Map(names.map((name, tag) => [name, tag]));
  }

  /** All that any member takes, without the tag. */
  area(type: StructType): Area {
    this.#area ??= areaOf(type.fields.filter((field) => field.tag !== undefined));
    return this.#area;
  }

  /** The tag of the struct at `at`, which is `span` or one of its elements. */
  tagIn({ segment, size }: Span, at: number): number {
    return this.tagAt + 2 <= size ? segment.view.getUint16(at + this.tagAt, true) : 0;
  }

  #tagOf(name: unknown): number | undefined {
    const { names } = this;
    if (names.length > 8) return this.#tags.get(name);
    // Comparing a few names is quicker than hashing one.
    for (let tag = 0; tag < names.length; tag++) if (names[tag] === name) return tag;
    return undefined;
  }

  /** The tag of the member that plain data chooses: the first, if it names none. */
  choose(value: Plain): number {
    // Looking at the keys that are there is quicker than asking for each member, but misses a class's getters.
    if (value.constructor !== Object) return this.#chooseByAsking(value);
    const which = value.$which;
    let chosen = which === undefined ? undefined : this.#tagOf(which);
    if (which !== undefined && chosen === undefined) return this.#chooseByAsking(value);
    for (const key in value) {
      const tag = key === "$which" ? undefined : this.#tagOf(key);
      if (tag === undefined || tag === chosen || value[key] === undefined) continue;
      if (chosen !== undefined) return this.#chooseByAsking(value);
      chosen = tag;
    }
    return chosen ?? 0;
  }

  /** The same, for generated code that has asked for each member itself. `given` has a bit for each that is there, by tag. */
  among(value: Plain, given: number, which: unknown): number {
    const tag = 31 - Math.clz32(given);
    return given === 1 << tag && (which === undefined || which === this.names[tag]) ? tag : this.choose(value);
  }

  /** This also gives the errors. Null counts only where nothing else chooses, and first for Void, whose value it is. */
  #chooseByAsking(value: Plain): number {
    const given = this.names.filter((name) => own(value, name) !== undefined);
    let rivals: unknown[] = given.filter((name) => value[name] !== null && name !== value.$which);
    if (value.$which !== undefined) rivals.unshift(value.$which);
    if (!rivals.length) rivals = given.length > 1 ? given.filter((name) => this.#isVoid(name)) : given;
    const [chosen, second] = rivals;
    if (second)
      throw new SamebytesError("union-conflict", `a union takes one member, got ${String(chosen)} and ${second}`);
    const tag = chosen === undefined ? 0 : this.#tags.get(chosen);
    if (tag === undefined) throw badValue(`one of ${this.names.join(", ")}`, chosen, "$which", "unknown-name");
    return tag;
  }

  #isVoid(member: string): boolean {
    return this.owner.fields.some(({ name, type }) => name === member && type.kind === "Void");
  }

  /** Sets a pointer member that is not active, and says whether `field` was one. Clearing such a member does nothing. */
  switchToPointer(accessor: StructBase, field: FieldType, write: (() => void) | false): boolean {
    if (field.tag === undefined || field.tag === (accessor as Tagged).$tag) return false;
    if (write) {
      const finish = this.planSwitch(accessor, field);
      atomically(accessor.$segment, write);
      finish?.(slotOf(accessor, field));
    }
    return true;
  }

  /**
   * If setting `field` switches the union, checks that it can, and gives the step that then cannot fail. That step clears
   * every member, except for a pointer that has just been written.
   */
  planSwitch(accessor: StructBase, { tag, path }: FieldType): ((keptSlot: number) => void) | undefined {
    if (tag === undefined || tag === (accessor as Tagged).$tag) return undefined;
    if (this.tagAt + 2 > accessor.$size) throw tooOld(path);
    const { $type: type, $segment: segment, $at: at, $size: size } = accessor;
    const area = this.area(type);
    this.#flatArea ??= flatten(area);
    // While a message is being built, there is as a rule nothing to clear.
    if (size >= type.size && accessor.$pointers >= type.pointers && isBlank(this.#flatArea, segment.view, at, size))
      return () => segment.view.setUint16(at + this.tagAt, tag, true);
    const doomed = collectArea(accessor, area);
    return (keptSlot) => {
      release(doomed);
      clearArea(accessor, area, keptSlot);
      accessor.$segment.view.setUint16(accessor.$at + this.tagAt, tag, true);
    };
  }
}
