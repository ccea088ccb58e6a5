// The verdicts on one member that both versions have, apart from its type.

import { bitsOf } from "../model/nodes.ts";
import { representationOf } from "../model/representations.ts";
import type { Annotated, GroupField, SlotField, StructNode, Type } from "../model/schema.ts";
import { textLiteral } from "../print/text.ts";
import { NEW_FIELD, UPDATE_CODE, UPDATE_DOCUMENTS, type Verdict } from "./findings.ts";
import { defaultKey, documentName, formatKey, type Guard, groupPathOf, mappingKeys, type Slot } from "./slots.ts";

type Named = Annotated & { readonly name: string };

export function renumbered(before: number, after: number): Verdict {
  return {
    level: "data",
    change: `its ordinal changed from @${before} to @${after}, so it reads what was stored for another`,
    remedy: "restore the ordinals; what is new takes the next free one, and a name that was not in use",
  };
}

export function removed(what: "field" | "enumerant" | "method"): Verdict {
  const effects = {
    field: "so its stored values are lost, and its ordinal could be reused",
    enumerant: "so its stored values have no name, and its ordinal could be reused",
    method: "so calls from old peers fail",
  };
  return {
    level: what === "method" ? "peers" : "data",
    change: `the ${what} was removed, ${effects[what]}`,
    remedy: "keep it, under a name such as `obsolete…` if it is no longer used",
  };
}

export function compareNames(before: Named, after: Named): Verdict | undefined {
  const [was, is] = [documentName(before), documentName(after)];
  if (before.name === after.name) {
    if (was === is) return undefined;
    return { level: "json", change: `its name in JSON changed from ${was} to ${is}`, remedy: UPDATE_DOCUMENTS };
  }
  const change = `it was renamed from \`${before.name}\``;
  if (was === is) return { level: "code", change, remedy: `${UPDATE_CODE}, and any text-format files` };
  const annotation = `$Json.name(${textLiteral(JSON.parse(was))})`;
  return { level: "json", change, remedy: `add ${annotation} to keep its name in JSON, BSON and MessagePack` };
}

export function compareFormats(before: Annotated, after: Annotated): Verdict | undefined {
  const [was, is] = [before, after].map((each) => mappingKeys(each).get("formats.timestamp"));
  if (was && is && was !== is) {
    const change = "the unit of its timestamp changed, so stored values mean other times";
    return { level: "data", change, remedy: `restore the unit, ${NEW_FIELD}` };
  }
  if (formatKey(before) === formatKey(after)) return undefined;
  return { level: "json", change: "its annotations for other formats changed", remedy: UPDATE_DOCUMENTS };
}

function representationsIn(part: Type | GroupField): string[] {
  const inner = part.kind === "List" ? [part.element] : "bindings" in part ? part.bindings : [];
  return [representationOf(part) ?? [], ...inner.map(representationsIn)].flat();
}

/** How a program sees a value is in no message and in no document. */
export function compareRepresentations(before: Type | GroupField, after: Type | GroupField): Verdict | undefined {
  const [was, is] = [before, after].map((each) => representationsIn(each).join(" and ") || "the usual one");
  if (was === is) return undefined;
  return {
    level: "code",
    change: `its representation in JavaScript changed from ${was} to ${is}`,
    remedy: UPDATE_CODE,
  };
}

export function compareEntries(before: StructNode, after: StructNode): Verdict | undefined {
  if (!mappingKeys(after).has("formats.map") || before.fields.length !== 2 || after.fields.length === 2)
    return undefined;
  return {
    level: "json",
    change: "it no longer has the two fields that a map's entry needs",
    remedy: "put the rest in its value",
  };
}

/** `groups` are the new struct's. A field whose old group is still among them has left it; otherwise that was renamed. */
export function compareGrouping(before: Slot, after: Slot, groups: ReadonlySet<string>): Verdict | undefined {
  const [was, is] = [before, after].map(groupPathOf) as [string, string];
  if (before.route.length === after.route.length && (was === is || !groups.has(was))) return undefined;
  return {
    level: "json",
    change: `it was moved from \`${before.path}\``,
    remedy: `${UPDATE_CODE}, and ${UPDATE_DOCUMENTS}`,
  };
}

function compareDefaults(before: SlotField, after: SlotField): Verdict | undefined {
  if (defaultKey(before) === defaultKey(after)) return undefined;
  const effect =
    bitsOf(before.type) === undefined
      ? "so where it is unset it reads as another value"
      : "and values are stored relative to it, so all of them read as other values";
  return { level: "data", change: `its default changed, ${effect}`, remedy: "restore the default" };
}

function placeText({ type, offset }: SlotField): string {
  return bitsOf(type) === undefined ? `pointer ${offset}` : `bit ${offset}`;
}

function comparePlaces(before: SlotField, after: SlotField): Verdict | undefined {
  if (before.offset === after.offset) return undefined;
  return {
    level: "data",
    change: `it moved from ${placeText(before)} to ${placeText(after)}`,
    remedy: "undo the change to the type or the union of this field, or of one with a lower ordinal",
  };
}

const lacking = (guards: readonly Guard[], others: readonly Guard[]): Guard[] =>
  guards.filter(
    ({ discriminantOffset, discriminant }) =>
      !others.some((each) => each.discriminantOffset === discriminantOffset && each.discriminant === discriminant),
  );

function compareGuards(
  before: readonly Guard[],
  after: readonly Guard[],
  oldTags: ReadonlySet<number>,
): Verdict | undefined {
  const [lost, gained] = [lacking(before, after), lacking(after, before)];
  if (!lost.length && !gained.length) return undefined;
  if (
    !lost.length &&
    gained.every(({ discriminant, discriminantOffset }) => discriminant === 0 && !oldTags.has(discriminantOffset))
  ) {
    return {
      level: "peers",
      change: "it was moved into a new union, so old programs misread it when another member is set",
      remedy: "update all readers before any writer sets another member",
    };
  }
  const change = !lost.length
    ? "it was moved into a union beside an older field, so its stored values can read as unset"
    : gained.length
      ? "the union discriminant that says it is set has changed"
      : "it was taken out of its union, so it reads the bytes of other members";
  return { level: "data", change, remedy: `restore the union's members and their ordinals, ${NEW_FIELD}` };
}

/** `oldTags` are the places of the unions that the old struct has. */
export function compareLayout(was: Slot, is: Slot, oldTags: ReadonlySet<number> = new Set()): (Verdict | undefined)[] {
  const guards = compareGuards(was.guards, is.guards, oldTags);
  const moved = comparePlaces(was.field, is.field);
  // A discriminant that has only moved says less than the field that has.
  return [
    ...(was.guards.length === is.guards.length ? [moved, guards] : [guards, moved]),
    compareDefaults(was.field, is.field),
  ];
}
