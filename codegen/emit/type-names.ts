// How generated code names a schema type: to the runtime, and to the type checker.

import { holdsCapabilities } from "../../schema/model/interfaces.ts";
import { isUnbound, parametersInScope, scalarOf } from "../../schema/model/nodes.ts";
import { entryTypes, isRepresented, representationOf } from "../../schema/model/representations.ts";
import type { BuiltInType, DeclarationNode, StructNode, Type } from "../../schema/model/schema.ts";
import type { Module } from "./module.ts";
import { parameterNames } from "./names.ts";

/** Where a type is being named. Only a struct or an interface has its generic parameters to hand. */
export interface Context {
  readonly module: Module;
  readonly node: DeclarationNode;
  /** The type is that in a call, where a capability is a client. */
  readonly isInCall?: boolean | undefined;
}

/** What follows the name of a struct's types. One that holds capabilities has a second set, for calls. */
export function callSuffix({ isInCall }: Pick<Context, "isInCall">, node: StructNode): string {
  return isInCall && holdsCapabilities(node) ? "$Rpc" : "";
}

/** The type arguments of a declaration, as its own types pass them on, and as they declare them. */
export function genericsOf(node: DeclarationNode): { passed: string; declared: string } {
  const names = parameterNames(parametersInScope(node));
  return { passed: angled(names), declared: angled(names.map((name) => `${name} = $.AnyPointer`)) };
}

function parameterName({ node }: Context, type: Type & { kind: "parameter" }): string | undefined {
  if (node.kind !== "struct" && node.kind !== "interface") return undefined;
  const parameters = parametersInScope(node);
  return parameterNames(parameters)[
    parameters.findIndex(({ owner, index }) => owner === type.owner && index === type.index)
  ];
}

function typedArrayOf(type: Type): string | undefined {
  return type.kind === "enum" ? undefined : scalarOf(type)?.Typed?.name;
}

function isBigInteger({ kind }: Type): boolean {
  return kind === "Int64" || kind === "UInt64";
}

const DATE = "globalThis.Date";

function isTimestamp(type: Type): boolean {
  return isRepresented(type) && type.unit !== undefined;
}

/** An expression for the run-time type of a scalar that has one of its own. */
function representedType({ kind, representation, unit }: BuiltInType): string {
  const stored = `$.${kind}${representation === "number" ? "Number" : ""}`;
  return unit ? `$.timestamp(${stored}, "${unit}"${representation === "date" ? ', "date"' : ""})` : stored;
}

/** Whether naming the type at run time means looking up generic bindings. */
export function isBound(type: Type): boolean {
  if (type.kind === "List") return isBound(type.element);
  return type.kind === "parameter" || ("bindings" in type && type.bindings.length > 0);
}

/** An expression for the type's `TypeOf`. */
export function runtimeType(context: Context, type: Type): string {
  if (isRepresented(type)) return representedType(type);
  switch (type.kind) {
    case "enum":
      return context.module.refer(type.node);
    case "interface":
    case "struct": {
      const bindings = type.bindings.map((binding) => runtimeType(context, binding));
      return context.module.refer(type.node) + (bindings.length ? `.of(${bindings.join(", ")})` : "");
    }
    case "List":
      if (type.representation) return `$.mapList(${runtimeType(context, type.element)})`;
      if (type.element.kind === "struct" && !isBound(type)) return context.module.referToList(type.element.node);
      return `$.${listMaker(type.element)}(${runtimeType(context, type.element)})`;
    case "parameter":
      return parameterName(context, type) ?? "$.AnyPointer";
    default:
      return `$.${type.kind}`;
  }
}

function listMaker(element: Type): string {
  if (element.kind === "struct") return "structList";
  return scalarOf(element) ? "scalarList" : "pointerList";
}

