// Turns the body of a struct into fields with types and offsets.

import { formatLimit } from "../errors/limits.ts";
import { writtenAt } from "../errors/places.ts";
import { groupId } from "../layout/ids.ts";
import {
  type GroupPlan,
  type LayoutFault,
  layOutStruct,
  type MemberPlan,
  maxSectionWords,
  type PlacedFields,
  type PlacedSlot,
  type SlotPlan,
  type UnionPlan,
} from "../layout/struct-layout.ts";
import { bitsOf } from "../model/nodes.ts";
import type { Field, SlotField, StructNode, Type } from "../model/schema.ts";
import type { FieldSyntax, GroupSyntax, Name, NamedUnionSyntax, Statement, TextRange } from "../syntax/tree.ts";
import { annotate } from "./annotations.ts";
import type { Compilation } from "./compilation.ts";
import { resolveType } from "./lookup.ts";
import { checkNames } from "./naming.ts";
import { checkOrdinals } from "./ordinals.ts";
import type { Draft, Scope } from "./scope.ts";
import { unresolved } from "./types.ts";
import { evaluate } from "./values.ts";

interface Slot {
  readonly syntax: FieldSyntax;
  readonly type: Type;
}
type Group = GroupSyntax | NamedUnionSyntax;

/** What annotations know a struct's fields as: those of a method's parameter list are "param". */
type FieldTarget = "field" | "param";

export function emptyStruct(
  common: Pick<StructNode, "id" | "name" | "parent" | "doc">,
  parameters: readonly Name[],
): Draft<StructNode> {
  return {
    kind: "struct",
    ...common,
    annotations: [],
    isGroup: false,
    parameters: parameters.map(({ text }) => text),
    dataWords: 0,
    pointerCount: 0,
    fields: [],
    discriminantOffset: undefined,
    nested: [],
  };
}

export function fillStruct(compilation: Compilation, scope: Scope, node: Draft<StructNode>, target: FieldTarget): void {
  const { name } = scope;
  const { valid, ordinals } = checkOrdinals(compilation, scope);
  const builder = new StructBuilder(compilation, scope, target);
  const place = compilation.place(scope, name);
  const layout = layOutStruct(builder.plan(scope.body), (steps) =>
    compilation.budget.spend("layoutSteps", steps, place),
  );

  // Any error changes the layout after it, so of the faults that depend on layout only a sure first one counts.
  const sure = valid && builder.valid ? layout.faults[0] : undefined;
  const spans = new Map(layout.faults.length > 0 ? ordinals.map((ordinal) => [ordinal.value, ordinal]) : []);
  for (const fault of layout.faults) {
    if (fault.kind !== "late-tag" && fault !== sure) continue;
    compilation.report(scope, spans.get(fault.ordinal) ?? name, ...faultTexts[fault.kind]);
  }
  if (Math.max(layout.dataWords, layout.pointerCount) > maxSectionWords) {
    const message = `a struct holds at most ${formatLimit(maxSectionWords)} words of data, and as many pointers`;
    compilation.report(scope, name, message, "move some fields into another struct");
  }
  node.dataWords = layout.dataWords;
  node.pointerCount = layout.pointerCount;
  builder.fill(node, layout);
}

const faultTexts: Record<LayoutFault["kind"], [message: string, hint: string]> = {
  "late-tag": [
    "a union's ordinal must be lower than those of all its members but one",
    "remove the union's ordinal, or swap it with that of its second member",
  ],
  overtaken: [
    "a union's ordinal cannot come after both its first member and a later field beside the union",
    "remove the union's ordinal, or swap it with that of its first member",
  ],
  ambiguous: [
    "this makes a nested union grow in a way that Cap'n Proto compilers lay out differently (their issue 344)",
    "renumber the members of the nested union, or move it into a struct of its own",
  ],
};

class StructBuilder {
  /** False once an error has made the plan differ from what was meant. */
  valid = true;
  readonly #compilation: Compilation;
  readonly #scope: Scope;
  readonly #target: FieldTarget;

  constructor(compilation: Compilation, scope: Scope, target: FieldTarget) {
    this.#compilation = compilation;
    this.#scope = scope;
    this.#target = target;
  }

