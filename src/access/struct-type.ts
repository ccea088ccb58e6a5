import {
  type FieldType,
  type ListType,
  type Mapping,
  type PointerType,
  type RuntimeType,
  type StructLayout,
  sameType,
  type TypeOf,
  type Unset,
} from "../descriptor/type.ts";
import { badValue, type Key, SamebytesError, within } from "../error.ts";
import { type Segment, tooDeep } from "../message/message.ts";
import { allocate, allocateSpan } from "../message/space.ts";
import type { Span } from "../message/span.ts";
import { copyTo } from "../walk/copy.ts";
import { wordAligned } from "../wire/bytes.ts";
import { STRUCT } from "../wire/constants.ts";
import { linkStruct } from "../wire/pointer.ts";
import { StructBase, spanOf } from "./accessor.ts";
import { own } from "./checks.ts";
import { followStruct } from "./follow.ts";
import { countResult, plainBytesOf } from "./lists/expansion.ts";
import type { Union } from "./union.ts";

export type Plain = Record<string, unknown>;

export type AccessorClass<T = object> = new (
  segment: Segment,
  at: number,
  size: number,
  pointers: number,
  depth: number,
) => T;

export interface FieldDefinition {
  readonly name: string;
  readonly property?: string | undefined;
  readonly ordinal: number;
  readonly type: TypeOf;
  readonly offset: number;
  readonly tag?: number | undefined;
  readonly fallback?: (() => unknown) | undefined;
  readonly mapping?: Mapping | undefined;
}

/** What generated code says of a struct or a group. */
export interface StructDefinition {
  readonly name: string;
  readonly id: bigint;
  readonly size: number;
  readonly pointers: number;
  readonly union?: Union | undefined;
  readonly mapping?: Mapping | undefined;
  readonly typeAt?: RuntimeType["typeAt"];
  readonly Accessor: AccessorClass;
  /** Whether a value is certainly plain data. Each type has its own, so that the engine sees few shapes there. */
  readonly isPlain?: ((value: Plain | undefined) => boolean) | undefined;
  /** The struct at `at` as plain data. */
  read(segment: Segment, at: number, size: number, pointers: number, depth: number): Plain;
  /** Writes plain data into a zeroed struct whose pointers start at `slots`. */
  fill(segment: Segment, at: number, slots: number, value: Plain, depth: number): void;
  /** A function, so that types can refer to each other, and cost nothing until they are used. */
  fields(): readonly FieldDefinition[];
}

/** Gives every field one shape, so that code that reads fields stays monomorphic. */
const BLANK_FIELD = { property: undefined, tag: undefined, fallback: undefined, mapping: undefined };

export class StructType implements StructLayout, PointerType {
  declare readonly kind: "struct" | "group";
  declare readonly name: string;
  declare readonly id: bigint;
  declare readonly size: number;
  declare readonly pointers: number;
  declare readonly union: Union | undefined;
  declare readonly typeAt: RuntimeType["typeAt"];
  declare readonly definition: StructDefinition;
  // Definitions have many shapes, so what is hot is repeated here.
  declare readonly Accessor: AccessorClass;
  declare readonly isPlain: StructDefinition["isPlain"];
  declare readonly readAt: StructDefinition["read"];
  declare readonly fill: StructDefinition["fill"];
  declare list: ListType | undefined;
  declare matches: RuntimeType["matches"];
  #plainBytes = 0;
  #fields: readonly FieldType[] | undefined;

  constructor(kind: "struct" | "group", definition: StructDefinition) {
    this.kind = kind;
    this.name = definition.name;
    this.id = definition.id;
    this.size = definition.size;
    this.pointers = definition.pointers;
    this.union = definition.union;
    if (this.union) this.union.owner = this;
    this.typeAt = definition.typeAt;
    this.definition = definition;
    this.Accessor = definition.Accessor;
    this.isPlain = definition.isPlain;
    this.readAt = definition.read;
    this.fill = definition.fill;
    this.list = this.matches = undefined;
    const { prototype } = this.Accessor;
    Object.setPrototypeOf(prototype, StructBase.prototype);
    prototype.$type = this;
  }

  get fields(): readonly FieldType[] {
    this.#fields ??= this.definition
      .fields()
      .map((field) => ({ ...BLANK_FIELD, ...field, path: `${this.name}.${field.name}`, type: field.type.$type }));
    return this.#fields;
  }

  get(segment: Segment, slot: number, depth: number, path: string, unset?: Unset): StructBase {
    const found = followStruct(segment, slot, depth, path, unset);
    return new this.Accessor(found, found.foundAt, found.foundSize, found.foundPointers, depth + 1) as StructBase;
  }

  read(segment: Segment, slot: number, depth: number, path: string): Plain {
    const found = followStruct(segment, slot, depth, path);
    // Looking at the fields makes their types, which one root is not worth.
    if (depth) this.#plainBytes ||= plainBytesOf(this);
    countResult(segment, slot, path, 8 + found.foundSize + found.foundPointers * 8, this.#plainBytes);
    return this.readAt(found, found.foundAt, found.foundSize, found.foundPointers, depth + 1);
  }

  allocate(segment: Segment): Span {
    return allocateSpan(segment, STRUCT, 1, this.size, this.pointers);
  }

  widen({ shape, size, pointers }: Span, segment: Segment): Span | undefined {
    if (shape !== STRUCT) return undefined;
    return allocateSpan(segment, STRUCT, 1, Math.max(wordAligned(size), this.size), Math.max(pointers, this.pointers));
  }

  write(segment: Segment, slot: number, value: unknown, depth: number, key: Key): void {
    if (depth >= segment.message.maxDepth) throw tooDeep(segment.message, key);
    const { size, pointers } = this;
    try {
      if ((!this.isPlain?.(value as Plain) || segment.message.options.strict) && this.isAccessor(value, segment))
        copyTo(spanOf(value), segment, slot, this, depth);
      else {
        const at = allocate(segment, size + pointers * 8);
        this.fill(segment, at, at + size, value as Plain, depth + 1);
        linkStruct(segment.view, slot, at, size, pointers);
      }
    } catch (error) {
      throw within(error, key);
    }
  }

  /** A Date, a RegExp or a boxed number keeps its value where no key reaches. An Error can fill a `message` field. */
  #isOpaque(value: object): boolean {
    if (Object.prototype.toString.call(value) === "[object Object]") return false;
    return !this.fields.some(({ name }) => own(value as Plain, name) !== undefined);
  }

  /** Tells an accessor of this type from plain data that may be written to `segment`, and refuses all else. */
  isAccessor(value: unknown, { message }: Segment): value is StructBase {
    if ((value as Plain | undefined)?.constructor !== Object) {
      if (value instanceof StructBase) {
        if (sameType(this, value.$type)) return true;
        throw badValue(this.name, value.$type.name);
      }
      // An array, a Map or a promise has none of the keys, and would pass for an empty struct.
      if (typeof value !== "object" || !value || Symbol.iterator in value || Symbol.toStringTag in value)
        throw badValue(`an object for ${this.name}`, value);
      if (this.#isOpaque(value)) throw badValue(`an object for ${this.name}`, value);
    }
    // So would a spread accessor, whose fields are getters on its prototype.
    if ((value as Plain).$segment) throw badValue(`${this.name}, or toObject() of one to spread`, value);
    if (message.options.strict) {
      for (const name of Object.keys(value as Plain)) {
        if (this.fields.some((field) => field.name === name) || (name === "$which" && this.union)) continue;
        throw new SamebytesError("unknown-name", `${this.name} has no such field`, name);
      }
    }
    return false;
  }
}