/** The type of what an accessor gives. */
export function accessorType(context: Context, type: Type, suffix: "" | "$Data" | "$Input" = ""): string {
  if (isRepresented(type) && type.representation) return type.representation === "date" ? DATE : "number";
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
      return context.module.referToType(type.node);
    case "struct":
      return (
        context.module.referToType(type.node) +
        callSuffix(context, type.node) +
        suffix +
        angled(type.bindings.map((each) => accessorType(context, each)))
      );
    case "List":
      return type.representation
        ? `$.MapList<${accessorType(context, type.element)}>`
        : listType(context, type.element);
    case "parameter":
      return parameterName(context, type) ?? "$.AnyPointer";
    case "AnyPointer":
    case "AnyStruct":
    case "AnyList":
      return "$.AnyPointer";
    case "interface":
      if (!context.isInCall) return "number | null";
      return context.module.referToType(type.node) + angled(type.bindings.map((each) => accessorType(context, each)));
    case "Capability":
      return context.isInCall ? "$.Client" : "number | null";
    default:
      return "number";
  }
}

function listType(context: Context, element: Type): string {
  const typed = typedArrayOf(element);
  if (typed) {
    const reads = accessorType(context, element);
    if (isTimestamp(element)) return `$.TimeList<${typed}, ${reads}>`;
    return `$.NumberList<${typed}${reads === "number" ? "" : `, ${reads}`}>`;
  }
  const isNested = element.kind === "List" || element.kind === "Data";
  return `$.${isNested ? "NestedList" : "List"}<${accessorType(context, element)}>`;
}

export function angled(types: readonly string[]): string {
  return types.length ? `<${types.join(", ")}>` : "";
}

function arrayOf(element: string): string {
  return /^[\w$.]+$/.test(element) ? `${element}[]` : `(${element})[]`;
}

/** The type of the plain data that `decode` gives. */
export function dataType(context: Context, type: Type): string {
  if (type.kind === "List" && type.representation)
    return `globalThis.Map${angled(entryTypes(type.element).map((each) => dataType(context, each)))}`;
  if (type.kind === "List") return arrayOf(dataType(context, type.element));
  if (type.kind === "Data") return "Uint8Array<globalThis.ArrayBuffer>";
  if (type.kind === "parameter") return `$.DataOf<${accessorType(context, type)}>`;
  return isUnbound(type) ? "$.AnyPointerData" : accessorType(context, type, "$Data");
}

function leadsToClients(context: Context, type: Type): boolean {
  if (type.kind === "List") return leadsToClients(context, type.element);
  if (type.kind === "struct") return callSuffix(context, type.node) !== "";
  return context.isInCall === true && (type.kind === "interface" || type.kind === "Capability");
}

/** The type of what `encode` and setters take. */
export function inputType(context: Context, type: Type): string {
  const accessor = accessorType(context, type);
  if (isTimestamp(type)) return `${DATE} | ${isBigInteger(type) ? "bigint | " : ""}number`;
  if (isBigInteger(type)) return "bigint | number";
  if (isUnbound(type)) return "$.AnyPointerInput";
  const hasClients = leadsToClients(context, type);
  if ((hasClients && type.kind !== "List") || type.kind === "parameter") return `$.InputOf<${accessor}>`;
  if (type.kind === "struct") return `${accessorType(context, type, "$Input")} | ${accessor}`;
  if (type.kind !== "List") return accessor;
  const { element } = type;
  const stored = { kind: element.kind } as Type;
  const array = `readonly ${arrayOf(inputType(context, element))}`;
  const plain = typedArrayOf(element) ? `$.NumbersInput<${accessorType(context, stored)}>` : array;
  // As `InputOf` does, this hides clients' methods, so that a server that is written in place gets its types.
  const given = (list: string): string => (hasClients ? `{ readonly $types: ${list}["$types"] }` : list);
  // A represented list also takes all that the stored one does.
  const more = representationOf(type)
    ? [
        `globalThis.ReadonlyMap${angled(entryTypes(element).map((each) => inputType(context, each)))}`,
        given(listType(context, element)),
      ]
    : isTimestamp(element)
      ? [array, listType(context, stored)]
      : [];
  return [plain, ...more, given(accessor)].join(" | ");
}
