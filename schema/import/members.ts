// Gives the members of a declaration their ordinals: those of the last import, and then new ones. Nothing that had an ordinal
// is dropped, or changes its type, its default or its union, so stored messages read as they did.

import { type Location, quote } from "../errors/diagnostics.ts";
import {
  type Declaration,
  isNone,
  leavesOf,
  type Member,
  type Noted,
  optionalUnion,
  type Reporter,
  type Successors,
} from "./draft.ts";
import { NameTable } from "./name-table.ts";

export interface Merging extends Reporter {
  readonly successors: Successors;
  /** A member that cannot follow its change is set aside for a new one, which is otherwise an error. */
  readonly retire: boolean;
}

const OMIT = "protobufOmit";
const LEFT_OVER = "Not in the .proto file.";

const isOmitted = ({ marks }: Member): boolean => marks.includes(OMIT);
const isBlob = ({ type }: Member): boolean => type[0] === "Text" || type[0] === "Data";
const isTimestamp = (mark: string): boolean => mark.startsWith("timestamp(");

/** Says whether that is news. */
export function noteLeftOver(noted: Noted): boolean {
  const isNews = !noted.doc.startsWith(LEFT_OVER);
  if (isNews) noted.doc = `${LEFT_OVER}\n${noted.doc}`.trimEnd();
  return isNews;
}

/** In the order of their numbers, so that a .proto that only gains fields gives the same ordinals with no earlier schema. */
export function numberMembers({ kind, members }: Declaration): void {
  const rank = (each: Member): number => each.number ?? 0;
  const leaves = leavesOf(members);
  let next = leaves.filter(({ ordinal }) => ordinal !== undefined).length;
  // An enum's first value is its default.
  const ordered = kind === "struct" ? leaves.filter((each) => !isNone(each)).sort((a, b) => rank(a) - rank(b)) : leaves;
  const nones = new Map(members.flatMap((union) => union.members.map((each) => [each, union.members.find(isNone)])));
  for (const leaf of ordered) for (const each of [nones.get(leaf), leaf]) if (each) each.ordinal ??= next++;
}

class MemberMerge {
  readonly #merging: Merging;
  readonly #old: Declaration;
  readonly #fresh: Declaration;
  /** The earlier members that have a successor. */
  readonly #taken = new Set<Member>();
  /** Those whose change has been reported. */
  readonly #changed = new Set<Member>();
  /** Of each earlier field, the oneof or optional union that it is in. */
  readonly #unions = new Map<Member, Member>();

  constructor(merging: Merging, old: Declaration, fresh: Declaration) {
    this.#merging = merging;
    this.#old = old;
    this.#fresh = fresh;
    for (const union of old.members) {
      if (union.kind === "union" && union.marks.some((mark) => /^protobuf(Oneof|Optional)$/.test(mark)))
        for (const each of union.members) this.#unions.set(each, union);
    }
  }

