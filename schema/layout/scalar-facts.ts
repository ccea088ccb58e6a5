import { float32ToBits, float64ToBits } from "../../src/access/bits.ts";
import { bitsOf, named } from "../model/nodes.ts";
import type { SlotField } from "../model/schema.ts";

interface ScalarFacts {
  readonly bits: number;
  /** How many bytes of data a struct must store to have the field. */
  readonly end: number;
  /** The default, as an accessor gives it. */
  readonly initial: null | boolean | number | bigint | string;
  /** The default's bits, which the stored value is XORed with. A bigint for 64 bits. */
  readonly mask: number | bigint;
}

function defaultOf({ type, defaultValue }: SlotField, bits: number): Pick<ScalarFacts, "initial" | "mask"> {
  switch (type.kind) {
    case "Void":
      return { initial: null, mask: 0 };
    case "Bool":
      return { initial: defaultValue === true, mask: Number(defaultValue === true) };
    case "enum": {
      const { enumerants } = type.node;
      const mask = typeof defaultValue === "string" ? named(enumerants, defaultValue).index : 0;
      return { initial: enumerants[mask]?.name ?? 0, mask };
    }
    case "Float32":
    case "Float64": {
      const initial = (defaultValue ?? 0) as number;
      return { initial, mask: (bits === 32 ? float32ToBits : float64ToBits)(initial) };
    }
    default: {
      const initial = (defaultValue ?? (bits === 64 ? 0n : 0)) as number | bigint;
      return { initial, mask: initial };
    }
  }
}

/** How a field of the data section is stored. */
export function scalarFacts(field: SlotField): ScalarFacts {
  const bits = bitsOf(field.type) ?? 0;
  return { bits, end: Math.ceil((field.offset + bits) / 8), ...defaultOf(field, bits) };
}
