// What `sort`, `lookup` and `mapOf` go by: a field of each struct in a list, or else the element itself.

import { decodeText } from "#text";
import { isBytes } from "../../access/blobs.ts";
import type { ListBase } from "../../access/lists/list.ts";
import type { DataOf } from "../../access/public-types.ts";
import { followBytes } from "../../access/read/follow.ts";
import type { Raw, ScalarType } from "../../descriptor/scalars.ts";
import { loadRaw } from "../../descriptor/slots.ts";
import { type FieldType, hasFields, isBlob, type RuntimeType, type ScalarSlot } from "../../descriptor/type.ts";
import { badValue, SamebytesError } from "../../error.ts";
import { countArray } from "../../message/result-size.ts";
import type { Span } from "../../message/span.ts";
import { viewOf } from "../../wire/bytes.ts";
import { ABSENT, BIT_LIST } from "../../wire/constants.ts";
import { isNull } from "../../wire/pointer.ts";
import { utf8Of } from "../../wire/text.ts";
import { bitAt } from "./move.ts";

/** What has an order of its own. */
export type Ordered = number | bigint | boolean | string | Uint8Array | Date;

/** The fields of a struct that can be a key. */
export type KeyName<T> = {
  [Name in Exclude<keyof DataOf<T> & keyof T, "$which">]: T[Name] extends Ordered ? Name : never;
}[Exclude<keyof DataOf<T> & keyof T, "$which">];

export interface ListKey {
  readonly path: string;
  /** Compares the keys at two indexes. */
  compare(list: Span, a: number, b: number): number;
  /** The same for many calls. It reads all the keys first. */
  comparisonIn(list: Span): (a: number, b: number) => number;
  /** Compares the key at an index with a value from the caller. */
  comparisonWith(list: Span, value: unknown): (index: number) => number;
  /** A key as a Map can hold it: of the element at an index, and of a value from the caller. */
  idAt(list: Span, index: number): unknown;
  idOf(value: unknown): unknown;
}

/** NaN goes last, as in a typed array. */
function compareNumbers(a: Raw, b: Raw): number {
  return a < b ? -1 : a > b ? 1 : a === b ? 0 : +Number.isNaN(a) - +Number.isNaN(b);
}

class ScalarKey implements ListKey {
  readonly path: string;
  readonly #slot: ScalarSlot;
  readonly #type: ScalarType;
  /** Structs of this size store it as it is. */
  readonly #plainSize: number;

  constructor(slot: ScalarSlot, path: string) {
    this.path = path;
    this.#slot = slot;
    this.#type = slot.type as ScalarType;
    const { bits } = this.#type;
    this.#plainSize = bits < 8 || slot.maskLow | slot.maskHigh ? 2 ** 20 : (slot.offset + bits) >>> 3;
  }

  idAt({ segment: { view }, elementSize, at, dataSize, stride }: Span, index: number): Raw {
    if (dataSize >= this.#plainSize) return this.#type.read(view, at + index * stride + (this.#slot.offset >>> 3));
    return elementSize === BIT_LIST ? bitAt(view, at, index) : loadRaw(this.#slot, view, at + index * stride, dataSize);
  }

  idOf(value: unknown): Raw {
    return this.#type.check(value, this.path);
  }

  compare(list: Span, a: number, b: number): number {
    return compareNumbers(this.idAt(list, a), this.idAt(list, b));
  }

  comparisonIn(list: Span): (a: number, b: number) => number {
    const { count } = list;
    countArray(list, count, 16);
    const { kind } = this.#type;
    if (kind === "Int64" || kind === "UInt64") {
      const keys = kind === "Int64" ? new BigInt64Array(count) : new BigUint64Array(count);
      for (let index = 0; index < count; index++) keys[index] = this.idAt(list, index) as bigint;
      return (a, b) => ((keys[a] as bigint) < (keys[b] as bigint) ? -1 : keys[a] === keys[b] ? 0 : 1);
    }
    const keys = new Float64Array(count);
    for (let index = 0; index < count; index++) keys[index] = this.idAt(list, index) as number;
    return (a, b) => compareNumbers(keys[a] as number, keys[b] as number);
  }

  comparisonWith(list: Span, value: unknown): (index: number) => number {
    const wanted = this.idOf(value);
    return (index) => compareNumbers(this.idAt(list, index), wanted);
  }
}

interface Bytes {
  readonly view: DataView;
  readonly at: number;
  readonly length: number;
}

function compareBytes(a: Bytes, b: Bytes): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    const difference = a.view.getUint8(a.at + index) - b.view.getUint8(b.at + index);
    if (difference) return difference;
  }
  return a.length - b.length;
}

