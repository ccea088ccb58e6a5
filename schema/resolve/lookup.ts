// Finds what names and type expressions stand for. Undefined means that an error has been reported.

import { quote } from "../errors/diagnostics.ts";
import { suggest } from "../errors/suggest.ts";
import { bitsOf } from "../model/nodes.ts";
import type { Type } from "../model/schema.ts";
import { counted } from "../print/text.ts";
import type { Argument, Expression, Name, TextRange } from "../syntax/tree.ts";
import type { Compilation } from "./compilation.ts";
import type { Alias, Scope } from "./scope.ts";
import { anyPointer, builtInNames, type Meaning, measureTypes, substitute, unresolved } from "./types.ts";

/** What other schema languages call our types. */
const foreignNames = new Map([
  ["string", "Text"],
  ["str", "Text"],
  ["bytes", "Data"],
  ["boolean", "Bool"],
  ["int", "Int32"],
  ["uint", "UInt32"],
  ["long", "Int64"],
  ["float", "Float32"],
  ["double", "Float64"],
  ["number", "Float64"],
  ["array", "List"],
  ["object", "AnyPointer"],
]);

/** Gives `unresolved` after an error. */
export function resolveType(compilation: Compilation, scope: Scope, expression: Expression): Type {
  const lookup = new Lookup(compilation, scope);
  const type = lookup.type(expression);
  if (type) measureTypes(compilation, [type], compilation.place(scope, expression));
  return type ?? unresolved;
}

export function resolveName(compilation: Compilation, scope: Scope, expression: Expression): Meaning | undefined {
  return new Lookup(compilation, scope).meaning(expression);
}

/** The target of an alias, in terms of the parameters around the alias. */
export function resolveAlias(compilation: Compilation, alias: Alias): Meaning | undefined {
  const { scope, syntax } = alias;
  const known = compilation.aliases.get(alias);
  if (known === "pending") {
    const message = `${quote(syntax.name.text)} is defined in terms of itself`;
    return compilation.report(scope, syntax.name, message, "make the alias name something else");
  }
  if (known) return known === "failed" ? undefined : known;
  compilation.aliases.set(alias, "pending");
  const meaning = resolveName(compilation, scope, syntax.target);
  compilation.aliases.set(alias, meaning ?? "failed");
  return meaning;
}

/** The innermost scope that declares a name. */
export function scopeDeclaring(scope: Scope, name: string): Scope | undefined {
  return scopesAround(scope).find(({ members, parameters }) => members.has(name) || parameters.has(name));
}

function scopesAround(scope: Scope): Scope[] {
  const scopes: Scope[] = [];
  for (let around: Scope | undefined = scope; around; around = around.parent) scopes.push(around);
  return scopes;
}

function* namesVisibleIn(scope: Scope): Iterable<string> {
  yield* builtInNames.keys();
  for (const { members, parameters } of scopesAround(scope)) {
    yield* parameters.keys();
    yield* members.keys();
  }
}

class Lookup {
  readonly #compilation: Compilation;
  readonly #scope: Scope;

  constructor(compilation: Compilation, scope: Scope) {
    this.#compilation = compilation;
    this.#scope = scope;
  }

  type(expression: Expression): Type | undefined {
    const meaning = this.meaning(expression);
    if (!meaning) return undefined;
    if (meaning.kind === "list") return this.#report(expression, "a list needs an element type", "write `List(Type)`");
    if (meaning.kind === "type") return this.#checkElement(meaning.type, expression);
    const { node } = meaning.scope;
    const { bindings } = meaning;
    if (node.kind === "enum") return { kind: "enum", node };
    if (node.kind === "struct") return { kind: "struct", node, bindings };
    if (node.kind === "interface") return { kind: "interface", node, bindings };
    const what = { file: "a file", const: "a constant", annotation: "an annotation" }[node.kind];
    const hint =
      node.kind === "file" ? "add `.` and the name of a type in it" : "name a struct, an enum or a built-in type";
    return this.#report(expression, `${this.#quote(expression)} is ${what}, not a type`, hint);
  }

