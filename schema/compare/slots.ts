// A struct as the wire has it: groups are gone, and each field is a place and the union discriminants under which it is there.

import { scalarFacts } from "../layout/scalar-facts.ts";
import { mappedAnnotations } from "../model/mappings.ts";
import { bitsOf, givenFields, named } from "../model/nodes.ts";
import type { Annotated, Field, SlotField, StructNode, Type, Value } from "../model/schema.ts";

export interface Guard {
  readonly discriminantOffset: number;
  readonly discriminant: number;
}

export interface Slot {
  readonly field: SlotField;
  /** The groups around it, and then itself. */
  readonly route: readonly Field[];
  readonly path: string;
  readonly guards: readonly Guard[];
}

/** By ordinal. */
export function slotsOf(struct: StructNode): Map<number, Slot> {
  const under = ({ fields, discriminantOffset = 0 }: StructNode, outer: Pick<Slot, "route" | "guards">): Slot[] =>
    fields.flatMap((field) => {
      const { discriminant } = field;
      const route = [...outer.route, field];
      const guards =
        discriminant === undefined ? outer.guards : [...outer.guards, { discriminantOffset, discriminant }];
      if (field.kind === "group") return under(field.group, { route, guards });
      return [{ field, route, guards, path: route.map(({ name }) => name).join(".") }];
    });
  const slots = under(struct, { route: [], guards: [] }).sort((a, b) => a.field.ordinal - b.field.ordinal);
  return new Map(slots.map((slot) => [slot.field.ordinal, slot]));
}

export const groupPathOf = ({ path }: Slot): string => path.slice(0, path.lastIndexOf(".") + 1);

export const groupPaths = (slots: ReadonlyMap<number, Slot>): Set<string> =>
  new Set([...slots.values()].map(groupPathOf));

/** Finds the new slot that has an old one's path, or else its name, if no other field of either has that. */
export function namesakes(
  before: ReadonlyMap<number, Slot>,
  after: ReadonlyMap<number, Slot>,
): (was: Slot) => Slot | undefined {
  const byUniqueName = (slots: ReadonlyMap<number, Slot>): Map<string, Slot | undefined> => {
    const found = new Map<string, Slot | undefined>();
    for (const slot of slots.values()) found.set(slot.field.name, found.has(slot.field.name) ? undefined : slot);
    return found;
  };
  const [olds, news] = [byUniqueName(before), byUniqueName(after)];
  const byPath = new Map([...after.values()].map((slot) => [slot.path, slot]));
  return ({ path, field: { name } }) => byPath.get(path) ?? (olds.get(name) && news.get(name));
}

/** Equal for values that have equal bytes, whatever their fields and enumerants are called. */
export function valueKey(value: Value, type: Type): string {
  if (type.kind === "enum" && typeof value === "string") return String(named(type.node.enumerants, value).index);
  if (typeof value === "string") return JSON.stringify(value);
  if (value === null || typeof value !== "object") return Object.is(value, -0) ? "-0" : String(value);
  if (value instanceof Uint8Array) return `[${value.join()}]`;
  if (!("kind" in value)) return `[${value.map((each) => valueKey(each, type.kind === "List" ? type.element : type))}]`;
  if (value.kind === "typed") return valueKey(value.value, value.type);
  if (value.kind === "embedded") return `embedded ${value.bytes.join()}`;
  const entries = givenFields(value, type).map((each) => `${each.field.ordinal}:${valueKey(each.value, each.type)}`);
  return `(${entries.sort()})`;
}

/** Likewise for what a field reads as while its bytes are zero. An empty default reads as none does. */
export function defaultKey(field: SlotField): string {
  if (bitsOf(field.type) !== undefined) {
    const { maskLow, maskHigh } = scalarFacts(field);
    return `${maskLow} ${maskHigh}`;
  }
  const key = field.defaultValue === undefined ? "" : valueKey(field.defaultValue, field.type);
  return ['""', "[]", "()", "null"].includes(key) ? "" : key;
}

/** The values of the annotations that formats act on, by their keys in a `FormatAnnotations`. */
export function mappingKeys(annotated: Annotated): Map<string, string> {
  return new Map(mappedAnnotations(annotated).map(([key, { value, type }]) => [key, valueKey(value, type)]));
}

/** The name that JSON, BSON and MessagePack use. */
export function documentName(member: Annotated & { readonly name: string }): string {
  return mappingKeys(member).get("json.name") ?? JSON.stringify(member.name);
}

/** All else that decides how other formats show it. */
export function formatKey(annotated: Annotated): string {
  return String([...mappingKeys(annotated)].filter(([key]) => key !== "json.name").sort());
}
