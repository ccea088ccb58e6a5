// Schemas from .proto files. Only this folder needs protobufjs.

import { SamebytesError } from "../../src/error.ts";
import { type Diagnostics, type Location, quote } from "../errors/diagnostics.ts";
import type { FileNode } from "../model/schema.ts";
import { counted } from "../print/text.ts";
import { type Declaration, type DraftFile, declarationsIn, type Member, type Reporter, Successors } from "./draft.ts";
import { earlierDraft } from "./earlier.ts";
import { numberMembers } from "./members.ts";
import { merge } from "./merge.ts";
import { draftText, type Printing } from "./print.ts";
import { FORMAT, formatOf, type Style, signature, styleOf } from "./style.ts";
import type { ProtoFile } from "./symbols.ts";
import { translate } from "./translate.ts";

export interface ImportOptions extends Pick<Printing, "relativePath"> {
  /** What is not given stays as it was at the last import. */
  readonly style: Partial<Style>;
  readonly retire: boolean;
  /** The schemas that are there already, from one compilation. */
  readonly earlier: ReadonlyMap<ProtoFile, FileNode>;
  readonly diagnostics: Diagnostics;
}

export interface Imported {
  /** By path. */
  readonly texts: Map<string, string>;
  /** Each starts with its file and line. */
  readonly warnings: string[];
}

function styleFor(file: ProtoFile, { earlier, style }: ImportOptions): Style {
  const schema = earlier.get(file);
  const before = styleOf(schema?.doc);
  if (before) return { ...before, ...style };
  const format = formatOf(schema?.doc) ?? FORMAT;
  if (format > FORMAT) {
    const reason = `it was imported in format ${format}, and this samebytes knows only format ${FORMAT}: upgrade it`;
    throw new SamebytesError("unsupported", reason, file.schemaPath);
  }
  const reason =
    "it was not written by `samebytes import`, so it is left alone: move it, or give another folder with -o";
  throw new SamebytesError("io", reason, file.schemaPath);
}

/** Protobuf's libraries read an absent field as its default, so code that is moved here may count on that. */
function warnOfDefaults(draft: DraftFile, warn: Reporter["warn"]): void {
  const hasDefault = ({ type: [type], defaultValue }: Member): boolean =>
    defaultValue !== undefined && defaultValue[0] !== (type as Partial<Declaration>).members?.[0];
  const [first, ...rest] = declarationsIn(draft)
    .flatMap(({ members }) => members)
    .filter(({ marks, members }) => marks.includes("protobufOptional") && members.some(hasDefault));
  if (!first) return;
  const others = rest.length ? `, as with ${counted(rest.length, "other field")} here` : "";
  warn(
    first.place as Location,
    `an absent ${quote(first.name)} reads as undefined and not as its default${others}: for defaults, delete the new schema and pass --optional plain`,
  );
}

export function importProtos(files: readonly ProtoFile[], options: ImportOptions): Imported {
  const { diagnostics, retire, relativePath } = options;
  const warnings: string[] = [];
  const warn = ({ source, span }: Location, message: string): void =>
    void warnings.push(`${source.label}:${source.locate(span?.start ?? 0).line}: ${message}`);
  const drafts = translate(files, { diagnostics, warn }, (file) => styleFor(file, options));
  diagnostics.throwIfAny();

  const successors = new Successors();
  const earlier = new Map<DraftFile, DraftFile>();
  for (const [file, draft] of drafts) {
    draft.doc = signature(file.name, styleFor(file, options));
    const schema = options.earlier.get(file);
    if (schema) earlier.set(earlierDraft(schema, successors), draft);
    else if (!options.style.optional) warnOfDefaults(draft, warn);
  }
  const keptIds = new Set([...earlier.keys()].flatMap(declarationsIn).map(({ id }) => id));
  const all = [...drafts.values()];
  merge(earlier, all, { diagnostics, warn, successors, retire });
  diagnostics.throwIfAny();

  all.flatMap(declarationsIn).forEach(numberMembers);
  const texts = new Map(all.map((draft) => [draft.path, draftText(draft, { successors, keptIds, relativePath })]));
  return { texts, warnings };
}
