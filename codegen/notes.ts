import { fileOf } from "../src/model/nodes.ts";
import type { Annotated, DeclarationNode, FileNode } from "../src/model/schema.ts";
import { literal } from "./literals.ts";
import type { Module } from "./module.ts";
import { dottedName } from "./names.ts";
import { hex, indent, type Lines, PURE, quote } from "./source.ts";

/** The files whose annotations formats act on, by id. */
const MAPPING_PREFIXES = new Map([
  [0x8ef99297a43a5e34n, "json"],
  [0x9302ac84e88ce41en, "formats"],
]);

/** The annotations that formats must see on a class, as an object literal. Undefined if there are none. */
export function mappingOf({ annotations }: Annotated): string | undefined {
  const entries = annotations.flatMap(({ node, type, value }) => {
    const prefix = MAPPING_PREFIXES.get(fileOf(node).id);
    return prefix ? `${quote(`${prefix}.${node.name}`)}: ${literal(value, type)}` : [];
  });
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

/** The ids of the types that `reflect` can be asked about. */
function idsUnder(node: DeclarationNode | FileNode): string[] {
  const groups = node.kind === "struct" ? node.fields.flatMap((each) => (each.kind === "group" ? each.group : [])) : [];
  const inner = "nested" in node ? [...groups, ...node.nested].flatMap(idsUnder) : [];
  return node.kind === "struct" || node.kind === "enum" ? [hex(node.id), ...inner] : inner;
}

export function notesExport(module: Module): Lines {
  const { file } = module;
  // In a pure call, so that a bundler drops it whatever its values are made by.
  return [
    "/** The doc comments and annotations of this file, for `reflect`. */",
    module.exportConst(
      "$notes",
      () => "$.Notes",
      () => [
        `${PURE} (() => $.notesFor([${idsUnder(file).join(", ")}], {`,
        indent([note("", file), notesUnder(file)]),
        "}))();",
      ],
    ),
  ];
}
