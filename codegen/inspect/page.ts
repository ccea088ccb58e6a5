// The report as one HTML page. It has no script, loads nothing, and its policy would allow neither.

import { printable } from "../../schema/errors/excerpt.ts";
import { hexOf } from "../../schema/print/text.ts";
import { faultText, gapText, grouped, meaningText, overview, percent, verdict } from "./phrases.ts";
import type { Report, Word } from "./report.ts";
import { INACTIVE } from "./survey.ts";
import { UNREACHED } from "./usage.ts";

const STYLE = `
:root { color-scheme: light dark; --light: 84%; font: 15px/1.5 system-ui, sans-serif; }
@media (prefers-color-scheme: dark) { :root { --light: 30%; } }
body { max-width: 64rem; margin: 2rem auto 7rem; padding: 0 1rem; }
h1 { font-size: 1.4rem; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin-top: 2rem; }
.damage { color: #e5342b; overflow-wrap: anywhere; }
.field { background: hsl(var(--hue) 65% var(--light)); }
.other { background: hsl(0 0% var(--light)); }
.garbage { background: repeating-linear-gradient(135deg, #8886 0 2px, transparent 2px 6px); }
.bar { display: flex; height: 1.6rem; margin-bottom: 1rem; }
td { padding: 0 .5rem; text-align: right; font-variant-numeric: tabular-nums; }
td:last-child { text-align: left; }
.map { display: flex; flex-wrap: wrap; gap: 3px 10px; font: 13px/1.7 ui-monospace, monospace; }
.map p { flex: 100%; margin: .4rem 0; opacity: .7; }
.word { white-space: pre; }
.word > i { display: inline-block; width: 7ch; margin-right: 1ch; text-align: right; font-style: normal; opacity: .55; }
.word > span { display: inline-block; padding: 0 .5ch; box-shadow: inset 1px 0 Canvas; }
.word.faulty { outline: 2px solid #e5342b; }
.map span:hover, .bar span:hover { outline: 2px solid CanvasText; position: relative; }
b { display: none; position: fixed; inset: auto 0 0; z-index: 1; padding: .7rem 1rem; pointer-events: none;
  font: 14px/1.4 ui-monospace, monospace; white-space: pre-wrap; background: CanvasText; color: Canvas; }
span:hover > b { display: block; }`;

function escaped(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Attributes that colour a row of the table and its bytes alike. The golden angle keeps neighbouring hues apart. */
function paintOf({ usage }: Report): (share: string | undefined, style?: string) => string {
  const ranks = new Map(usage.shares.map(([name], rank) => [name, rank]));
  return (share = "", style = "") => {
    const isOther = !share || / \(|^\((headers|fields)/.test(share);
    const kind = share === UNREACHED || share === INACTIVE ? "garbage" : isOther ? "other" : "field";
    return `class="${kind}" style="--hue:${(210 + Math.round((ranks.get(share) ?? 0) * 137.5)) % 360}${style}"`;
  };
}

function wordHtml({ offset, bytes, meanings, isFaulty }: Word, paint: ReturnType<typeof paintOf>): string {
  let cells = "";
  for (let first = 0, last = 0; first < bytes.length; first = last) {
    const at = offset + first;
    const own = meanings.filter(({ start, end }) => start <= at && at < end);
    const next = own[0]?.end ?? meanings.find(({ start }) => start > at)?.start ?? Infinity;
    last = Math.min(next - offset, bytes.length);
    const tips = own.length ? own.map((meaning) => escaped(meaningText(meaning))) : ["padding"];
    const hex = Array.from(bytes.subarray(first, last), hexOf).join(" ");
    cells += `<span ${paint(own[0]?.share)}>${hex}<b>byte ${at}: ${tips.join("\n")}</b></span>`;
  }
  return `<div class="word${isFaulty ? " faulty" : ""}" id="w${offset}"><i>${offset}</i>${cells}</div>\n`;
}

export function* pageText(report: Report): Generator<string> {
  const { subject, usage, faults, words } = report;
  const paint = paintOf(report);
  const title = escaped(subject.label);
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}
</style>
<h1>${title}</h1>
<p>${escaped(overview(report))}</p>
<p${faults.length ? ' class="damage"' : ""}>${verdict(report)}</p>\n`;
  for (const fault of faults) {
    const at = Math.min(fault.offset, subject.bytes.end - 1);
    yield `<p><a class="damage" href="#w${at - (at % 8)}">${escaped(faultText(fault))}</a></p>\n`;
  }

  yield '<h2>Where the bytes go</h2>\n<div class="bar">';
  for (const [name, bytes] of usage.shares)
    yield `<span ${paint(name, `;flex:${bytes}`)}><b>${escaped(name)}: ${percent(bytes, report)}</b></span>`;
  yield "</div>\n<table>\n";
  for (const [name, bytes] of usage.shares)
    yield `<tr><td ${paint(name)}></td><td>${grouped(bytes)}</td><td>${percent(bytes, report)}</td><td>${escaped(name)}</td></tr>\n`;

  yield '</table>\n<h2>Byte map</h2>\n<p>Point at bytes to see their field and value.</p>\n<div class="map">\n';
  const gap = (from: number, to: number): string => (to > from ? `<p>${gapText(from, to)}</p>\n` : "");
  let next = subject.bytes.start;
  for (const word of words) {
    yield gap(next, word.offset) + wordHtml(word, paint);
    next = word.offset + 8;
  }
  yield `${gap(next, subject.bytes.end)}</div>\n</html>\n`;
}
