import { mappedAnnotations } from "../../schema/model/mappings.ts";
import { dottedName, membersOf } from "../../schema/model/nodes.ts";
import type { Annotated, DeclarationNode, FileNode } from "../../schema/model/schema.ts";
import { literal } from "./literals.ts";
import type { Module } from "./module.ts";
import { block, hex, indent, type Lines, PURE, quote, quoteLong } from "./source.ts";

/** The annotations that formats must see on a class, as an object literal. Undefined if there are none. */
export function mappingOf(annotated: Annotated): string | undefined {
  const entries = mappedAnnotations(annotated).map(
    ([key, { type, value }]) => `${quote(key)}: ${literal(value, type)}`,
  );
  return entries.length ? `{ ${entries.join(", ")} }` : undefined;
}

/** All in a file that has a doc comment or annotations, by dotted name. */
export function notedIn(file: FileNode): [name: string, noted: Annotated][] {
  const found: [string, Annotated][] = [];
  const add = (name: string, noted: Annotated): void => {
    if (noted.doc || noted.annotations.length) found.push([name, noted]);
  };
  const addUnder = (node: DeclarationNode): void => {
    for (const member of membersOf(node)) {
      add(`${dottedName(node)}.${member.name}`, member);
      if ("kind" in member && member.kind === "group") addUnder(member.group);
    }
    if ("nested" in node) node.nested.forEach(addDeclaration);
  };
  const addDeclaration = (node: DeclarationNode): void => {
    add(dottedName(node), node);
    addUnder(node);
  };
  add("", file);
  file.nested.forEach(addDeclaration);
  return found;
}

function note([name, { doc, annotations }]: [string, Annotated]): Lines {
  const applied = annotations.map(
    ({ node, type, value }) =>
      `{ id: ${hex(node.id)}, name: ${quote(dottedName(node))}, value: ${literal(value, type)} }`,
  );
  const parts = [doc && `doc: ${quoteLong(doc)}`, applied.length && `annotations: [${applied.join(", ")}]`].filter(
    Boolean,
  );
  return `${quote(name)}: { ${parts.join(", ")} },`;
}

/** The ids of the types that `reflect` can be asked about. */
export function idsUnder(node: DeclarationNode | FileNode): bigint[] {
  const groups = node.kind === "struct" ? node.fields.flatMap((each) => (each.kind === "group" ? each.group : [])) : [];
  const inner = "nested" in node ? [...groups, ...node.nested].flatMap(idsUnder) : [];
  return node.kind === "struct" || node.kind === "enum" ? [node.id, ...inner] : inner;
}

export function notesExport(module: Module): Lines {
  const { file } = module;
  const ids = idsUnder(file).map((id) => `"0x${id.toString(16)}"`);
  // In a pure call, so that a bundler drops it whatever its values are made by.
  return [
    "/** The doc comments and annotations of this file, for `reflect`. */",
    module.exportConst(
      "$notes",
      () => "$.Notes",
      () => [
        `${PURE} (() => {`,
        indent([
          `const ids = [${ids.join(", ")}].map($.bigint);`,
          block("return $.notesFor(ids,", notedIn(file).map(note), ");"),
        ]),
        "})();",
      ],
    ),
  ];
}
