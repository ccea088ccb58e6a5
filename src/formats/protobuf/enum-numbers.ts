// Protobuf's enums have any 32-bit numbers, where ordinals count from zero and have 16 bits.

import type { EnumLayout } from "../../descriptor/scalars.ts";
import { SamebytesError } from "../../error.ts";
import { badAnnotation } from "../plan/dialect.ts";

/** A number that the schema lacks is stored with this added, clear of the ordinals that later enumerants will take. */
const UNKNOWN_BASE = 10_000;
const FIRST_UNKNOWN = UNKNOWN_BASE - 1000;

export class EnumNumbers {
  /** By ordinal. */
  readonly list: readonly number[];
  /** Below this, a number is its own ordinal. */
  readonly sameBelow: number;
  readonly #ordinals = new Map<number, number>();
  readonly #name: string | undefined;

  constructor({ name, names, mappings }: EnumLayout) {
    this.#name = name;
    this.list = names.map((_, ordinal) => (mappings?.[ordinal]?.["formats.protobufValue"] as number) ?? ordinal);
    for (const [ordinal, number] of this.list.entries()) {
      const other = this.#ordinals.get(number);
      if (other !== undefined)
        throw badAnnotation(`${names[other]} and ${names[ordinal]} both have the protobuf value ${number}`, name);
      this.#ordinals.set(number, ordinal);
    }
    const moved = this.list.findIndex((number, ordinal) => number !== ordinal);
    this.sameBelow = moved < 0 ? names.length : moved;
  }

  numberOf(ordinal: number): number {
    if (ordinal < this.list.length) return this.list[ordinal] as number;
    if (ordinal >= FIRST_UNKNOWN) return ordinal - UNKNOWN_BASE;
    const reason = `${this.#name} has no enumerant ${ordinal} in this schema, so its protobuf value is not known`;
    throw new SamebytesError("unknown-name", reason);
  }

  ordinalOf(number: number): number {
    const known = this.#ordinals.get(number);
    if (known !== undefined) return known;
    const ordinal = number + UNKNOWN_BASE;
    if (ordinal >= Math.max(FIRST_UNKNOWN, this.list.length) && ordinal <= 0xffff) return ordinal;
    const reason = `${this.#name} has no protobuf value ${number}, and cannot keep an unknown one of that size`;
    throw new SamebytesError("out-of-range", reason);
  }
}

/** Undefined for an enum with no annotation, whose ordinals, known or not, are its numbers. */
export function enumNumbersOf(type: EnumLayout): EnumNumbers | undefined {
  const isNumbered = Object.values(type.mappings ?? {}).some((mapping) => "formats.protobufValue" in mapping);
  return isNumbered ? new EnumNumbers(type) : undefined;
}
