import { isBytes } from "../../access/blobs.ts";
import { bigInteger, bool, float64, none } from "../../descriptor/checks.ts";
import type { FieldInfo, TypeInfo } from "../../descriptor/reflect.ts";
import { type EnumLayout, enumValue } from "../../descriptor/scalars.ts";
import { badValue } from "../../error.ts";
import {
  type BlobShape,
  canBeUnset,
  type Layout,
  type ListShape,
  type OpaqueShape,
  type ScalarShape,
  type Shape,
} from "../plan/shape.ts";
import { END, type Source, UNKNOWN } from "../read/source.ts";
import { Halves } from "../values/halves.ts";
import { quoted, Slice } from "../values/slice.ts";
import type { Descriptions } from "./descriptions.ts";

/** A format's reading half. The schema drives it, and says what it expects next. */
export interface Reader {
  /** A struct or a group. */
  beginStruct(type: TypeInfo): void;
  /** The next field's name or ordinal, in any order. Undefined ends the struct. */
  nextField(): string | number | undefined;
  beginList(type: TypeInfo): void;
  /** False ends the list. */
  nextElement(): boolean;
  /** Any other value, as a setter takes it. Text may also be UTF-8 bytes. An element has no `field`. */
  value(type: TypeInfo, field: FieldInfo | undefined): unknown;
  /** Passes over the value of a field that the schema lacks. */
  skip(): void;
  /** Called before each pointer. If the value is the format's null, takes it and says so: the pointer is left unset. */
  skipNull?(): boolean;
  /** Where it is in its input, for errors. */
  readonly offset?: number | undefined;
}

/** Keys by name and by ordinal. */
function keysOf(layout: Layout): ReadonlyMap<unknown, number> {
  layout.own ??= new Map(
    layout.entries.flatMap(({ name, shape }, key): [unknown, number][] => [
      [name, key],
      [shape.field?.ordinal, key],
    ]),
  );
  return layout.own as Map<unknown, number>;
}

/** Draws on a caller's Reader, and checks what it gives. */
export class ReaderSource implements Source {
  readonly #reader: Reader;
  readonly #descriptions: Descriptions;
  readonly #halves = new Halves();
  readonly #slice = new Slice();
  /** A scalar that has been asked for already, or whether a pointer is null. A Reader is asked once. */
  #ahead: { readonly value: unknown } | undefined;
  #key: string | number | undefined;

  constructor(reader: Reader, descriptions: Descriptions) {
    this.#reader = reader;
    this.#descriptions = descriptions;
  }

  #value({ type, field }: Shape): unknown {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    if (ahead) return ahead.value;
    return this.#reader.value(this.#descriptions.type(type), this.#descriptions.field(field));
  }

  beginStruct({ type }: Layout): void {
    this.#reader.beginStruct(this.#descriptions.type(type));
  }

  key(layout: Layout): number {
    this.#key = this.#reader.nextField();
    if (this.#key === undefined) return END;
    if (typeof this.#key !== "string" && typeof this.#key !== "number") {
      throw badValue("a name, an ordinal or undefined from nextField", this.#key);
    }
    return keysOf(layout).get(this.#key) ?? UNKNOWN;
  }

  unknownKey(): string {
    return typeof this.#key === "string" ? quoted(this.#key) : `@${this.#key}`;
  }

  beginList(shape: ListShape | undefined): void {
    this.#reader.beginList(this.#descriptions.type((shape as ListShape).type));
  }

  item(): boolean {
    return this.#reader.nextElement();
  }

  skip(): void {
    this.#reader.skip();
  }

  skipNull(): boolean {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    return ahead ? ahead.value === null : (this.#reader.skipNull?.() ?? false);
  }

  takeNull(shape: Shape): number {
    if (shape.form === "inline") return -1;
    const value = canBeUnset(shape) ? (this.skipNull() ? null : undefined) : this.#value(shape);
    if (value === null) return 0;
    this.#ahead = { value };
    return -1;
  }

  replayNull(_mark: number, read: () => void): void {
    this.#ahead = { value: null };
    read();
  }

  nothing(shape: ScalarShape): void {
    none(this.#value(shape), "");
  }

  bool(shape: ScalarShape): boolean {
    return bool(this.#value(shape), "") === 1;
  }

  integer(shape: ScalarShape): number {
    return this.float(shape);
  }

  int64(shape: ScalarShape): Halves {
    return this.#halves.setBig(bigInteger(this.#value(shape), shape.signed, ""));
  }

  float(shape: ScalarShape): number {
    return float64(this.#value(shape), "");
  }

  enumerant(shape: ScalarShape): number {
    return enumValue(shape.type as EnumLayout, this.#value(shape), "");
  }

  text(shape: Shape): Slice {
    const value = this.#value(shape);
    if (isBytes(value)) return this.#slice.setBytes(value);
    if (typeof value === "string" && shape.form === "text") return this.#slice.setText(value);
    throw badValue(shape.form === "text" ? "a string" : "a Uint8Array", value);
  }

  data(shape: BlobShape): Slice {
    return this.text(shape);
  }

  opaque(shape: OpaqueShape): unknown {
    return this.#value(shape);
  }
}