  plan(body: readonly Statement[]): MemberPlan<Slot, Group>[] {
    let firstUnion: TextRange | undefined;
    return body.flatMap((statement): MemberPlan<Slot, Group>[] => {
      if (statement.kind !== "unnamed-union") return this.#planField(statement);
      if (firstUnion) {
        const hint = "give one of them a name: `name :union { … }`";
        this.#report(firstUnion, "there is an unnamed union here, and another below", hint);
        this.#report(statement.keyword, "a struct or a group can have only one unnamed union", hint);
      }
      firstUnion ??= statement.keyword;
      return [this.#planUnion(statement.body, statement.keyword, undefined)];
    });
  }

  #planField(syntax: Statement): (SlotPlan<Slot> | GroupPlan<Slot, Group>)[] {
    if (syntax.kind === "field") {
      const type = resolveType(this.#compilation, this.#scope, syntax.type);
      if (type === unresolved) this.valid = false;
      return [{ kind: "slot", source: { syntax, type }, ordinal: syntax.ordinal.value, bits: bitsOf(type) }];
    }
    if (syntax.kind !== "group" && syntax.kind !== "union") return [];
    checkNames(this.#compilation, this.#scope, syntax.body);
    if (syntax.kind === "union") {
      const union = this.#planUnion(syntax.body, syntax.name, syntax.ordinal?.value);
      return [{ kind: "group", source: syntax, members: [union] }];
    }
    if (syntax.body.length === 0) this.#report(syntax.name, "this group is empty", "add a field, or use a Void field");
    return [{ kind: "group", source: syntax, members: this.plan(syntax.body) }];
  }

  #planUnion(body: readonly Statement[], span: TextRange, ordinal: number | undefined): UnionPlan<Slot, Group> {
    if (body.length < 2 && body.every(({ kind }) => kind !== "broken" && kind !== "unnamed-union")) {
      this.#report(span, "a union needs at least two members", "add one, such as a Void field for the other case");
    }
    const planArm = (statement: Statement): (SlotPlan<Slot> | GroupPlan<Slot, Group>)[] => {
      if (statement.kind !== "unnamed-union") return this.#planField(statement);
      this.#report(statement.keyword, "a union inside a union needs a name", "write `name :union { … }`");
      return statement.body.flatMap(planArm);
    };
    return { kind: "union", ordinal, members: body.flatMap(planArm) };
  }

  fill(node: Draft<StructNode>, placed: PlacedFields<Slot, Group>): void {
    const compilation = this.#compilation;
    const scope = this.#scope;
    node.discriminantOffset = placed.discriminantOffset;
    node.fields = placed.fields.map((field, index): Field => {
      if (field.kind === "slot") return this.#slot(field);
      const { source: syntax, ordinal, discriminant } = field;
      const { doc } = syntax;
      const name = syntax.name.text;
      const group = emptyStruct({ id: groupId(node.id, index), name, parent: node, doc }, []);
      group.isGroup = true;
      group.dataWords = node.dataWords;
      group.pointerCount = node.pointerCount;
      group.annotations = annotate(compilation, scope, syntax, syntax.kind);
      compilation.setScope(group, scope);
      compilation.claimId(scope, group.id, syntax.name, false);
      this.fill(group, field);
      const place = compilation.place(scope, syntax.name);
      return writtenAt(place, {
        kind: "group",
        name,
        ordinal,
        discriminant,
        group,
        doc,
        annotations: group.annotations,
      });
    });
  }

  #slot({ source: { syntax, type }, ordinal, discriminant, offset }: PlacedSlot<Slot>): SlotField {
    const compilation = this.#compilation;
    const scope = this.#scope;
    const target = this.#target;
    const field: Draft<SlotField> = {
      kind: "slot",
      name: syntax.name.text,
      ordinal,
      discriminant,
      type,
      offset,
      defaultValue: undefined,
      doc: syntax.doc,
      annotations: annotate(compilation, scope, syntax, target),
    };
    const given = syntax.defaultValue;
    if (target === "param" && given?.kind === "name" && given.name.text === "null") {
      const hint = "give a value of its type, or no default";
      if (bitsOf(type) !== undefined) this.#report(given, "only a parameter that is a pointer can be `null`", hint);
    } else if (given) {
      compilation.valueSteps.push(() => {
        field.defaultValue = evaluate(compilation, scope, given, type)?.value;
      });
    }
    return writtenAt(compilation.place(scope, syntax.name), field);
  }

  #report(span: TextRange, message: string, hint: string): void {
    this.valid = false;
    this.#compilation.report(this.#scope, span, message, hint);
  }
}
