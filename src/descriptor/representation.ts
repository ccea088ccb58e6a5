// How a value looks to a program, where that is not how it is stored. A represented type has the kind and the layout of the
// stored one, so all that works on bytes, such as copying, sorting and the formats, need not know of it.

import type { Key } from "../error.ts";
import type { FieldType } from "./type.ts";

export type RepresentationName = "number" | "date" | "map" | "optional";

/** Of a scalar. Its type's `check` takes the value too, as well as all that the stored type takes. */
export interface ScalarRepresentation {
  readonly name: "number" | "date";
  /** The estimated memory of a value. */
  readonly bytes: number;
  /** The value of the bytes at `at`, which have no mask. Throws rather than lose anything. */
  load(view: DataView, at: number, key: Key): unknown;
  /** The type's `check` and `write` in one, which need make no bigint. */
  store(view: DataView, at: number, value: unknown, key: Key): void;
}

/** Of a list or a group: two conversions, between the value and the plain data of the stored type. */
export interface Reshaping {
  readonly name: "map" | "optional";
  fromStored(data: unknown, path: string): unknown;
  /** What is not the value is passed on, for the stored type to take or refuse. */
  toStored(value: unknown): unknown;
  /** Of a group that is seen as one of its members, on accessors too. It is converted even where plain data lacks it. */
  readonly member?: FieldType | undefined;
}

export type Representation = ScalarRepresentation | Reshaping;

interface Represented {
  readonly bits?: number | undefined;
  readonly representation?: Representation | undefined;
}

export function reshapingOf(type: Represented): Reshaping | undefined {
  return type.bits ? undefined : (type.representation as Reshaping | undefined);
}
