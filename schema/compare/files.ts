// Finds which declaration of the new file each of the old one has become.

import { formatId } from "../layout/ids.ts";
import { declarationsOf, dottedName, membersOf } from "../model/nodes.ts";
import type { DeclarationNode, FileNode } from "../model/schema.ts";
import { Comparison } from "./comparison.ts";
import { type Finding, isWireBreak, LEVELS, UPDATE_CODE } from "./findings.ts";

const memberNames = (node: DeclarationNode): string[] => membersOf(node).map(({ name }) => name);

/** The share of the old members that are still there, less a little for each that is new. */
function likeness(before: DeclarationNode, after: DeclarationNode): number {
  const [was, is] = [memberNames(before), new Set(memberNames(after))];
  const kept = was.filter((name) => is.has(name)).length;
  return kept / (was.length + (is.size - kept) / 100 || 1);
}

function breaksWire(before: DeclarationNode, after: DeclarationNode): boolean {
  const trial = new Comparison();
  trial.compare(before, after);
  return trial.findings.some(isWireBreak);
}

class Matching {
  readonly comparison = new Comparison();
  readonly partners = new Map<DeclarationNode | FileNode, DeclarationNode | FileNode>();
  readonly #olds: readonly DeclarationNode[];
  readonly #unclaimed: Set<DeclarationNode>;

  constructor(before: FileNode, after: FileNode) {
    const compared = (file: FileNode): DeclarationNode[] =>
      declarationsOf(file).filter(({ kind }) => kind !== "annotation");
    this.#olds = compared(before);
    this.#unclaimed = new Set(compared(after));
    this.partners.set(before, after);
    const byId = new Map([...this.#unclaimed].map((node) => [node.id, node]));
    this.#pass((node) => [byId.get(node.id), this.#namesake(node)]);
    // A match can lead through its fields to another, so the guesses go on while they find any.
    while (
      this.#pass((node) => [this.#namesake(node), ...(this.comparison.pairs.get(node)?.keys() ?? [])]) ||
      this.#guess()
    );
  }

  get unmatched(): DeclarationNode[] {
    return this.#olds.filter((node) => !this.partners.has(node));
  }

  #namesake({ parent, name }: DeclarationNode): DeclarationNode | undefined {
    const home = this.partners.get(parent);
    return home && "nested" in home ? home.nested.find((each) => each.name === name) : undefined;
  }

  /** Says whether it found any match. */
  #pass(candidatesOf: (node: DeclarationNode) => (DeclarationNode | undefined)[]): boolean {
    const { size } = this.partners;
    for (const node of this.unmatched) {
      const partner = candidatesOf(node).find((each) => each?.kind === node.kind && this.#unclaimed.has(each));
      if (!partner) continue;
      this.#unclaimed.delete(partner);
      this.partners.set(node, partner);
      this.comparison.compare(node, partner);
    }
    return this.partners.size > size;
  }

  /** For a type that was renamed, and that no field leads to. The closest likenesses are taken first. */
  #guess(): boolean {
    const free = (kind: string): DeclarationNode[] => [...this.#unclaimed].filter((each) => each.kind === kind);
    const isOnly = ({ kind }: DeclarationNode): boolean =>
      kind !== "const" && free(kind).length === 1 && this.unmatched.filter((each) => each.kind === kind).length === 1;
    return (
      this.#pass((node) => free(node.kind).filter((each) => each.name === node.name)) ||
      [1, 0.9, 0.75, 0.51].some((least) =>
        this.#pass((node) => free(node.kind).filter((each) => likeness(node, each) >= least)),
      ) ||
      this.#pass((node) => (isOnly(node) ? free(node.kind).filter((each) => !breaksWire(node, each)) : []))
    );
  }
}

/** All that the change from one version of a schema to the next breaks, worst first. */
export function compareFiles(before: FileNode, after: FileNode): Finding[] {
  const { comparison, partners, unmatched } = new Matching(before, after);
  if (before.id !== after.id) {
    comparison.report(after, "the file", {
      level: "code",
      change: "its id changed, so accessors of the two versions cannot be assigned to each other",
      remedy: `restore ${formatId(before.id)}, unless this is another file`,
    });
  }
  for (const [was, is] of partners) {
    if (was.kind === "file" || is.kind === "file" || (was.name === is.name && partners.get(was.parent) === is.parent))
      continue;
    comparison.report(is, dottedName(is), {
      level: "code",
      change: `it was renamed from \`${dottedName(was)}\``,
      remedy: UPDATE_CODE,
    });
  }
  for (const node of unmatched) {
    // A type that a field led to has been compared with what stands there now.
    const isLost = (node.kind === "struct" || node.kind === "interface") && !comparison.pairs.has(node);
    comparison.report(
      node,
      dottedName(node),
      isLost
        ? {
            level: node.kind === "struct" ? "data" : "peers",
            change: `the ${node.kind} was removed, so nothing reads its messages`,
            remedy: `keep it while any exist; if it was renamed, give the new name its id, ${formatId(node.id)}`,
          }
        : { level: "code", change: "it was removed", remedy: UPDATE_CODE },
    );
  }
  return LEVELS.flatMap((level) => comparison.findings.filter((finding) => finding.level === level));
}
