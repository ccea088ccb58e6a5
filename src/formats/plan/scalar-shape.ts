import type { FieldType, RuntimeType } from "../../descriptor/type.ts";
import { badAnnotation } from "./dialect.ts";
import type { Names } from "./names.ts";
import { makeShape, type ScalarShape, type TimestampShape } from "./shape.ts";

function formOf({ kind, bits }: RuntimeType): ScalarShape["form"] {
  if (kind === "enum") return "enum";
  if (kind === "Void") return "void";
  if (kind === "Bool") return "bool";
  return kind.startsWith("Float") ? "float" : bits === 64 ? "int64" : "integer";
}

export function scalarShape(type: RuntimeType, field: FieldType | undefined, names?: Names): ScalarShape {
  const { bits = 0 } = type;
  const signed = type.kind.startsWith("Int");
  // For 64 bits, this is the range of the upper half.
  const span = 2 ** Math.min(bits, 32);
  return makeShape<ScalarShape>({
    form: formOf(type),
    type,
    field,
    offset: field?.offset ?? 0,
    bits,
    signed,
    min: signed ? -span / 2 : 0,
    max: (signed ? span / 2 : span) - 1,
    maskLow: field?.maskLow ?? 0,
    maskHigh: field?.maskHigh ?? 0,
    names,
  });
}

export function asNumber(shape: ScalarShape): ScalarShape {
  return makeShape<ScalarShape>({ ...shape, spelling: "number" });
}

const UNITS = ["nanoseconds", "microseconds", "milliseconds", "seconds"];

export function timestampShape(type: RuntimeType, field: FieldType | undefined, holder: FieldType): TimestampShape {
  if (!/^(U?Int(32|64)|Float64)$/.test(type.kind)) {
    throw badAnnotation("a timestamp must be an integer of 32 or 64 bits, or a Float64", holder.path);
  }
  const unit = 3 * UNITS.indexOf(holder.mapping?.["formats.timestamp"] as string);
  const inner = scalarShape(type, field);
  return makeShape<TimestampShape>({ form: "timestamp", type, field, offset: inner.offset, inner, unit });
}