  merge(): void {
    const fresh = this.#fresh;
    // A oneof has the first claim to the union that it had.
    const unions = fresh.members.map((each) => (each.kind === "union" ? this.#union(each) : undefined));
    fresh.members = fresh.members.map((each, index) => unions[index] ?? this.#single(each));
    this.#keepRest(this.#old.members, fresh.members);
  }

  #isLive(old: Member): boolean {
    const union = this.#unions.get(old);
    return old.kind === "method" ? !old.doc.startsWith(LEFT_OVER) : !isOmitted(old) && !(union && isOmitted(union));
  }

  /** A number that has been given up may come back with another meaning, so then the name must agree too. */
  #earlier(fresh: Member, name = fresh.name): Member | undefined {
    if (isNone(fresh)) return undefined;
    const same = [...this.#old.members, ...this.#unions.keys()].filter(
      (old) => old.kind === fresh.kind && (fresh.kind === "method" ? old.name === name : old.number === fresh.number),
    );
    const isRevived = (old: Member): boolean =>
      [old.name, this.#unions.get(old)?.name].includes(name) && !this.#changeOf(old, fresh);
    return same.find((old) => this.#isLive(old)) ?? same.find(isRevived);
  }

  #hasSameDefault({ type, defaultValue: before = [] }: Member, { defaultValue: after = [] }: Member): boolean {
    const isSameFloat =
      type[0] === "Float32" && Object.is(Math.fround(Number(before[0])), Math.fround(Number(after[0])));
    return (
      (isSameFloat && before.length === after.length && Number.isFinite(Number(after[0]))) ||
      this.#merging.successors.areSame(before, after)
    );
  }

  #changeOf(old: Member, fresh: Member): string | undefined {
    if (
      !this.#merging.successors.areSame(old.type, fresh.type) ||
      old.marks.some(isTimestamp) !== fresh.marks.some(isTimestamp)
    )
      return "has another type";
    // Where nothing records a number's absence, the default is written out, and must be the one that peers assume.
    const isDefaultRead = fresh.marks.includes("protobufOptional") && !isBlob(fresh) && !this.#unions.has(old);
    return isDefaultRead && !this.#hasSameDefault(old, fresh) ? "has another default" : undefined;
  }

  #refuse(old: Member, fresh: Member, name: string, change: string): void {
    if (!this.#isLive(old)) return;
    const { diagnostics, retire } = this.#merging;
    const place = fresh.place as Location;
    this.#changed.add(old);
    const message = `${quote(name)} ${change} than at the last import`;
    if (retire) this.#merging.warn(place, `${message}, so it is a new member, which stored messages lack`);
    else
      diagnostics.report(
        place,
        `${message}, which stored messages cannot follow`,
        "undo that, or pass --retire to keep the old member for stored messages and add a new one",
      );
  }

  /** Makes `fresh` the successor of `old`, if it can be. */
  #succeed(old: Member, fresh: Member, name: string): void {
    const change = this.#changeOf(old, fresh);
    if (change) {
      this.#refuse(old, fresh, name, change);
      return;
    }
    this.#taken.add(old);
    this.#merging.successors.set(old, fresh);
    fresh.ordinal = old.ordinal;
    fresh.annotations = old.annotations;
    // Stored times are in the unit that they had.
    fresh.marks = fresh.marks.map((mark) => (isTimestamp(mark) ? (old.marks.find(isTimestamp) as string) : mark));
    if (!this.#hasSameDefault(old, fresh)) {
      this.#merging.warn(
        fresh.place as Location,
        `${quote(name)} keeps its earlier default, which stored messages depend on`,
      );
      fresh.defaultValue = old.defaultValue;
    }
  }

  #single(fresh: Member): Member {
    const old = this.#earlier(fresh);
    const union = old && this.#unions.get(old);
    if (!old) return fresh;
    if (!union) this.#succeed(old, fresh, fresh.name);
    else if (this.#changeOf(old, fresh)) this.#refuse(old, fresh, fresh.name, "has another type");
    else if (fresh.marks.includes("protobufRequired")) this.#refuse(old, fresh, fresh.name, "has another label");
    // The union stays. Protobuf reads a zero that is written as it does one that is left out.
    else return this.#union(optionalUnion(fresh));
    return fresh;
  }

  #union(fresh: Member): Member {
    const nameOf = (each: Member): string => (fresh.marks.includes("protobufOptional") ? fresh.name : each.name);
    const pairs = fresh.members.flatMap((each) => {
      const old = this.#earlier(each, nameOf(each));
      return old ? { each, old, union: this.#unions.get(old) } : [];
    });
    const home = pairs.find(
      ({ each, old, union }) => union && !this.#taken.has(union) && !this.#changeOf(old, each),
    )?.union;
    // One field can become the first member of a new union, and keep its place.
    const founder = home ? undefined : pairs.find(({ each, old, union }) => !union && !this.#changeOf(old, each));
    for (const { each, old, union } of pairs) {
      if ((home && union === home) || old === founder?.old) this.#succeed(old, each, nameOf(each));
      else this.#refuse(old, each, nameOf(each), this.#changeOf(old, each) ?? "is in another oneof");
    }
    if (founder) {
      const message = `${quote(nameOf(founder.each))} is now in a union, where it counts as set in stored messages, and in new ones until another member is`;
      this.#merging.warn(fresh.place as Location, message);
    }
    if (!home) return fresh;
    this.#taken.add(home);
    fresh.annotations = home.annotations;
    const [oldNone, none] = [home, fresh].map(({ members }) => members.find(isNone));
    if (oldNone && none) this.#succeed(oldNone, none, none.name);
    this.#keepRest(home.members, fresh.members);
    return fresh;
  }

  #keepRest(olds: readonly Member[], members: Member[]): void {
    const names = new NameTable(members.map(({ name }) => name));
    for (const old of olds.filter((each) => !this.#taken.has(each))) {
      const isReported = [old, ...old.members].some((each) => this.#changed.has(each));
      if (old.name && noteLeftOver(old) && !isReported) {
        const message = `${quote(old.name)} is not in ${quote(this.#fresh.name)}, and stays in the schema for the sake of stored messages`;
        this.#merging.warn(this.#fresh.place as Location, message);
      }
      const fields = this.#fresh.kind !== "struct" ? [] : old.name ? [old] : old.members;
      for (const field of fields) if (!isOmitted(field)) field.marks.push(OMIT);
      old.name &&= names.take(names.has(old.name) ? `${old.name}Old` : old.name);
      members.push(old);
    }
  }
}

export function mergeMembers(merging: Merging, old: Declaration, fresh: Declaration): void {
  new MemberMerge(merging, old, fresh).merge();
}
