// Which annotations formats act on.

import { fileOf } from "./nodes.ts";
import type { Annotated, Annotation, AnnotationNode } from "./schema.ts";

/** By the id of the file that declares them. */
const PREFIXES = new Map([
  [0x8ef99297a43a5e34n, "json"],
  [0x9302ac84e88ce41en, "formats"],
]);

/** These are known by name wherever they are declared, so that a schema that uses them needs no import of ours. */
const BY_NAME = new Map([
  ["samebytesMap", "formats.map"],
  ["samebytesUntagged", "formats.untagged"],
  ["samebytesNumber", "formats.number"],
]);

function keyOf(node: AnnotationNode): string | undefined {
  const prefix = PREFIXES.get(fileOf(node).id);
  return prefix ? `${prefix}.${node.name}` : BY_NAME.get(node.name);
}

/** Each with its key in `FormatAnnotations`. */
export function mappedAnnotations({ annotations }: Annotated): [key: string, annotation: Annotation][] {
  return annotations.flatMap((annotation) => {
    const key = keyOf(annotation.node);
    return key ? [[key, annotation]] : [];
  });
}
