// How generated code names a schema type: to the runtime, and to the type checker.

import { bitsOf, isUnbound, parametersInScope } from "../../src/model/nodes.ts";
import type { DeclarationNode, Type } from "../../src/model/schema.ts";
import type { Module } from "./module.ts";
import { parameterNames } from "./names.ts";

/** Where a type is being named. Only a struct has its generic parameters to hand. */
export interface Place {
  readonly module: Module;
  readonly node: DeclarationNode;
}

function parameterName({ node }: Place, type: Type & { kind: "parameter" }): string | undefined {
  if (node.kind !== "struct") return undefined;
  const parameters = parametersInScope(node);
  return parameterNames(parameters)[
    parameters.findIndex(({ owner, index }) => owner === type.owner && index === type.index)
  ];
}

const typedArrays: Partial<Record<Type["kind"], string>> = {
  Int8: "Int8Array",
  Int16: "Int16Array",
  Int32: "Int32Array",
  Int64: "BigInt64Array",
  UInt8: "Uint8Array",
  UInt16: "Uint16Array",
  UInt32: "Uint32Array",
  UInt64: "BigUint64Array",
  Float32: "Float32Array",
  Float64: "Float64Array",
};

function isBigInteger({ kind }: Type): boolean {
  return kind === "Int64" || kind === "UInt64";
}

/** Whether naming the type at run time means looking up generic bindings. */
export function isBound(type: Type): boolean {
  if (type.kind === "List") return isBound(type.element);
  return type.kind === "parameter" || (type.kind === "struct" && type.bindings.length > 0);
}

/** An expression for the type's `TypeOf`. */
export function runtimeType(place: Place, type: Type): string {
  switch (type.kind) {
    case "enum":
      return place.module.refer(type.node);
    case "struct": {
      const bindings = type.bindings.map((binding) => runtimeType(place, binding));
      return place.module.refer(type.node) + (bindings.length ? `.of(${bindings.join(", ")})` : "");
    }
    case "List":
      if (type.element.kind === "struct" && !isBound(type)) return place.module.referToList(type.element.node);
      return `$.${listMaker(type.element)}(${runtimeType(place, type.element)})`;
    case "parameter":
      return parameterName(place, type) ?? "$.AnyPointer";
    case "interface":
      return "$.Capability";
    default:
      return `$.${type.kind}`;
  }
}

function listMaker(element: Type): string {
  if (element.kind === "struct") return "structList";
  if (bitsOf(element) === undefined) return "pointerList";
  return typedArrays[element.kind] && !isBigInteger(element) ? "numberList" : "scalarList";
}

/** The type of what an accessor gives. */
export function accessorType(place: Place, type: Type, suffix: "" | "$Data" | "$Input" = ""): string {
  switch (type.kind) {
    case "Void":
      return "null";
    case "Bool":
      return "boolean";
    case "Int64":
    case "UInt64":
      return "bigint";
    case "Text":
      return "string";
    case "Data":
      return "Uint8Array";
    case "enum":
      return place.module.referToType(type.node);
    case "struct":
      return (
        place.module.referToType(type.node) + suffix + angled(type.bindings.map((each) => accessorType(place, each)))
      );
    case "List":
      return listType(place, type.element);
    case "parameter":
      return parameterName(place, type) ?? "$.AnyPointer";
    case "AnyPointer":
    case "AnyStruct":
    case "AnyList":
      return "$.AnyPointer";
    case "interface":
    case "Capability":
      return "number | null";
    default:
      return "number";
  }
}

function listType(place: Place, element: Type): string {
  const typed = typedArrays[element.kind];
  if (typed) return `$.NumberList<${typed}${isBigInteger(element) ? ", bigint" : ""}>`;
  const isNested = element.kind === "List" || element.kind === "Data";
  return `$.${isNested ? "NestedList" : "List"}<${accessorType(place, element)}>`;
}

export function angled(types: readonly string[]): string {
  return types.length ? `<${types.join(", ")}>` : "";
}

function arrayOf(element: string): string {
  return /^[\w$.]+$/.test(element) ? `${element}[]` : `(${element})[]`;
}

/** The type of the plain data that `decode` gives. */
export function dataType(place: Place, type: Type): string {
  if (type.kind === "List") return arrayOf(dataType(place, type.element));
  if (type.kind === "parameter") return `$.DataOf<${accessorType(place, type)}>`;
  return isUnbound(type) ? "$.AnyPointerData" : accessorType(place, type, "$Data");
}

/** The type of what `encode` and setters take. */
export function inputType(place: Place, type: Type): string {
  const accessor = accessorType(place, type);
  if (isBigInteger(type)) return "bigint | number";
  if (isUnbound(type)) return "$.AnyPointerInput";
  if (type.kind === "parameter") return `$.InputOf<${accessor}>`;
  if (type.kind === "struct") return `${accessorType(place, type, "$Input")} | ${accessor}`;
  if (type.kind !== "List") return accessor;
  const { element } = type;
  const plain = typedArrays[element.kind]
    ? `$.NumbersInput<${accessorType(place, element)}>`
    : `readonly ${arrayOf(inputType(place, element))}`;
  return `${plain} | ${accessor}`;
}
