// Works out defaults, constants and the arguments of annotations. Undefined means that an error has been reported.

import { quote } from "../errors/diagnostics.ts";
import { suggest } from "../errors/suggest.ts";
import { dottedName } from "../model/nodes.ts";
import type { ConstNode, EnumNode, Field, StructReference, Type, Value } from "../model/schema.ts";
import { toBytes, toText } from "../syntax/byte-string.ts";
import type { Argument, Expression, Name, TextRange } from "../syntax/tree.ts";
import type { Compilation, Measured } from "./compilation.ts";
import { convert, framingFault, howToWrite, integerRange, type Operand, operandOf } from "./conversions.ts";
import { resolveName, scopeDeclaring } from "./lookup.ts";
import type { Scope } from "./scope.ts";
import { describeType, measureTypes, substitute, unresolved } from "./types.ts";

const keywords = new Map<string, Operand>([
  ["void", { kind: "typed", type: { kind: "Void" }, value: null }],
  ["true", { kind: "typed", type: { kind: "Bool" }, value: true }],
  ["false", { kind: "typed", type: { kind: "Bool" }, value: false }],
  ["inf", { kind: "float", value: Infinity }],
  ["nan", { kind: "float", value: NaN }],
]);

export function evaluate(
  compilation: Compilation,
  scope: Scope,
  expression: Expression,
  type: Type,
): Measured | undefined {
  const evaluator = new Evaluator(compilation, scope);
  const value = evaluator.value(expression, type, 1);
  return value === undefined ? undefined : { value, words: evaluator.words, depth: evaluator.deepest };
}

export function evaluateConstant(compilation: Compilation, node: ConstNode): Measured | undefined {
  const scope = compilation.scopeOf(node);
  const known = compilation.constants.get(scope);
  if (known === "pending") {
    const message = `${quote(node.name)} is defined in terms of itself`;
    return compilation.report(scope, scope.name, message, "a constant cannot contain itself, even through others");
  }
  if (known) return known === "failed" ? undefined : known;
  compilation.constants.set(scope, "pending");
  const expression = compilation.constantExpressions.get(scope);
  const result = expression && evaluate(compilation, scope, expression, node.type);
  compilation.constants.set(scope, result ?? "failed");
  return result;
}

/** Evaluates one whole value, and measures it as it would be with every constant in it written out. */
class Evaluator {
  words = 0;
  deepest = 0;
  readonly #compilation: Compilation;
  readonly #scope: Scope;

  constructor(compilation: Compilation, scope: Scope) {
    this.#compilation = compilation;
    this.#scope = scope;
  }

