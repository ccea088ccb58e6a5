import { spanOfList } from "../../access/lists/list.ts";
import type { InputOf, ListReading } from "../../access/public-types.ts";
import { SamebytesError } from "../../error.ts";
import { type KeyName, keyOf, type Ordered } from "./keys.ts";
import { asList } from "./splice.ts";

/**
 * The first element with this key, by binary search in a list that is in the order that `sort` gives it. In any other it can
 * miss. It throws if the few elements that it reads show that.
 */
export function lookup<T extends Ordered>(list: ListReading<T>, value: InputOf<T>): T | undefined;
export function lookup<T, Name extends KeyName<T>>(
  list: ListReading<T>,
  field: Name,
  key: InputOf<T[Name]>,
): T | undefined;
export function lookup(list: unknown, ...rest: unknown[]): unknown {
  const base = asList(list);
  const span = spanOfList(base);
  const hasField = rest.length > 1 || base.$type.element.kind === "struct";
  const key = keyOf(base, hasField ? rest[0] : undefined);
  const compare = key.comparisonWith(span, rest[hasField ? 1 : 0]);
  let low = 0;
  let high = span.count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const isBefore = compare(middle) < 0;
    // The last to be passed on that side must not lie beyond it.
    if (
      isBefore
        ? low > 0 && key.compare(span, low - 1, middle) > 0
        : high < span.count && key.compare(span, middle, high) > 0
    )
      throw new SamebytesError("wrong-type", "the list is not sorted by this: sort() it first", key.path);
    if (isBefore) low = middle + 1;
    else high = middle;
  }
  return low < span.count && compare(low) === 0 ? base.get(low) : undefined;
}
