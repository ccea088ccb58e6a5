// Compares types by what they put on the wire. Names only decide how bad a harmless change is.

import { bind, bitsOf, namesOf, parametersInScope } from "../../src/model/nodes.ts";
import type {
  Annotated,
  DeclarationNode,
  EnumNode,
  Field,
  InterfaceNode,
  SlotField,
  StructReference,
  Type,
} from "../../src/model/schema.ts";
import { placeOf } from "../places.ts";
import { describeType } from "../resolve/types.ts";
import {
  type Finding,
  isWireBreak,
  type Level,
  NEW_FIELD,
  UPDATE_CODE,
  UPDATE_DOCUMENTS,
  type Verdict,
  worstOf,
} from "./findings.ts";
import {
  compareDefaults,
  compareFormats,
  compareGrouping,
  compareGuards,
  compareNames,
  comparePlaces,
  removed,
  renumbered,
} from "./members.ts";
import { type Slot, slotsOf, valueKey } from "./slots.ts";

/** A generic struct that holds itself with a larger binding leads to types without end. */
const MAX_BINDINGS = 64;

const isUnbound = ({ kind }: Type): boolean => kind === "AnyPointer" || kind === "AnyStruct" || kind === "AnyList";
const isBytes = (type: Type): boolean =>
  type.kind === "Data" || (type.kind === "List" && type.element.kind === "UInt8");
const isOrdinal = ({ kind }: Type): boolean => kind === "enum" || kind === "UInt16";

/** Whether an unbound pointer of this kind can hold a value of `type`. */
function canHold({ kind }: Type, type: Type): boolean {
  if (kind === "AnyPointer") return bitsOf(type) === undefined;
  if (kind === "Capability") return type.kind === "interface";
  return kind === "AnyStruct" ? type.kind === "struct" : kind === "AnyList" && /^(List|Text|Data)$/.test(type.kind);
}

function positionOf({ owner, index }: Type & { kind: "parameter" }): number {
  return owner.kind === "method" ? -1 - index : parametersInScope(owner.parent).length + index;
}

export class Comparison {
  readonly findings: Finding[] = [];
  /** For each old declaration, the new ones that have been compared with it, and under which bindings. */
  readonly pairs = new Map<DeclarationNode, Map<DeclarationNode, Set<string>>>();
  /** A queue, so that a long chain of types needs no stack. */
  readonly #pending: (() => void)[] = [];
  readonly #said = new Set<string>();
  /** Words for the pair at hand, if its two declarations have different names. */
  #context = "";

