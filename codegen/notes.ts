import { fileOf } from "../src/model/nodes.ts";
import type { Annotated, DeclarationNode, FileNode } from "../src/model/schema.ts";
import { literal } from "./literals.ts";
import type { Module } from "./module.ts";
import { dottedName } from "./names.ts";
import { hex, indent, type Lines, PURE, quote } from "./source.ts";

const JSON_FILE_ID = 0x8ef99297a43a5e34n;

/** The annotations that formats must see on a class, as an object literal. Undefined if there are none. */
export function mappingOf({ annotations }: Annotated): string | undefined {
  const entries = annotations
    .filter(({ node }) => fileOf(node).id === JSON_FILE_ID)
    .map(({ node, type, value }) => `${quote(`json.${node.name}`)}: ${literal(value, type)}`);
  return entries.length ? `{ ${entries.join(", ")} }` : undefined;
}

function note(name: string, { doc, annotations }: Annotated): Lines {
  const applied = annotations.map(
    ({ node, type, value }) =>
      `{ id: ${hex(node.id)}, name: ${quote(dottedName(node))}, value: ${literal(value, type)} }`,
  );
  const parts = [doc && `doc: ${quote(doc)}`, applied.length && `annotations: [${applied.join(", ")}]`].filter(Boolean);
  return parts.length > 0 && `${quote(name)}: { ${parts.join(", ")} },`;
}

function notesUnder(node: DeclarationNode | FileNode): Lines {
  const member = (each: Annotated & { name: string }): Lines =>
    node.kind !== "file" && note(`${dottedName(node)}.${each.name}`, each);
  return [
    node.kind === "struct" &&
      node.fields.map((field) => [member(field), field.kind === "group" && notesUnder(field.group)]),
    node.kind === "enum" && node.enumerants.map(member),
    node.kind === "interface" && node.methods.map(member),
    "nested" in node && node.nested.map((each) => [note(dottedName(each), each), notesUnder(each)]),
  ];
}

export function notesExport(module: Module): Lines {
  // In a pure call, so that a bundler drops it whatever its values are made by.
  return [
    "/** The doc comments and annotations of this file, for `reflect`. */",
    module.exportConst(
      "$notes",
      () => "$.Notes",
      () => [`${PURE} (() => ({`, indent([note("", module.file), notesUnder(module.file)]), "}))();"],
    ),
  ];
}
