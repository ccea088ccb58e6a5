// The guesses that go beyond what was seen: that keys are data, and that a type holds itself.

import type { Observed, ObservedObjects } from "./observed.ts";

/** A number, a date, a UUID, a hash, a path or an address. */
const LOOKS_LIKE_DATA = /^[-+]?\d[\d\-+.:TZ ]*$|^(?=.*\d)[\da-f-]{12,}$|\/|.@/i;

/** A struct may well have this many fields, but hardly all of one kind. */
const MANY_KEYS = 64;
/** From this many, keys of one kind that are mostly absent are taken for data. */
const SOME_KEYS = 8;

function kindsOf({ hasBoolean, hasString, numbers, elements, objects }: Observed): string {
  return [hasBoolean, hasString, numbers, elements, objects].map((each) => (each ? 1 : 0)).join("");
}

function isMap({ keys, count }: ObservedObjects): boolean {
  if (!keys.size) return false;
  if ([...keys.keys()].every((key) => key.length > 200 || LOOKS_LIKE_DATA.test(key))) return true;
  const values = [...keys.values()];
  const kinds = new Set(values.map(kindsOf).filter((kind) => kind.includes("1")));
  const presence = values.reduce((sum, each) => sum + each.count, 0) / (keys.size * count);
  // As a struct it would be almost all empty, and many times the size of its JSON.
  if (keys.size >= MANY_KEYS && presence < 0.05) return true;
  // Such as prices by ticker symbol.
  const shapes = new Set(values.map(({ objects }) => objects && String([...objects.keys.keys()].sort())));
  const isNamedLikeFields = [...keys.keys()].some((key) => /[a-z]/.test(key));
  if (keys.size >= 3 && shapes.size === 1 && !shapes.has(undefined) && !isNamedLikeFields) return true;
  // Keys that every one of several objects has are fields, however many they are.
  const isFixed = count > 1 && presence > 0.9;
  return kinds.size === 1 && (keys.size >= MANY_KEYS ? !isFixed : keys.size >= SOME_KEYS && presence <= 0.25);
}

/** The objects at a place, or in the arrays there. */
function objectsIn(observed: Observed | undefined): ObservedObjects | undefined {
  return observed && (observed.objects ?? objectsIn(observed.elements));
}

/** Whether the objects under a key look like the ones that have it, and have it in turn. */
function holdsItself(outer: ObservedObjects, key: string, observed: Observed): boolean {
  const inner = objectsIn(observed);
  const again = inner?.keys.get(key);
  if (!inner || !again || inner === outer) return false;
  if (again.hasString || again.hasBoolean || again.numbers || !again.elements !== !observed.elements) return false;
  const shared = [...inner.keys.keys()].filter((each) => outer.keys.has(each)).length;
  return shared * 3 >= Math.max(inner.keys.size, outer.keys.size) * 2;
}

function foldRecursion(objects: ObservedObjects): void {
  for (let isFolded = false; !isFolded && !objects.mergedInto; ) {
    const found = [...objects.keys].find(([key, observed]) => holdsItself(objects, key, observed));
    if (found) objects.merge(objectsIn(found[1]) as ObservedObjects);
    else isFolded = true;
  }
}

export function generalise(root: Observed): void {
  const visited = new Set<ObservedObjects>();
  const visit = ({ elements, objects }: Observed): void => {
    if (objects && !visited.has(objects)) {
      visited.add(objects);
      if (isMap(objects)) objects.becomeMap();
      else foldRecursion(objects);
      for (const each of objects.values ? [objects.values] : [...objects.keys.values()]) visit(each);
    }
    if (elements) visit(elements);
  };
  visit(root);
}