  report(part: object, subject: string, verdict: Verdict | undefined): void {
    if (!verdict) return;
    const place = placeOf(part) ?? subject;
    const change = verdict.change + this.#context;
    // A generic field's break is met again under each binding.
    const key = `${place} ${subject} ${isWireBreak(verdict) ? verdict.level + this.#context : change}`;
    if (!this.#said.has(key)) this.findings.push({ ...verdict, change, place, subject });
    this.#said.add(key);
  }

  /** Compares two declarations of one kind, and all that they lead to. */
  compare(before: DeclarationNode, after: DeclarationNode): void {
    this.#enqueue(before, after);
    for (const step of this.#pending) step();
    this.#pending.length = 0;
    this.#context = "";
  }

  /** Says whether it could. `bound` is given where the two must be compared under their bindings. */
  #enqueue(before: DeclarationNode, after: DeclarationNode, bound?: [StructReference, StructReference]): boolean {
    const partners = this.pairs.get(before) ?? new Map<DeclarationNode, Set<string>>();
    const keys = partners.get(after) ?? new Set();
    this.pairs.set(before, partners.set(after, keys));
    const key = bound ? bound.map(typeKey).join(" ") : "";
    if (keys.has(key)) return true;
    if (keys.size >= MAX_BINDINGS || key.length > 10_000) return false;
    keys.add(key);
    this.#pending.push(() => {
      const [was, is] = [before, after].map((node) => namesOf(node).join(".")) as [string, string];
      this.#context = was === is ? "" : ` (against the old \`${was}\`)`;
      if (before.kind === "struct" && after.kind === "struct") {
        this.report(after, is, compareFormats(before, after));
        this.#slots(slotsOf(before), slotsOf(after), is, bound);
      } else if (before.kind === "enum") this.#enums(before, after as EnumNode, is);
      else if (before.kind === "interface") this.#interfaces(before, after as InterfaceNode, is);
      else if (before.kind === "const" && after.kind === "const") {
        const isSame = valueKey(before.value, before.type) === valueKey(after.value, after.type);
        if (!isSame || before.type.kind !== after.type.kind)
          this.report(after, is, {
            level: "code",
            change: "the constant changed",
            remedy: "check the code that uses it",
          });
      }
    });
    return true;
  }

  #slots(
    before: ReadonlyMap<number, Slot>,
    after: ReadonlyMap<number, Slot>,
    owner: string,
    bound?: [StructReference, StructReference],
  ): void {
    const byPath = new Map([...after.values()].map((slot) => [slot.path, slot]));
    for (const [ordinal, was] of before) {
      const namesake = byPath.get(was.path);
      const is = after.get(ordinal);
      if (namesake && namesake !== is)
        this.report(namesake.field, `${owner}.${was.path}`, renumbered(ordinal, namesake.field.ordinal));
      else if (!is) this.report(was.field, `${owner}.${was.path}`, removed("field"));
      else {
        const [wasType, isType] = bound
          ? [bind(was.field.type, bound[0]), bind(is.field.type, bound[1])]
          : [was.field.type, is.field.type];
        // A field that has another type has, as a rule, another place and default too, and one verdict says it all.
        const verdict = worstOf([this.#retyped(wasType, isType), ...compareLayout(was, is)]);
        this.report(is.field, `${owner}.${is.path}`, verdict);
        this.#names(was, is, owner);
      }
    }
  }

  #names(was: Slot, is: Slot, owner: string): void {
    const moved = compareGrouping(was, is);
    this.report(is.field, `${owner}.${is.path}`, moved);
    let subject = owner;
    for (const [index, field] of is.route.entries()) {
      const before = moved ? field === is.field && was.field : (was.route[index] as Field);
      subject += `.${field.name}`;
      if (before && !moved) this.report(field, subject, compareNames(before, field));
      if (before) this.report(field, subject, compareFormats(before, field));
    }
  }

  #retyped(before: Type, after: Type): Verdict | undefined {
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
    if (before.kind === "struct" && after.kind === "struct") return this.#structs(before, after);
    if (before.kind === "parameter" && after.kind === "parameter")
      return positionOf(before) === positionOf(after) ? undefined : "data";
    if (before.kind === after.kind) {
      if ("node" in before && "node" in after) this.#enqueue(before.node, after.node);
      return undefined;
    }
    if ((isBytes(before) && isBytes(after)) || (isOrdinal(before) && isOrdinal(after))) return "json";
    // Each use of a generic struct is compared under its bindings, so this is only the struct on its own.
    if ([before, after].some(({ kind }) => kind === "parameter"))
      return [before, after].every((type) => bitsOf(type) === undefined) ? "code" : "data";
    return (isUnbound(after) || after.kind === "Capability") && canHold(after, before) ? "peers" : "data";
  }

  #structs(before: StructReference, after: StructReference): Level | undefined {
    if (before.bindings.length !== after.bindings.length || usesDiffer(before, after))
      return this.#enqueue(before.node, after.node, [before, after]) ? undefined : "data";
    this.#enqueue(before.node, after.node);
    const levels = before.bindings.map((binding, index) => this.#types(binding, after.bindings[index] as Type));
    return (["data", "peers", "json", "code"] as const).find((level) => levels.includes(level));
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

  #interfaces(before: InterfaceNode, after: InterfaceNode, owner: string): void {
    if (before.id !== after.id) {
      const remedy = `give it its old id, @0x${before.id.toString(16)}`;
      this.report(after, owner, { level: "peers", change: "its id changed, which calls are addressed by", remedy });
    }
    for (const { node } of before.superclasses) {
      if (after.superclasses.some((each) => each.node.id === node.id)) continue;
      this.report(after, owner, {
        level: "peers",
        change: `it no longer extends \`${node.name}\``,
        remedy: "restore that",
      });
    }
    this.#numbered(before.methods, after.methods, owner, "method", (was, is, subject) => {
      if (was.name !== is.name)
        this.report(is, subject, { level: "code", change: `it was renamed from \`${was.name}\``, remedy: UPDATE_CODE });
      this.report(is, subject, this.#retyped(was.params, is.params) ?? this.#retyped(was.results, is.results));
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

function compareLayout(was: Slot, is: Slot): (Verdict | undefined)[] {
  const guards = compareGuards(was.guards, is.guards);
  const moved = comparePlaces(was.field, is.field);
  // A tag that has only moved says less than the field that has.
  return [
    ...(was.guards.length === is.guards.length ? [moved, guards] : [guards, moved]),
    compareDefaults(was.field, is.field),
  ];
}

/** Whether some field is a parameter in only one of the two, so that bindings cannot be compared in pairs. */
function usesDiffer(before: StructReference, after: StructReference): boolean {
  if (!before.bindings.length) return false;
  const usesOf = (type: Type): string =>
    type.kind === "parameter"
      ? `${positionOf(type)}`
      : (type.kind === "List" ? [type.element] : "bindings" in type ? type.bindings : []).map(usesOf).join();
  const slots = slotsOf(after.node);
  return [...slotsOf(before.node)].some(
    ([ordinal, { field }]) => usesOf(field.type) !== usesOf((slots.get(ordinal)?.field ?? field).type),
  );
}

function typeKey(type: Type): string {
  if (type.kind === "List") return `[${typeKey(type.element)}]`;
  if (type.kind === "parameter") return `?${positionOf(type)}`;
  return "node" in type ? `${type.node.id}(${"bindings" in type ? type.bindings.map(typeKey) : ""})` : type.kind;
}

/** The field @0 of a list's struct, or an element that is no struct as such a field. */
function firstSlot(element: Type): Slot | undefined {
  if (element.kind === "struct") {
    const slot = slotsOf(element.node).get(0);
    return slot && { ...slot, field: { ...slot.field, type: bind(slot.field.type, element) } };
  }
  const field = { type: element, offset: 0, defaultValue: undefined } as SlotField;
  return { field, route: [], path: "", guards: [] };
}
