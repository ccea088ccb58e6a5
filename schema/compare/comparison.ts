// Compares types by what they put on the wire. Names only decide how bad a harmless change is.

import { placeOf } from "../errors/places.ts";
import { isStream } from "../model/interfaces.ts";
import { bind, bitsOf, dottedName, isUnbound } from "../model/nodes.ts";
import type { Annotated, DeclarationNode, EnumNode, Field, InterfaceNode, Type } from "../model/schema.ts";
import { describeType } from "../resolve/types.ts";
import {
  type Finding,
  isWireBreak,
  LEVELS,
  type Level,
  NEW_FIELD,
  UPDATE_CODE,
  UPDATE_DOCUMENTS,
  type Verdict,
  worstOf,
} from "./findings.ts";
import {
  compareEntries,
  compareFormats,
  compareGrouping,
  compareLayout,
  compareNames,
  compareRepresentations,
  removed,
  renumbered,
} from "./members.ts";
import { groupPaths, namesakes, type Slot, slotsOf, valueKey } from "./slots.ts";
import { canHold, firstSlot, isAnother, isBytes, isOrdinal, positionOf, type Reference, typeKey } from "./types.ts";

/** A generic struct that holds itself with a larger binding leads to types without end. */
const MAX_BINDINGS = 256;

type Bound = readonly [before: Reference, after: Reference];

export class Comparison {
  readonly findings: Finding[] = [];
  /** For each old declaration, the new ones that have been compared with it, and under which bindings. */
  readonly pairs = new Map<DeclarationNode, Map<DeclarationNode, Set<string>>>();
  /** A queue, so that a long chain of types needs no stack. */
  readonly #pending: (() => void)[] = [];
  readonly #said = new Set<string>();
  /** Words for the pair at hand, if its two declarations have different names. */
  #context = "";
  #isAnother = false;

