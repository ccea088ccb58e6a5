// Where each declaration and member of the model was written. The model itself knows no text.

import type { Location } from "./diagnostics.ts";

const places = new WeakMap<object, Location>();

export function writtenAt<T extends object>(place: Location, part: T): T {
  places.set(part, place);
  return part;
}

export function locationOf(part: object): Location | undefined {
  return places.get(part);
}

/** As `file:line:column`. */
export function placeOf(part: object): string | undefined {
  const place = places.get(part);
  if (!place) return undefined;
  const { line, column } = place.source.locate(place.span?.start ?? 0);
  return `${place.source.label}:${line}:${column}`;
}