/** The first six bytes as a number, which as a rule decides. */
function prefixOf({ view, at, length }: Bytes): number {
  let prefix = 0;
  for (let index = 0; index < 6; index++) prefix = prefix * 256 + (index < length ? view.getUint8(at + index) : 0);
  return prefix;
}

function charactersOf({ view, at, length }: Bytes): string {
  let text = "";
  for (let index = 0; index < length; index++) text += String.fromCharCode(view.getUint8(at + index));
  return text;
}

class BytesKey implements ListKey {
  readonly path: string;
  readonly #isText: boolean;
  readonly #offset: number;
  readonly #default: unknown;

  constructor({ kind }: RuntimeType, offset: number, path: string, value?: unknown) {
    this.path = path;
    this.#isText = kind === "Text";
    this.#offset = offset;
    this.#default = value;
  }

  #slotAt({ at, dataSize, pointers, stride }: Span, index: number): number {
    return this.#offset < pointers ? at + index * stride + dataSize + this.#offset * 8 : ABSENT;
  }

  #isDefault(list: Span, index: number): boolean {
    return this.#default !== undefined && isNull(list.segment.view, this.#slotAt(list, index));
  }

  #bytesAt(list: Span, index: number): Bytes {
    if (this.#isDefault(list, index)) return this.#bytesOf(this.#default);
    const found = followBytes(list.segment, this.#slotAt(list, index), this.#isText, this.path);
    return { view: found.view, at: found.foundAt, length: found.foundSize };
  }

  #bytesOf(value: unknown): Bytes {
    if (!this.#isText && !isBytes(value)) throw badValue("a Uint8Array", value, this.path);
    const bytes = this.#isText ? utf8Of(this.idOf(value)) : (value as Uint8Array);
    return { view: viewOf(bytes), at: 0, length: bytes.length };
  }

  idAt(list: Span, index: number): string {
    if (this.#isDefault(list, index)) return this.idOf(this.#default);
    const bytes = this.#bytesAt(list, index);
    return this.#isText ? decodeText(bytes.view, bytes.at, bytes.length) : charactersOf(bytes);
  }

  idOf(value: unknown): string {
    if (!this.#isText) return charactersOf(this.#bytesOf(value));
    if (typeof value !== "string") throw badValue("a string", value, this.path);
    // A lone surrogate is stored as U+FFFD.
    return value.replace(/\p{Surrogate}/gu, "\ufffd");
  }

  compare(list: Span, a: number, b: number): number {
    return compareBytes(this.#bytesAt(list, a), this.#bytesAt(list, b));
  }

  comparisonIn(list: Span): (a: number, b: number) => number {
    countArray(list, list.count, 64);
    const keys = Array.from({ length: list.count }, (_, index) => this.#bytesAt(list, index));
    const prefixes = Float64Array.from(keys, prefixOf);
    return (a, b) =>
      compareNumbers(prefixes[a] as number, prefixes[b] as number) || compareBytes(keys[a] as Bytes, keys[b] as Bytes);
  }

  comparisonWith(list: Span, value: unknown): (index: number) => number {
    const wanted = this.#bytesOf(value);
    return (index) => compareBytes(this.#bytesAt(list, index), wanted);
  }
}

export function fieldNamed({ $type: { element }, $path }: ListBase, name: unknown): FieldType | undefined {
  if (!hasFields(element)) {
    if (name === undefined) return undefined;
    throw new SamebytesError("wrong-type", "only a list of structs has fields to go by", $path);
  }
  const field = element.fields.find((each) => each.name === name);
  if (!field) throw badValue(`the name of a field of ${element.name}`, name, $path, "unknown-name");
  if (field.discriminant === undefined) return field;
  throw new SamebytesError("wrong-type", "a member of a union cannot be a key", field.path);
}

export function keyOf(list: ListBase, name: unknown): ListKey {
  const field = fieldNamed(list, name);
  const { type = list.$type.element, offset = 0, maskLow = 0, maskHigh = 0, path = list.$path } = field ?? {};
  if (isBlob(type)) return new BytesKey(type, offset, path, field?.makeDefault?.());
  if (type.bits) return new ScalarKey({ type, offset, maskLow, maskHigh }, path);
  throw badValue("a number, a Bool, an enum, Text or Data to go by", type.kind, path);
}
