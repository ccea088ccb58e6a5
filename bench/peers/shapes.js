// Peers get their schemas and their data from ours, so that every dataset runs on all that can express it.

import assert from "node:assert/strict";
import { reflect } from "samebytes";

/** The structs, groups and enums that a type leads to. */
export function typesUnder(type, found = new Map()) {
  const info = reflect(type);
  if (info.element) return typesUnder(info.element, found);
  if (info.id === undefined || found.has(info.id)) return found;
  found.set(info.id, info);
  for (const field of info.fields) typesUnder(field.type, found);
  return found;
}

export const flatName = ({ name, id }) => `${name.replaceAll(".", "")}${id.toString(16).slice(-3)}`;

const isList = (type) => reflect(type).element !== undefined;

export const hasListOfLists = (Type) =>
  [...typesUnder(Type).values()].some(({ fields }) =>
    fields.some(({ type }) => isList(type) && isList(reflect(type).element)),
  );

/** As JSON.parse would give it: with no `$which`, and in objects of that engine's making. */
export const asJsonData = (value) =>
  JSON.parse(
    JSON.stringify(value, (key, each) =>
      key === "$which" ? undefined : typeof each === "bigint" ? Number(each) : each,
    ),
  );

/** Throws unless `actual` has every value that `expected` has, in objects of whatever class. */
export function expectHolds(actual, expected) {
  if (expected === null || typeof expected !== "object") return assert.equal(actual ?? null, expected ?? null);
  if (Array.isArray(expected)) assert.equal(actual.length, expected.length);
  for (const key of Object.keys(expected)) expectHolds(actual[key], expected[key]);
}