  report(part: object, subject: string, verdict: Verdict | undefined): void {
    if (!verdict) return;
    // Names differ between two types as a matter of course, and advice to align them would harm the other's users.
    const remedy = this.#isAnother && verdict.level === "json" ? UPDATE_DOCUMENTS : verdict.remedy;
    const place = placeOf(part) ?? subject;
    const change = verdict.change + this.#context;
    // A generic field's break is met again under each binding.
    const key = `${place} ${subject} ${isWireBreak(verdict) ? verdict.level + this.#context : change}`;
    if (!this.#said.has(key)) this.findings.push({ ...verdict, change, remedy, place, subject });
    this.#said.add(key);
  }

  /** Compares two declarations of one kind, and all that they lead to. */
  compare(before: DeclarationNode, after: DeclarationNode): void {
    this.#enqueue(before, after);
    for (const step of this.#pending) step();
    this.#pending.length = 0;
    this.#context = "";
    this.#isAnother = false;
  }

  /** Says whether it could. `bound` is given where the two must be compared under their bindings. */
  #enqueue(before: DeclarationNode, after: DeclarationNode, bound?: Bound): boolean {
    const partners = this.pairs.get(before) ?? new Map<DeclarationNode, Set<string>>();
    const keys = partners.get(after) ?? new Set();
    this.pairs.set(before, partners.set(after, keys));
    const key = bound ? bound.map(typeKey).join(" ") : "";
    if (keys.has(key)) return true;
    if (keys.size >= MAX_BINDINGS || key.length > 10_000) return false;
    keys.add(key);
    this.#pending.push(() => {
      const [was, is] = [before, after].map(dottedName) as [string, string];
      this.#context = was === is ? "" : ` (against the old \`${was}\`)`;
      this.#isAnother = isAnother(before, after);
      if (before.kind === "struct" && after.kind === "struct") {
        this.report(after, is, compareFormats(before, after));
        this.report(after, is, compareEntries(before, after));
        this.#slots(slotsOf(before), slotsOf(after), is, bound);
      } else if (before.kind === "enum") this.#enums(before, after as EnumNode, is);
      else if (before.kind === "interface") this.#interfaces(before, after as InterfaceNode, is, bound);
      else if (before.kind === "const" && after.kind === "const") {
        const isSame = valueKey(before.value, before.type) === valueKey(after.value, after.type);
        if (!isSame || before.type.kind !== after.type.kind)
          this.report(after, is, {
            level: "code",
            change: "the constant changed",
            remedy: "check the code that uses it",
          });
        else this.report(after, is, compareRepresentations(before.type, after.type));
      }
    });
    return true;
  }

  #slots(before: ReadonlyMap<number, Slot>, after: ReadonlyMap<number, Slot>, owner: string, bound?: Bound): void {
    const namesakeOf = namesakes(before, after);
    const groups = groupPaths(after);
    const oldTags = new Set(
      [...before.values()].flatMap(({ guards }) => guards.map(({ discriminantOffset }) => discriminantOffset)),
    );
    for (const [ordinal, was] of before) {
      const namesake = namesakeOf(was);
      const is = after.get(ordinal);
      if (namesake && namesake !== is)
        this.report(namesake.field, `${owner}.${was.path}`, renumbered(ordinal, namesake.field.ordinal));
      else if (!is) this.report(was.field, `${owner}.${was.path}`, removed("field"));
      else {
        // A field that has another type has, as a rule, another place and default too, and one verdict says it all.
        const verdict = worstOf([
          this.#retyped(was.field.type, is.field.type, bound),
          ...compareLayout(was, is, oldTags),
          compareRepresentations(was.field.type, is.field.type),
        ]);
        this.report(is.field, `${owner}.${is.path}`, verdict);
        this.#names(was, is, owner, compareGrouping(was, is, groups));
      }
    }
  }

  #names(was: Slot, is: Slot, owner: string, moved: Verdict | undefined): void {
    this.report(is.field, `${owner}.${is.path}`, moved);
    let subject = owner;
    for (const [index, field] of is.route.entries()) {
      const before = moved ? field === is.field && was.field : (was.route[index] as Field);
      subject += `.${field.name}`;
      if (before && !moved) this.report(field, subject, compareNames(before, field));
      if (before) this.report(field, subject, compareFormats(before, field));
      if (before && before.kind === "group" && field.kind === "group")
        this.report(field, subject, compareRepresentations(before, field));
    }
  }

  #retyped(was: Type, is: Type, bound?: Bound): Verdict | undefined {
    const [before, after] = bound ? [bind(was, bound[0]), bind(is, bound[1])] : [was, is];
    const level = this.#types(before, after);
    if (!level) return undefined;
    const change = `its type changed from \`${describeType(before)}\` to \`${describeType(after)}\``;
    const remedies = {
      data: `restore the type, ${NEW_FIELD}`,
      peers: "go on writing only the old type there until all readers are updated",
      json: `${UPDATE_CODE}, and ${UPDATE_DOCUMENTS}`,
      code: UPDATE_CODE,
    };
    return { level, change, remedy: remedies[level] };
  }

  /** What the change of type breaks in itself. The declarations that it leads to are compared later. */
  #types(before: Type, after: Type): Level | undefined {
    if (before.kind === "List" && after.kind === "List") return this.#elements(before.element, after.element);
    if (before.kind === "parameter" && after.kind === "parameter")
      return positionOf(before) === positionOf(after) ? undefined : "data";
    if (before.kind === "enum" && after.kind === "enum") return this.#enumTypes(before.node, after.node);
    if (before.kind === after.kind)
      return "bindings" in before ? this.#references(before, after as Reference) : undefined;
    if ((isBytes(before) && isBytes(after)) || (isOrdinal(before) && isOrdinal(after))) return "json";
    // Each use of a generic struct is compared under its bindings, so this is only the struct on its own.
    if ([before, after].some(({ kind }) => kind === "parameter"))
      return [before, after].every((type) => bitsOf(type) === undefined) ? "code" : "data";
    return (isUnbound(after) || after.kind === "Capability") && canHold(after, before) ? "peers" : "data";
  }

  #enumTypes(before: EnumNode, after: EnumNode): Level | undefined {
    if (isAnother(before, after))
      return before.enumerants.every(({ name }, ordinal) => after.enumerants[ordinal]?.name === name) ? "code" : "data";
    this.#enqueue(before, after);
    return undefined;
  }

  #references(before: Reference, after: Reference): Level | undefined {
    const isParallel = before.bindings.length === after.bindings.length;
    const levels = isParallel
      ? before.bindings.map((each, index) => this.#types(each, after.bindings[index] as Type))
      : [];
    const level = LEVELS.find((each) => levels.includes(each));
    if (isParallel) this.#enqueue(before.node, after.node);
    if (level === "data" || level === "peers") return before.kind === "interface" ? "peers" : level;
    // Bindings that agree are not enough: a field at any depth may have become a parameter, or ceased to be one.
    const isGeneric = before.bindings.length + after.bindings.length > 0;
    if (isGeneric && !this.#enqueue(before.node, after.node, [before, after]) && !isParallel) return "data";
    return level ?? (isAnother(before.node, after.node) ? "code" : undefined);
  }

  /** A list of anything but Bool can be read as a list of structs whose first field is the element, and the reverse. */
  #elements(before: Type, after: Type): Level | undefined {
    if ((before.kind === "struct") === (after.kind === "struct")) return this.#types(before, after);
    if (before.kind === "Bool" || after.kind === "Bool") return "data";
    const [was, is] = [before, after].map(firstSlot);
    const hasMore = before.kind === "struct" && slotsOf(before.node).size > 1;
    if (!was || !is || hasMore) return "data";
    const verdict = worstOf([this.#retyped(was.field.type, is.field.type), ...compareLayout(was, is)]);
    return verdict && isWireBreak(verdict) ? verdict.level : "json";
  }

  #enums(before: EnumNode, after: EnumNode, owner: string): void {
    this.#numbered(before.enumerants, after.enumerants, owner, "enumerant", (was, is, subject) =>
      this.report(is, subject, compareNames(was, is)),
    );
  }

  #interfaces(before: InterfaceNode, after: InterfaceNode, owner: string, bound: Bound | undefined): void {
    if (before.id !== after.id) {
      const remedy = `give it its old id, @0x${before.id.toString(16)}`;
      this.report(after, owner, { level: "peers", change: "its id changed, which calls are addressed by", remedy });
    }
    for (const was of before.superclasses) {
      const is = after.superclasses.find(({ node }) => node.id === was.node.id);
      const gone = {
        level: "peers",
        change: `it no longer extends \`${was.node.name}\``,
        remedy: "restore that",
      } as const;
      this.report(after, owner, is ? this.#retyped(was, is, bound) : gone);
    }
    this.#numbered(before.methods, after.methods, owner, "method", (was, is, subject) => {
      if (was.name !== is.name)
        this.report(is, subject, { level: "code", change: `it was renamed from \`${was.name}\``, remedy: UPDATE_CODE });
      if (isStream(was) !== isStream(is)) {
        const change = isStream(is) ? "it became a stream" : "it is no longer a stream";
        this.report(is, subject, { level: "code", change, remedy: UPDATE_CODE });
      }
      this.report(
        is,
        subject,
        this.#retyped(was.params, is.params, bound) ?? this.#retyped(was.results, is.results, bound),
      );
    });
  }

  /** For members that are listed by ordinal. */
  #numbered<Member extends Annotated & { readonly name: string }>(
    before: readonly Member[],
    after: readonly Member[],
    owner: string,
    what: "enumerant" | "method",
    compare: (was: Member, is: Member, subject: string) => void,
  ): void {
    const ordinals = new Map(after.map(({ name }, ordinal) => [name, ordinal]));
    for (const [ordinal, was] of before.entries()) {
      const now = ordinals.get(was.name) ?? ordinal;
      const is = after[now];
      if (!is) this.report(was, `${owner}.${was.name}`, removed(what));
      else if (now !== ordinal) this.report(is, `${owner}.${is.name}`, renumbered(ordinal, now));
      else compare(was, is, `${owner}.${is.name}`);
    }
  }
}
