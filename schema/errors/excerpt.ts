// Shows untrusted source text on a terminal.

/** Controls, line separators, lone surrogates, and the invisible characters that reorder text. */
export const unprintable = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufeff]/gu;
const zeroWidth = /[\p{Mn}\p{Me}\p{Cf}]/u;
const doubleWidth =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;

const shownBefore = 80;
const shownInAll = 140;

/** The text with every character that a terminal would act on spelled out. */
export function printable(text: string): string {
  return text.replace(unprintable, (found) => `<U+${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}>`);
}

function widthOf(text: string): number {
  let width = 0;
  for (const character of text) width += zeroWidth.test(character) ? 0 : doubleWidth.test(character) ? 2 : 1;
  return width;
}

/** A source line, cut down if it is long, and the carets that mark `start` to `end` when printed under it. */
export function excerpt(line: string, start: number, end: number): [text: string, carets: string] {
  const from = line.length > shownInAll ? Math.max(0, start - shownBefore) : 0;
  const to = Math.min(line.length, from + shownInAll);
  const show = (first: number, last: number) => printable(line.slice(first, last).replaceAll("\t", "    "));
  const markedEnd = Math.min(end, to);
  const before = (from > 0 ? "..." : "") + show(from, start);
  const marked = show(start, markedEnd);
  const after = show(markedEnd, to) + (to < line.length ? "..." : "");
  return [before + marked + after, " ".repeat(widthOf(before)) + "^".repeat(Math.max(1, widthOf(marked)))];
}
