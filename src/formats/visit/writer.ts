import type { FieldInfo, TypeInfo } from "../../descriptor/reflect.ts";
import { type EnumLayout, nameOf } from "../../descriptor/scalars.ts";
import type { PointerType, RuntimeType } from "../../descriptor/type.ts";
import type { Segment } from "../../message/message.ts";
import { bytesAt } from "../../wire/bytes.ts";
import { decodeText } from "../../wire/text.ts";
import type { BlobShape, Entry, Layout, ListShape, OpaqueShape, ScalarShape } from "../plan/shape.ts";
import { joinBig } from "../values/halves.ts";
import type { Sink } from "../write/sink.ts";
import type { Descriptions } from "./descriptions.ts";

/** A format's writing half. The schema drives it, in the order of ordinals. */
export interface Writer {
  /** A struct or a group. `length` counts the fields that will come: unset pointers and inactive members do not. */
  beginStruct(type: TypeInfo, length: number): void;
  /** Its value is next. `index` counts from 0 in each struct. */
  field(field: FieldInfo, index: number): void;
  endStruct(): void;
  beginList(type: TypeInfo, length: number): void;
  /** An element is next. */
  element?(index: number): void;
  endList(): void;
  /** Any other value, as in plain data, except that Data is a view. */
  value(value: unknown, type: TypeInfo): void;
  /**
   * If this is there, it gets Text and Data in place of `value`: as views, undecoded, and in pieces when they are long.
   * `piece` starts at `offset` of `length` bytes. Text is cut between characters.
   */
  bytes?(piece: Uint8Array, type: TypeInfo, offset: number, length: number): void;
}

/** Drives a caller's Writer. */
export class WriterSink implements Sink {
  readonly wholeBlobs: boolean;
  readonly #writer: Writer;
  readonly #descriptions: Descriptions;
  /** For each open struct, how many fields it has had. */
  readonly #counts: number[] = [];
  #entry: Entry | undefined;

  constructor(writer: Writer, descriptions: Descriptions) {
    this.wholeBlobs = !writer.bytes;
    this.#writer = writer;
    this.#descriptions = descriptions;
  }

  #value(value: unknown, type: RuntimeType): void {
    this.#writer.value(value, this.#descriptions.type(type));
  }

  beginStruct({ type }: Layout, length: number): void {
    this.#counts.push(0);
    this.#writer.beginStruct(this.#descriptions.type(type), length);
  }

  key(entry: Entry): void {
    const index = this.#counts.pop() as number;
    this.#counts.push(index + 1);
    this.#entry = entry;
    this.#writer.field(this.#descriptions.field(entry.shape.field) as FieldInfo, index);
  }

  endStruct(): void {
    this.leaveStruct();
    this.#writer.endStruct();
  }

  /** Without telling the writer. */
  leaveStruct(): void {
    this.#counts.pop();
  }

  beginList(shape: ListShape | undefined, length: number): void {
    this.#writer.beginList(this.#descriptions.type((shape as ListShape).type), length);
  }

  item(index: number): void {
    this.#writer.element?.(index);
  }

  endList(): void {
    this.#writer.endList();
  }

  nothing(shape?: ScalarShape): void {
    this.#value(null, (shape ?? (this.#entry as Entry).shape).type);
  }

  bool(value: boolean, { type }: ScalarShape): void {
    this.#value(value, type);
  }

  integer(value: number, { type }: ScalarShape): void {
    this.#value(value, type);
  }

  int64(low: number, high: number, { type }: ScalarShape): void {
    this.#value(joinBig(low, high), type);
  }

  float(value: number, { type }: ScalarShape): void {
    this.#value(value, type);
  }

  enumerant(ordinal: number, { type }: ScalarShape): void {
    this.#value(nameOf((type as EnumLayout).names, ordinal), type);
  }

  text(view: DataView, at: number, length: number, before: number, total: number, shape: BlobShape): void {
    if (this.wholeBlobs) this.#value(decodeText(view, at, length), shape.type);
    else this.data(view, at, length, before, total, shape);
  }

  data(view: DataView, at: number, length: number, before: number, total: number, { type, field }: BlobShape): void {
    // It may be a default, which all readers share.
    const bytes = field?.makeDefault ? bytesAt(view, at, length).slice() : bytesAt(view, at, length);
    if (this.wholeBlobs) this.#value(bytes, type);
    else this.#writer.bytes?.(bytes, this.#descriptions.type(type), before, total);
  }

  opaque({ type }: OpaqueShape, segment: Segment, slot: number, depth: number): void {
    this.#value((type as PointerType).read(segment, slot, depth, ""), type);
  }
}
