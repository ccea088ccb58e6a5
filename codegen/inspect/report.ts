// All that `inspect` shows of a file. One pass counts and finds faults; a second explains only the words to be shown.

import type { StructType } from "../../src/access/struct-type.ts";
import type { Extent } from "../../src/message/span.ts";
import { headerMeanings, type Meaning, meaningsIn, padMeaning, wholeWord } from "./meanings.ts";
import type { Bytes, Fault, Framed } from "./messages.ts";
import { Claims, survey } from "./survey.ts";
import { FRAMING, UNREACHED, Usage } from "./usage.ts";

interface Subject {
  /** What to call the file. */
  readonly label: string;
  readonly bytes: Bytes;
  /** What was done to the input to get the bytes. */
  readonly undone: string | undefined;
  /** Why they end before the input does, if they do. */
  readonly cutShort: string | undefined;
  readonly rootType: StructType | undefined;
  messages(): Iterable<Framed>;
}

export interface Word {
  readonly offset: number;
  readonly bytes: Uint8Array;
  readonly meanings: readonly Meaning[];
  readonly isFaulty: boolean;
}

export interface Report {
  readonly subject: Subject;
  readonly messageCount: number;
  readonly segmentCount: number;
  readonly usage: Usage;
  /** The first ones that a reader would meet. */
  readonly faults: readonly Fault[];
  readonly faultCount: number;
  /** In order, with gaps. */
  readonly words: readonly Word[];
}

type Range = Pick<Extent, "start" | "end">;

const MAX_FAULTS = 20;
const BYTES_AROUND_A_FAULT = 24;

function count(subject: Subject): Omit<Report, "words"> {
  const { bytes, cutShort, rootType } = subject;
  const faults: Fault[] = [];
  const report = { subject, messageCount: 0, segmentCount: 0, usage: new Usage(), faults, faultCount: 0 };
  const { usage } = report;
  const fault = (describe: () => Fault): void => {
    if (report.faultCount++ < MAX_FAULTS) faults.push(describe());
  };
  for (const framed of subject.messages()) {
    const { message, start, headerEnd, view } = framed;
    if (framed.fault) fault(() => framed.fault as Fault);
    report.messageCount++;
    report.segmentCount += message?.segments.length ?? 0;
    usage.add(FRAMING, headerEnd - start);
    if (message)
      survey(message, rootType, new Claims(view.byteLength), { object: (found) => usage.addObject(found), fault });
  }
  if (cutShort) fault(() => ({ offset: bytes.end, path: undefined, reason: cutShort }));
  usage.add(UNREACHED, bytes.end - bytes.start - usage.shares.reduce((sum, [, size]) => sum + size, 0));
  return report;
}

function explain(subject: Subject, ranges: readonly Range[], faults: readonly Fault[]): Word[] {
  const { bytes, rootType } = subject;
  const meanings = new Map<number, Meaning[]>();
  const unreached = faults.length ? "not reached" : "garbage";
  const lastShown = Math.max(...ranges.map(({ end }) => end));
  for (const { message, view, start: base, headerEnd, end } of subject.messages()) {
    if (base >= lastShown) break;
    if (!ranges.some((range) => range.start < end && range.end > base)) continue;
    // Positions count from the start of the message, until they go into the map.
    const inFile = (meaning: Meaning): Meaning => ({
      ...meaning,
      start: base + meaning.start,
      end: base + meaning.end,
    });
    const eachShown = ({ start, end }: Range, explainWord: (word: number) => Meaning[]): void => {
      for (const range of ranges) {
        for (let word = Math.max(start, range.start - base); word < Math.min(end, range.end - base); word += 8)
          if (!meanings.has(base + word)) meanings.set(base + word, explainWord(word).map(inFile));
      }
    };
    eachShown({ start: 0, end: headerEnd - base }, (word) => headerMeanings(view, word));
    if (message) {
      survey(message, rootType, new Claims(view.byteLength), {
        object(found) {
          eachShown(found.span, (word) => meaningsIn(found, word));
          if (found.span.pad) eachShown(found.span.pad, (word) => [padMeaning(found, word)]);
        },
        fault() {},
      });
    }
    eachShown({ start: 0, end: end - base }, (word) => [wholeWord(word, unreached, UNREACHED)]);
  }
  return [...meanings]
    .sort(([a], [b]) => a - b)
    .map(([offset, each]) => ({
      offset,
      bytes: bytes.read(offset, Math.min(8, bytes.end - offset)).slice(),
      meanings: each,
      isFaulty: faults.some((fault) => wordOf(Math.min(fault.offset, bytes.end - 1)) === offset),
    }));
}

const wordOf = (offset: number): number => offset - (offset % 8);

/** Explains `words` words from the byte `at`, and those around each fault. */
export function reportOn(subject: Subject, at: number, words: number): Report {
  const counted = count(subject);
  const around = counted.faults.map(({ offset }) => ({
    start: wordOf(offset) - BYTES_AROUND_A_FAULT,
    end: wordOf(offset) + 8 + BYTES_AROUND_A_FAULT,
  }));
  const ranges = [{ start: wordOf(at), end: wordOf(at) + words * 8 }, ...around];
  return { ...counted, words: explain(subject, ranges, counted.faults) };
}
