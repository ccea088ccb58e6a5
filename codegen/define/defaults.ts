// A default, given as plain data, as schema text.

import { isRepresented, optionalOf, representedScalar } from "../../schema/model/representations.ts";
import type { Field, StructNode, Type } from "../../schema/model/schema.ts";
import { dataLiteral, floatLiteral, textLiteral } from "../../schema/print/text.ts";
import { isBytes } from "../../src/access/blobs.ts";
import { bigInteger, bool, float32, float64, none, own } from "../../src/descriptor/checks.ts";
import { badValue, type Key, SamebytesError, within } from "../../src/error.ts";

function under(key: Key, value: unknown, type: Type): string {
  try {
    return valueText(value, type);
  } catch (error) {
    throw within(error, key);
  }
}

function typeOfField(field: Field): Type {
  return field.kind === "slot" ? field.type : { kind: "struct", node: field.group, bindings: [] };
}

/** With each optional property as its union. One that is absent is left out, if that says the same. */
function withUnions(data: Record<string, unknown>, { fields }: StructNode): Record<string, unknown> {
  const unions = fields.flatMap((field) => {
    const { none, member } = optionalOf(field) ?? {};
    if (!none || !member) return [];
    const value = own(data, field.name) ?? null;
    return [
      [field.name, value !== null ? { [member.name]: value } : none.discriminant ? { [none.name]: null } : undefined],
    ];
  });
  return { ...data, ...Object.fromEntries(unions) };
}

function structText(value: unknown, node: StructNode): string {
  if ((value as object | null)?.constructor !== Object && !Object.hasOwn(Object(value), "constructor"))
    throw badValue(`plain data for ${node.name}`, value);
  const { $which, ...rest } = withUnions(value as Record<string, unknown>, node);
  const given = Object.entries(rest).filter(([, each]) => each !== undefined);
  const chosen = new Set($which === undefined ? [] : [$which]);
  const entries = given.map(([name, each]) => {
    const field = node.fields.find((known) => known.name === name);
    if (!field) throw new SamebytesError("unknown-name", `${node.name} has no such field`, name);
    if (field.discriminant !== undefined) chosen.add(name);
    return `${name} = ${under(name, each, typeOfField(field))}`;
  });
  if (chosen.size > 1)
    throw new SamebytesError("union-conflict", `a union takes one member, got ${[...chosen].join(" and ")}`);
  if ($which !== undefined && !given.some(([name]) => name === $which))
    throw badValue("a value for the member that it names", $which, "$which");
  return `(${entries.join(", ")})`;
}

/** The compiler checks ranges. */
export function valueText(value: unknown, type: Type): string {
  if (isRepresented(type)) return valueText(representedScalar(type).check(value, ""), { kind: type.kind });
  if (type.kind === "List" && type.representation && value instanceof Map)
    return valueText(
      Array.from(value, ([key, each]) => ({ key, value: each })),
      type,
    );
  switch (type.kind) {
    case "Void":
      none(value, "");
      return "void";
    case "Bool":
      return String(bool(value, "") === 1);
    case "Float32":
      float32(value, "");
      return floatLiteral(value as number);
    case "Float64":
      return floatLiteral(float64(value, ""));
    case "Text":
      if (typeof value !== "string") throw badValue("a string", value);
      return textLiteral(value);
    case "Data":
      if (!isBytes(value)) throw badValue("a Uint8Array", value);
      return dataLiteral(value);
    case "enum": {
      const names = type.node.enumerants.map(({ name }) => name);
      const name = typeof value === "number" ? names[value] : names.find((each) => each === value);
      if (name === undefined) throw badValue(`one of ${names.join(", ")}`, value, "", "unknown-name");
      return name;
    }
    case "List":
      if (!Array.isArray(value) && !(ArrayBuffer.isView(value) && "length" in value)) throw badValue("an array", value);
      return `[${Array.from(value as ArrayLike<unknown>, (each, index) => under(index, each, type.element)).join(", ")}]`;
    case "struct":
      return structText(value, type.node);
    default:
      if (!type.kind.includes("Int")) throw new SamebytesError("bad-schema", `${type.kind} cannot have a default`);
      return String(bigInteger(value, (value as number) < 0, ""));
  }
}
