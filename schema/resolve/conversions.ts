// Which values each type accepts.

import { viewOf } from "../../src/wire/bytes.ts";
import { headerBytes, measureFrame, NO_ROOT, segmentCount } from "../../src/wire/frame.ts";
import type { Type, Value } from "../model/schema.ts";
import { sameType } from "./types.ts";

/** A literal or a constant, before it is fitted to the type that is wanted. Numbers suit many types. */
export type Operand =
  | { readonly kind: "integer"; readonly value: bigint }
  | { readonly kind: "float"; readonly value: number }
  /** `levels` is how deep a constant is nested. */
  | { readonly kind: "typed"; readonly type: Type; readonly value: Value; readonly levels?: number };

export function operandOf(type: Type, value: Value): Operand {
  if (typeof value === "bigint") return { kind: "integer", value };
  if (typeof value !== "number") return { kind: "typed", type, value };
  return integerRange(type) ? { kind: "integer", value: BigInt(value) } : { kind: "float", value };
}

const integerRanges = new Map<string, readonly [min: bigint, max: bigint]>(
  [8n, 16n, 32n, 64n].flatMap((bits) => [
    [`Int${bits}`, [-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n]],
    [`UInt${bits}`, [0n, (1n << bits) - 1n]],
  ]),
);

export function integerRange(type: Type): readonly [min: bigint, max: bigint] | undefined {
  return integerRanges.get(type.kind);
}

/** The operand as a value of the type, or undefined if it is not one. */
export function convert(operand: Operand, type: Type): Value | undefined {
  if (operand.kind === "typed") {
    if (sameType(operand.type, type)) return operand.value;
    const isStruct = operand.type.kind === "struct" && (type.kind === "AnyStruct" || type.kind === "AnyPointer");
    const isList = operand.type.kind === "List" && (type.kind === "AnyList" || type.kind === "AnyPointer");
    return isStruct || isList ? { kind: "typed", type: operand.type, value: operand.value } : undefined;
  }
  if (type.kind === "Float64") return Number(operand.value);
  if (type.kind === "Float32") return Math.fround(Number(operand.value));
  const range = integerRange(type);
  if (operand.kind === "float" || !range || operand.value < range[0] || operand.value > range[1]) return undefined;
  return type.kind === "Int64" || type.kind === "UInt64" ? operand.value : Number(operand.value);
}

/** A hint on how to write a value of a type. */
export function howToWrite(type: Type): string {
  const range = integerRange(type);
  if (range) return `give a whole number from ${range[0]} to ${range[1]}`;
  switch (type.kind) {
    case "Void":
      return "the only value of Void is `void`";
    case "Bool":
      return "write `true` or `false`";
    case "Float32":
    case "Float64":
      return "give a number, `inf` or `nan`";
    case "Text":
      return "put the text in double quotes";
    case "Data":
      return 'write bytes like `0x"00 ff"`, or as a string';
    case "List":
      return "a list looks like `[a, b]`";
    case "struct":
      return "a struct or a group looks like `(field = value)`";
    case "enum": {
      const names = type.node.enumerants.slice(0, 9).map(({ name }, index) => (index < 8 ? name : "..."));
      return names.length > 0 ? `name one of its enumerants: ${names.join(", ")}` : "the enum has no enumerants";
    }
    case "interface":
    case "Capability":
      return "a schema cannot give a capability a value";
    default:
      return "declare a constant that is a struct or a list, and refer to it as `.name`";
  }
}

/** Why bytes are not a framed message with a struct at its root, if they are not. */
export function framingFault(bytes: Uint8Array): string | undefined {
  if (bytes.length < 16 || bytes.length % 8 !== 0) return "it is not a whole number of words, or is too short";
  const view = viewOf(bytes);
  const size = measureFrame(view, 0, bytes.length, Number.POSITIVE_INFINITY);
  if (size > bytes.length) return "its header describes more bytes than it has";
  const isStructOrFar = size !== NO_ROOT && view.getUint8(headerBytes(segmentCount(view, 0))) % 2 === 0;
  return isStructOrFar ? undefined : "its root is not a struct";
}
