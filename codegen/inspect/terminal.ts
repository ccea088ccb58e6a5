import { printable } from "../../schema/errors/excerpt.ts";
import { hexOf } from "../../schema/print/text.ts";
import { faultText, gapText, grouped, meaningText, overview, percent, verdict } from "./phrases.ts";
import type { Report } from "./report.ts";

function* wordLines({ words, subject }: Report): Generator<string> {
  const { start, end: size } = subject.bytes;
  const width = Math.max(4, String(size).length);
  const gap = (from: number, to: number): string[] => [gapText(from, to) ?? []].flat().map((text) => `  (${text})`);
  let next = start;
  for (const { offset, bytes, meanings, isFaulty } of words) {
    yield* gap(next, offset);
    const text = meanings.map((meaning, index) => meaningText(meaning, index > 0)).join(", ");
    yield `${isFaulty ? "!" : " "} ${String(offset).padStart(width)}  ${Array.from(bytes, hexOf).join(" ").padEnd(23)}  ${text}`;
    next = offset + 8;
  }
  yield* gap(next, size);
}

function* lines(report: Report): Generator<string> {
  yield "Words, by the offset of their first byte";
  yield* wordLines(report);
  yield "";
  yield "Where the bytes go";
  const { shares } = report.usage;
  const width = shares.reduce((widest, [, bytes]) => Math.max(widest, grouped(bytes).length), 4);
  for (const [name, bytes] of shares)
    yield `  ${grouped(bytes).padStart(width)}  ${percent(bytes, report).padStart(6)}  ${name}`;
  // The verdict comes last, where it is seen after a long listing.
  yield "";
  yield `${report.subject.label}: ${overview(report)}`;
  yield verdict(report);
  for (const fault of report.faults) yield `  ${faultText(fault)}`;
}

/** No line has a character that a terminal acts on. */
export function* terminalText(report: Report): Generator<string> {
  for (const line of lines(report)) yield `${printable(line)}\n`;
}