  meaning(expression: Expression): Meaning | undefined {
    return this.#compilation.budget.descend(this.#compilation.place(this.#scope, expression), () => {
      switch (expression.kind) {
        case "name":
          return this.#visible(expression.name);
        case "absolute":
          return this.#member(this.#file(this.#scope.file), expression.name, () => "this file");
        case "import":
          return this.#file(this.#scope.file.imports.get(expression.path.text));
        case "member":
          return this.#member(this.meaning(expression.base), expression.name, () => this.#quote(expression.base));
        case "apply":
          return this.#apply(expression.base, expression.items, expression);
        default: {
          const hint = expression.kind === "list" ? "a list type looks like `List(Text)`" : "a value cannot stand here";
          return this.#report(expression, `expected a name, found ${this.#quote(expression)}`, hint);
        }
      }
    });
  }

  #file(file: Scope["file"] | undefined): Meaning | undefined {
    const scope = file && this.#compilation.fileScopes.get(file);
    return scope && { kind: "declared", scope, bindings: [], applied: false };
  }

  #visible(name: Name): Meaning | undefined {
    const { text } = name;
    const owner = scopeDeclaring(this.#scope, text);
    const member = owner?.members.get(text);
    if (owner && member) return this.#enter(member, owner.identity, name);
    const parameter = owner?.parameters.get(text);
    if (parameter) return { kind: "type", type: parameter };
    const builtIn = builtInNames.get(text);
    if (builtIn || scopesAround(this.#scope).some((scope) => this.#compilation.mayHaveLost(scope, text)))
      return builtIn;
    const ours = foreignNames.get(text.toLowerCase());
    const hint = ours ? `did you mean ${quote(ours)}?` : suggest(text, namesVisibleIn(this.#scope));
    return this.#report(name, `${quote(text)} is not defined`, hint ?? "declare it, or import it with `using`");
  }

  #member(base: Meaning | undefined, name: Name, describeBase: () => string): Meaning | undefined {
    if (!base) return undefined;
    let hint: string | undefined;
    if (base.kind === "declared") {
      const member = base.scope.members.get(name.text);
      if (member) return this.#enter(member, base.bindings, name);
      if (this.#compilation.mayHaveLost(base.scope, name.text)) return undefined;
      const isEnum = base.scope.node.kind === "enum";
      hint = isEnum ? "an enumerant is written without its enum's name" : suggest(name.text, base.scope.members.keys());
    }
    hint ??= "only types, constants, annotations and aliases can be reached with `.`";
    return this.#report(name, `${describeBase()} declares nothing called ${quote(name.text)}`, hint);
  }

  /** `outer` binds the parameters around the member. Its own are unbound until it is applied. */
  #enter(member: Scope | Alias, outer: readonly Type[], span: TextRange): Meaning | undefined {
    if (member.kind === "scope") {
      const bindings = member.identity.map((_, index) => outer[index] ?? anyPointer);
      return { kind: "declared", scope: member, bindings, applied: false };
    }
    const target = resolveAlias(this.#compilation, member);
    if (!target || target.kind === "list") return target;
    const bind = (type: Type) => substitute(type, member.scope.identity, outer);
    if (target.kind === "declared") return this.#measured({ ...target, bindings: target.bindings.map(bind) }, span);
    const type = bind(target.type);
    // An alias of a parameter can turn out to be a struct, whose members can then be named.
    if (!("bindings" in type)) return this.#measured({ kind: "type", type }, span);
    const scope = this.#compilation.scopeOf(type.node);
    return this.#measured({ kind: "declared", scope, bindings: type.bindings, applied: true }, span);
  }

  #apply(base: Expression, items: readonly Argument[], span: TextRange): Meaning | undefined {
    const generic = this.meaning(base);
    const bindsParameters = generic?.kind === "declared" && generic.scope.parameters.size > 0;
    const types = items.map((item) => this.#argument(item, bindsParameters));
    if (!generic) return undefined;
    const names = generic.kind === "declared" ? [...generic.scope.parameters.keys()] : ["Type"];
    if (generic.kind === "type" || names.length === 0) {
      if (types.length === 0) return generic;
      return this.#report(span, `${this.#quote(base)} takes no generic arguments`, "remove the parentheses");
    }
    if (generic.kind === "declared" && generic.applied) {
      return this.#report(span, `${this.#quote(base)} has its generic arguments already`, "remove the second list");
    }
    if (types.length !== names.length) {
      const wanted = counted(names.length, "generic argument");
      const hint = `give one type for each of ${quote(`(${names.join(", ")})`)}`;
      return this.#report(span, `${this.#quote(base)} takes ${wanted}, not ${types.length}`, hint);
    }
    if (!types.every((type) => type !== undefined)) return undefined;
    if (generic.kind === "list") {
      return this.#measured({ kind: "type", type: { kind: "List", element: types[0] ?? unresolved } }, span);
    }
    const bindings = [...generic.bindings.slice(0, -types.length), ...types];
    return this.#measured({ ...generic, bindings, applied: true }, span);
  }

  #argument({ name, value }: Argument, bindsParameter: boolean): Type | undefined {
    if (name) return this.#report(name, "generic arguments have no names", "give the types alone, in order");
    const type = this.type(value);
    if (!type || !bindsParameter) return type;
    const isPartlyKnown = type.kind === "AnyStruct" || type.kind === "AnyList" || type.kind === "Capability";
    if (bitsOf(type) === undefined && !isPartlyKnown) return type;
    const hint = "use Text, Data, a list, a struct, an interface or AnyPointer; other values can go inside a struct";
    return this.#report(value, `${this.#quote(value)} cannot be a generic argument`, hint);
  }

  /** A list of structs is laid out differently from a list of pointers, so the element must be known to be one. */
  #checkElement(type: Type, span: TextRange): Type | undefined {
    const kind = type.kind === "List" ? type.element.kind : undefined;
    if (kind !== "AnyPointer" && kind !== "AnyStruct" && kind !== "parameter") return type;
    const what = kind === "parameter" ? "a generic parameter" : kind;
    return this.#report(span, `the elements of a list cannot be ${what}`, "use a list of structs that each hold one");
  }

  #measured(meaning: Meaning, span: TextRange): Meaning {
    const types = meaning.kind === "declared" ? meaning.bindings : meaning.kind === "type" ? [meaning.type] : [];
    measureTypes(this.#compilation, types, this.#compilation.place(this.#scope, span));
    return meaning;
  }

  #quote(span: TextRange): string {
    return quote(this.#compilation.textOf(this.#scope, span));
  }

  #report(span: TextRange, message: string, hint: string): undefined {
    return this.#compilation.report(this.#scope, span, message, hint);
  }
}
