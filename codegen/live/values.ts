// The model's types and values as the runtime takes them. `type-names.ts` and `literals.ts` give the same as source text.

import { mappedAnnotations } from "../../schema/model/mappings.ts";
import type { Parameter } from "../../schema/model/nodes.ts";
import { isRepresented, plainFields, representedScalar } from "../../schema/model/representations.ts";
import type { Annotated, DeclarationNode, Type, Value } from "../../schema/model/schema.ts";
import { AnyPointer, anyPointer } from "../../src/access/any-pointer.ts";
import { listOf } from "../../src/access/lists/list-of.ts";
import { mapList } from "../../src/access/lists/maps.ts";
import type { StructClass } from "../../src/access/struct-class.ts";
import type { FormatAnnotations, TypeOf } from "../../src/descriptor/type.ts";
import * as types from "../../src/types.ts";

const BUILT_IN = { ...types };

/** Gives what a generated file would export for a declaration. */
export type Link = (node: DeclarationNode) => unknown;

export interface Bindings {
  readonly link: Link;
  /** The generic parameters at hand, and what each is bound to. */
  readonly parameters: readonly Parameter[];
  readonly bindings: readonly TypeOf[];
}

export function typeHandle(type: Type, scope: Bindings): TypeOf {
  if (isRepresented(type)) return representedScalar(type);
  switch (type.kind) {
    case "enum":
      return scope.link(type.node) as TypeOf;
    case "interface":
    case "struct": {
      const Class = scope.link(type.node) as TypeOf & { of(...bindings: TypeOf[]): TypeOf };
      return type.bindings.length ? Class.of(...type.bindings.map((each) => typeHandle(each, scope))) : Class;
    }
    case "List":
      return (type.representation ? mapList : listOf)(typeHandle(type.element, scope) as StructClass<object>);
    case "parameter": {
      const position = scope.parameters.findIndex(({ owner, index }) => owner === type.owner && index === type.index);
      return scope.bindings[position] ?? AnyPointer;
    }
    default:
      return BUILT_IN[type.kind];
  }
}

/** A value as fresh plain data. With no `scope` it needs no type, which is enough for annotations. */
export function plainValue(value: Value, type: Type, scope?: Bindings): unknown {
  if (value === null || typeof value !== "object") return value;
  if (value instanceof Uint8Array) return value.slice();
  if (!("kind" in value))
    return value.map((each) => plainValue(each, type.kind === "List" ? type.element : type, scope));
  switch (value.kind) {
    case "typed": {
      const inner = plainValue(value.value, value.type, scope);
      return scope ? anyPointer(typeHandle(value.type, scope), inner) : inner;
    }
    case "embedded": {
      const $bytes = value.bytes.slice();
      return scope && type.kind === "struct"
        ? (typeHandle(type, scope) as StructClass<object>).open($bytes)
        : { $bytes };
    }
    case "struct":
      return Object.fromEntries(
        plainFields(value, type).map((each) => [each.field.name, plainValue(each.value, each.type, scope)]),
      );
  }
}

export function mappingValue(annotated: Annotated): FormatAnnotations | undefined {
  const entries = mappedAnnotations(annotated).map(([key, { type, value }]) => [key, plainValue(value, type)]);
  return entries.length ? Object.fromEntries(entries) : undefined;
}
