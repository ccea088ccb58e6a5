import { quote } from "../errors/diagnostics.ts";
import { suggest } from "../errors/suggest.ts";
import type { Annotation } from "../model/schema.ts";
import type { Annotatable, AnnotationUse, Name } from "../syntax/tree.ts";
import type { Compilation } from "./compilation.ts";
import { resolveName } from "./lookup.ts";
import type { Scope } from "./scope.ts";
import { describeType, measureTypes, substitute, unresolved } from "./types.ts";
import { evaluate } from "./values.ts";

const allTargets = [
  ...["file", "const", "enum", "enumerant", "struct", "field"],
  ...["union", "group", "interface", "method", "param", "annotation"],
] as const;

type Target = (typeof allTargets)[number];

/** The targets of an annotation's declaration, in a fixed order. */
export function targetsOf(compilation: Compilation, scope: Scope, names: readonly Name[]): readonly Target[] {
  const listed = new Set<string>();
  let valid = true;
  for (const name of names) {
    const { text } = name;
    if (text === "*") {
      if (names.length > 1) compilation.report(scope, name, "`*` already means every target", "list it alone");
    } else if (!allTargets.some((target) => target === text)) {
      const hint = suggest(text, allTargets) ?? `the targets are ${allTargets.join(", ")}, or * for all`;
      compilation.report(scope, name, `${quote(text)} is not something that can be annotated`, hint);
      valid = false;
    } else if (listed.has(text)) {
      compilation.report(scope, name, `${quote(text)} is listed twice`, "remove one");
    }
    listed.add(text);
  }
  return allTargets.filter((target) => listed.has(target) || listed.has("*") || !valid);
}

/** The annotations of a declaration. The list is filled in later, once values can be worked out. */
export function annotate(compilation: Compilation, scope: Scope, syntax: Annotatable, target: Target): Annotation[] {
  const annotations: Annotation[] = [];
  for (const use of syntax.annotations) {
    compilation.valueSteps.push(() => {
      const annotation = resolveAnnotation(compilation, scope, use, target);
      if (annotation) annotations.push(annotation);
    });
  }
  return annotations;
}

function resolveAnnotation(
  compilation: Compilation,
  scope: Scope,
  use: AnnotationUse,
  target: Target,
): Annotation | undefined {
  const meaning = resolveName(compilation, scope, use.name);
  if (!meaning) return undefined;
  const report = (problem: string, hint: string) =>
    compilation.report(scope, use.name, `${quote(compilation.textOf(scope, use.name))} ${problem}`, hint);
  if (meaning.kind !== "declared" || meaning.scope.node.kind !== "annotation") {
    return report("is not an annotation", "one is declared like `annotation name(field) :Text;`");
  }
  const { node, identity } = meaning.scope;
  if (!node.targets.includes(target)) {
    report(`cannot be applied to this ${target}`, `it is declared for: ${node.targets.join(", ") || "nothing"}`);
  }
  if (node.type === unresolved) return undefined;
  const type = substitute(node.type, identity, meaning.bindings);
  measureTypes(compilation, [type], compilation.place(scope, use.name));
  if (use.value) {
    const result = evaluate(compilation, scope, use.value, type);
    return result && { node, type, value: result.value };
  }
  if (type.kind === "Void") return { node, type, value: null };
  const defaults = type.kind === "struct" ? ", or `()` for its defaults" : "";
  return report("needs a value", `add one of type ${quote(describeType(type))} in parentheses${defaults}`);
}
