import type { Raw, ScalarType } from "../../src/descriptor/scalars.ts";
import { defaultRaw, scalarSlot } from "../../src/descriptor/slots.ts";
import type { ScalarSlot } from "../../src/descriptor/type.ts";
import { named, scalarOf } from "../model/nodes.ts";
import type { SlotField } from "../model/schema.ts";

interface ScalarFacts extends ScalarSlot {
  readonly type: ScalarType;
  /** How many bytes of data a struct must store to have the field. */
  readonly end: number;
  /** The default, as it is before `fromRaw`. */
  readonly raw: Raw;
}

/** How a field of the data section is stored. */
export function scalarFacts({ type, offset, defaultValue }: SlotField): ScalarFacts {
  const scalar = scalarOf(type) as ScalarType;
  const isName = type.kind === "enum" && typeof defaultValue === "string";
  const slot = scalarSlot(scalar, offset, isName ? named(type.node.enumerants, defaultValue).index : defaultValue);
  const raw = defaultRaw(slot);
  return {
    type: scalar,
    offset,
    maskLow: slot.maskLow,
    maskHigh: slot.maskHigh,
    end: Math.ceil((offset + scalar.bits) / 8),
    raw,
  };
}
