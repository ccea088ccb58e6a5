import { SamebytesError } from "../../src/error.ts";
import type { SchemaText } from "../syntax/source.ts";
import type { TextRange } from "../syntax/tree.ts";
import { excerpt, printable } from "./excerpt.ts";
import { limits } from "./limits.ts";

/** One fault in a schema, and its place. */
export interface Diagnostic {
  readonly file: string;
  /** Counted from 1. Both are 0 for a file that could not be read at all. */
  readonly line: number;
  readonly column: number;
  readonly message: string;
  readonly hint: string;
}

/** Everything that is wrong with some schemas. Its `message` is the whole report, ready to print. */
export class SchemaError extends SamebytesError {
  override name = "SchemaError";
  readonly diagnostics: readonly Diagnostic[];

  constructor(report: string, diagnostics: readonly Diagnostic[]) {
    super("bad-schema", report);
    this.diagnostics = diagnostics;
  }
}

/** A stretch of a schema, or without a span, a file as a whole. */
export interface Location {
  readonly source: SchemaText;
  readonly span?: TextRange;
}

interface Entry extends Location {
  readonly message: string;
  readonly hint: string;
}

/** Collects the errors of one compilation. */
export class Diagnostics {
  readonly #entries = new Map<SchemaText, Map<string, Entry>>();
  #count = 0;

  /** Reporting the same thing twice is harmless. */
  report(place: Location, message: string, hint: string): void {
    this.#add({ ...place, message, hint });
    if (this.#count >= limits.errors) throw this.#toError(`stopped after ${this.#count} errors`);
  }

  /** Ends the compilation, for a limit past which going on would cost too much. */
  abort(place: Location, message: string, hint: string): never {
    this.#add({ ...place, message, hint });
    throw this.#toError();
  }

  throwIfAny(): void {
    if (this.#count > 0) throw this.#toError();
  }

  #add(entry: Entry): void {
    const ofFile = this.#entries.get(entry.source) ?? new Map<string, Entry>();
    this.#entries.set(entry.source, ofFile);
    const key = `${entry.span?.start} ${entry.message}`;
    if (ofFile.has(key)) return;
    ofFile.set(key, entry);
    this.#count++;
  }

  #toError(summary = this.#count > 1 ? `${this.#count} errors` : undefined): SchemaError {
    const byPosition = (a: Entry, b: Entry) => (a.span?.start ?? 0) - (b.span?.start ?? 0);
    const rendered = [...this.#entries.values()].flatMap((ofFile) => [...ofFile.values()].sort(byPosition)).map(render);
    const paragraphs = rendered.map(({ text }) => text).concat(summary ?? []);
    const diagnostics = rendered.map(({ diagnostic }) => diagnostic);
    return new SchemaError(paragraphs.join("\n\n"), diagnostics);
  }
}

function render({ source, span, ...entry }: Entry): { diagnostic: Diagnostic; text: string } {
  const file = printable(source.label);
  const message = printable(entry.message);
  const hint = printable(entry.hint);
  if (!span) {
    const text = `${file}: error: ${message}\n  hint: ${hint}`;
    return { diagnostic: { file, line: 0, column: 0, message, hint }, text };
  }
  const { line, column, lineText } = source.locate(span.start);
  const [shown, carets] = excerpt(lineText, column - 1, column - 1 + span.end - span.start);
  const gutter = " ".repeat(String(line).length);
  const lines = [
    `${file}:${line}:${column}: error: ${message}`,
    `  ${line} | ${shown}`.trimEnd(),
    `  ${gutter} | ${carets}`,
    `  hint: ${hint}`,
  ];
  return { diagnostic: { file, line, column, message, hint }, text: lines.join("\n") };
}

/** Source text as a message quotes it. */
export function quote(text: string): string {
  return `\`${text.length > 80 ? `${text.slice(0, 77)}...` : text}\``;
}
