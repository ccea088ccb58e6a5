// Finds which declaration each of the last import has become, and keeps those that have become none.

import { type Location, quote } from "../errors/diagnostics.ts";
import { type Declaration, type DraftFile, declarationsIn, leavesOf, type Member, type Part } from "./draft.ts";
import { type Merging, mergeMembers, noteLeftOver } from "./members.ts";
import { NameTable } from "./name-table.ts";

type Scope = DraftFile | Declaration;

/** Gives each earlier file and declaration that has a successor, with that successor. */
function match(
  files: ReadonlyMap<DraftFile, DraftFile>,
  all: readonly DraftFile[],
  { successors }: Merging,
): Map<Scope, Scope> {
  const pairs = new Map<Scope, Scope>();
  const olds = new Set<Part>([...files.keys()].flatMap(declarationsIn));
  const news = new Set<Part>(all.flatMap(declarationsIn));

  function pairNested(old: Scope, candidates: readonly Declaration[]): void {
    for (const each of old.nested)
      pair(
        each,
        candidates.find((other) => other.name === each.name && news.has(other)),
      );
  }

  function pair(old: Declaration, fresh: Declaration | undefined): void {
    if (!fresh || !olds.has(old) || !news.has(fresh) || old.kind !== fresh.kind) return;
    olds.delete(old);
    news.delete(fresh);
    pairs.set(old, fresh);
    successors.set(old, fresh);
    pairNested(old, fresh.nested);
  }

  /** Protobuf's bytes hold no names, so a type may be renamed or moved. What leads to it still does. */
  function followMembers(old: Declaration, fresh: Declaration): void {
    const keyOf = ({ kind, name, number }: Member): unknown => (kind === "method" ? name : number);
    const successorOf = new Map(leavesOf(fresh.members).map((each) => [keyOf(each), each]));
    for (const member of leavesOf(old.members).filter(({ marks }) => !marks.includes("protobufOmit"))) {
      const type = successorOf.get(keyOf(member))?.type ?? [];
      if (type.length !== member.type.length) continue;
      for (const [index, part] of member.type.entries())
        pair(successors.latest(part) as Declaration, type[index] as Declaration);
    }
  }

  for (const [old, fresh] of files) {
    pairs.set(old, fresh);
    pairNested(old, fresh.nested);
  }
  // The map grows as it is walked.
  for (const [old, fresh] of pairs) if (old.kind !== "file") followMembers(old, fresh as Declaration);
  return pairs;
}

/** `files` leads from each earlier draft to the one of `all` that replaces it. */
export function merge(files: ReadonlyMap<DraftFile, DraftFile>, all: readonly DraftFile[], merging: Merging): void {
  const pairs = match(files, all, merging);
  // Enums come first, as the defaults of fields are their members.
  for (const kind of ["enum", "struct", "interface"])
    for (const [old, fresh] of pairs)
      if (old.kind === kind) mergeMembers(merging, old as Declaration, fresh as Declaration);

  const dropMoved = (kept: Declaration): void => {
    kept.nested.splice(0, kept.nested.length, ...kept.nested.filter((each) => !pairs.has(each)));
    kept.nested.forEach(dropMoved);
  };
  for (const [old, fresh] of pairs) {
    fresh.id = old.id;
    fresh.annotations = old.annotations;
    if (old.kind !== "file") (fresh as Declaration).tail = old.tail;
    const names = new NameTable(fresh.nested.map(({ name }) => name));
    for (const kept of old.nested.filter((each) => !pairs.has(each))) {
      if (noteLeftOver(kept))
        merging.warn(
          fresh.place as Location,
          `${quote(kept.name)} is not here, and stays in the schema for the sake of stored messages`,
        );
      kept.name = names.take(names.has(kept.name) ? `${kept.name}Old` : kept.name);
      kept.parent = fresh;
      dropMoved(kept);
      fresh.nested.push(kept);
    }
  }
}
