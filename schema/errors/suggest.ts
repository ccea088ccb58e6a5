import { quote } from "./diagnostics.ts";

// A hint is not worth slowing down the report on a huge schema.
const maxSteps = 50_000;

/** A "did you mean" hint with the candidate nearest to a name, if any is near. */
export function suggest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let allowed = Math.min(3, Math.floor((name.length + 1) / 3));
  let steps = 0;
  for (const candidate of candidates) {
    const isComparable = candidate !== name && Math.abs(candidate.length - name.length) <= allowed;
    steps += isComparable ? name.length * candidate.length : 1;
    if (allowed < 0 || steps > maxSteps) break;
    if (!isComparable) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase(), allowed);
    if (distance > allowed) continue;
    best = candidate;
    allowed = distance - 1;
  }
  return best && `did you mean ${quote(best)}?`;
}

/** Counts insertions, deletions, changes and swaps of neighbours, giving up above `max`. */
function editDistance(a: string, b: string, max: number): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  const at = (row: number[], index: number) => row[index] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const changed = at(previous, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(older, j - 2) + 1 : Infinity;
      row.push(Math.min(changed, swapped, at(previous, j) + 1, at(row, j - 1) + 1));
    }
    if (Math.min(...row) > max) return Infinity;
    [older, previous] = [previous, row];
  }
  return at(previous, b.length);
}