  value(expression: Expression, type: Type, depth: number): Value | undefined {
    if (type === unresolved) return undefined;
    if (type.kind === "parameter") {
      const message = `a value cannot be given for the generic parameter ${quote(describeType(type))}`;
      return this.#report(
        expression,
        message,
        "its type is not known here; give the value where the parameter is bound",
      );
    }
    this.#count(1, depth, expression);
    return this.#compilation.budget.descend(this.#compilation.place(this.#scope, expression), () => {
      switch (expression.kind) {
        case "list":
          if (type.kind !== "List") return this.#mismatch(expression, type);
          return this.#list(expression.items, type.element, depth);
        case "tuple":
          if (type.kind !== "struct") return this.#mismatch(expression, type);
          return this.#struct(expression.items, type, depth, expression);
        case "embed":
          return this.#embed(expression.path, type, depth, expression);
        default: {
          const operand = this.#operand(expression, type, depth);
          return operand && this.#fit(operand, type, depth, expression);
        }
      }
    });
  }

  #list(items: readonly Expression[], element: Type, depth: number): Value | undefined {
    const values = items.map((item) => this.value(item, element, depth + 1));
    return values.every((value) => value !== undefined) ? values : undefined;
  }

  /** As in the reference compiler, a later assignment replaces an earlier one to the same field or union. */
  #struct(items: readonly Argument[], type: StructReference, depth: number, span: TextRange): Value | undefined {
    this.#countStruct(type, depth, span);
    const fields = new Map<string, Value>();
    let unionMember: string | undefined;
    let valid = true;
    for (const item of items) {
      const field = this.#fieldFor(item, type);
      const value = field && this.value(item.value, this.#typeOfField(field, type, item.value), depth + 1);
      if (!field || value === undefined) {
        valid = false;
        continue;
      }
      if (field.discriminant !== undefined) {
        if (unionMember) fields.delete(unionMember);
        unionMember = field.name;
      }
      fields.set(field.name, value);
    }
    return valid ? { kind: "struct", fields } : undefined;
  }

  #fieldFor({ name, value }: Argument, { node }: StructReference): Field | undefined {
    if (!name) return this.#report(value, "this value does not say which field it is for", "write `field = value`");
    const field = node.fields[this.#compilation.indexOf(node.fields, name.text) ?? -1];
    if (field || this.#compilation.mayHaveLost(this.#compilation.scopeOf(node), name.text)) return field;
    const names = node.fields.map((known) => known.name);
    const hint =
      suggest(name.text, names) ?? "a field of a group or a named union is set like `group = (field = value)`";
    return this.#report(name, `${quote(dottedName(node))} has no field ${quote(name.text)}`, hint);
  }

  #typeOfField(field: Field, { node, bindings }: StructReference, span: TextRange): Type {
    if (field.kind === "group") return { kind: "struct", node: field.group, bindings };
    return this.#bind(field.type, this.#compilation.scopeOf(node), bindings, span);
  }

  #bind(type: Type, owner: Scope, bindings: readonly Type[], span: TextRange): Type {
    if (bindings.length === 0) return type;
    const bound = substitute(type, owner.identity, bindings);
    measureTypes(this.#compilation, [bound], this.#compilation.place(this.#scope, span));
    return bound;
  }

  #embed(path: Name, type: Type, depth: number, span: TextRange): Value | undefined {
    if (type.kind !== "Text" && type.kind !== "Data" && (type.kind !== "struct" || type.node.isGroup)) {
      return this.#report(
        span,
        `a file cannot be embedded as ${quote(describeType(type))}`,
        "use Text, Data or a struct",
      );
    }
    const bytes = this.#compilation.files.embed(this.#scope.file, path);
    if (!bytes) return undefined;
    this.#count(bytes.length >>> 3, depth, span);
    if (type.kind !== "struct") return type.kind === "Text" ? toText(bytes) : bytes;
    const fault = framingFault(bytes);
    if (!fault) return { kind: "embedded", bytes };
    const hint = "a struct is embedded from a message in the plain binary format, with its header and not packed";
    return this.#report(path, `${quote(path.text)} is not a message: ${fault}`, hint);
  }

  #operand(expression: Expression, type: Type, depth: number): Operand | undefined {
    switch (expression.kind) {
      case "integer":
        if (expression.value >= -(1n << 63n) || integerRange(type)) return expression;
        return this.#report(expression, "this integer does not fit in 64 bits", "if a float is meant, add a point");
      case "float":
        return expression;
      case "string":
      case "data": {
        const { bytes } = expression;
        this.#count(bytes.length >>> 3, depth, expression);
        if (expression.kind === "data" || type.kind === "Data") return operandOf({ kind: "Data" }, toBytes(bytes));
        return operandOf({ kind: "Text" }, toText(bytes));
      }
      case "name":
        return this.#word(expression, type, depth);
      default:
        return this.#constant(expression, type, depth);
    }
  }

  #word(expression: Expression & { kind: "name" }, type: Type, depth: number): Operand | undefined {
    const { text } = expression.name;
    if (type.kind === "enum" && this.#ordinalOf(type.node, text) !== undefined) return operandOf(type, text);
    const keyword = keywords.get(text);
    if (keyword) return keyword;
    if (scopeDeclaring(this.#scope, text)) return this.#constant(expression, type, depth);
    if (type.kind !== "enum") {
      if (this.#compilation.mayHaveLost(this.#scope, text)) return undefined;
      return this.#report(
        expression,
        `${quote(text)} is not a value`,
        suggest(text, keywords.keys()) ?? howToWrite(type),
      );
    }
    if (this.#compilation.mayHaveLost(this.#compilation.scopeOf(type.node), text)) return undefined;
    const names = type.node.enumerants.map(({ name }) => name);
    const message = `${quote(describeType(type))} has no enumerant ${quote(text)}`;
    return this.#report(expression, message, suggest(text, names) ?? howToWrite(type));
  }

  #constant(expression: Expression, wanted: Type, depth: number): Operand | undefined {
    const meaning = resolveName(this.#compilation, this.#scope, expression);
    if (!meaning) return undefined;
    if (meaning.kind !== "declared" || meaning.scope.node.kind !== "const") {
      const text = this.#compilation.textOf(this.#scope, expression);
      return this.#report(expression, `${quote(text)} is not a constant`, howToWrite(wanted));
    }
    const { node } = meaning.scope;
    if (expression.kind === "name") {
      // A bare word could also be an enumerant.
      const { text } = expression.name;
      const owner = scopeDeclaring(this.#scope, text) ?? this.#scope;
      const qualified = `${dottedName(owner.node)}.${text}`;
      return this.#report(expression, "a constant must be named with its scope", `write ${quote(qualified)}`);
    }
    const result = evaluateConstant(this.#compilation, node);
    if (!result) return undefined;
    this.#count(result.words, depth - 1 + result.depth, expression);
    const type = this.#bind(node.type, meaning.scope, meaning.bindings, expression);
    if (type.kind === "enum" && integerRange(wanted) && typeof result.value === "string") {
      return { kind: "integer", value: BigInt(this.#ordinalOf(type.node, result.value) ?? 0) };
    }
    if (type.kind === "struct" || type.kind === "List") {
      // Where any pointer is wanted, the type becomes part of the value.
      const size = measureTypes(this.#compilation, [type], this.#compilation.place(this.#scope, expression));
      this.#count(size, depth, expression);
    }
    const operand = operandOf(type, result.value);
    return operand.kind === "typed" ? { ...operand, levels: result.depth } : operand;
  }

  /** A struct also accepts a bare value for its first field. */
  #fit(operand: Operand, type: Type, depth: number, span: TextRange): Value | undefined {
    const direct = convert(operand, type);
    if (direct !== undefined) return direct;
    const first = type.kind === "struct" ? type.node.fields[0] : undefined;
    if (type.kind !== "struct" || first?.kind !== "slot") return this.#mismatch(span, type, operand);
    const firstType = this.#typeOfField(first, type, span);
    if (firstType === unresolved) return undefined;
    const value = convert(operand, firstType);
    if (value === undefined) return this.#mismatch(span, isOutOfRange(operand, firstType) ? firstType : type, operand);
    this.#countStruct(type, depth + ((operand.kind === "typed" && operand.levels) || 1), span);
    return { kind: "struct", fields: new Map([[first.name, value]]) };
  }

  #mismatch(span: TextRange, type: Type, operand?: Operand): undefined {
    const wanted = quote(describeType(type));
    if (operand && isOutOfRange(operand, type)) {
      return this.#report(span, `${operand.value} is out of range for ${wanted}`, howToWrite(type));
    }
    const found = operand?.kind === "typed" ? `, found one of type ${quote(describeType(operand.type))}` : "";
    return this.#report(span, `expected a value of type ${wanted}${found}`, howToWrite(type));
  }

  #ordinalOf(node: EnumNode, name: string): number | undefined {
    return this.#compilation.indexOf(node.enumerants, name);
  }

  /** A struct takes its full size in a message, however few of its fields are given. */
  #countStruct({ node }: StructReference, depth: number, span: TextRange): void {
    this.#count(node.isGroup ? 0 : node.dataWords + node.pointerCount, depth, span);
  }

  #count(words: number, depth: number, span: TextRange): void {
    const place = this.#compilation.place(this.#scope, span);
    this.words += words;
    this.deepest = Math.max(this.deepest, depth);
    this.#compilation.budget.spend("expandedSize", words, place);
    this.#compilation.budget.checkNesting(depth, place, "this value");
  }

  #report(span: TextRange, message: string, hint: string): undefined {
    return this.#compilation.report(this.#scope, span, message, hint);
  }
}

function isOutOfRange(operand: Operand, type: Type): boolean {
  return operand.kind === "integer" && integerRange(type) !== undefined;
}
