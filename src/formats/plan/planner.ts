import type { StructType } from "../../access/struct-type.ts";
import type { EnumLayout } from "../../descriptor/scalars.ts";
import { type FieldType, type FormatAnnotations, hasFields, type RuntimeType } from "../../descriptor/type.ts";
import { badAnnotation, type Dialect, hasMapping, unsupported } from "./dialect.ts";
import { planEntries } from "./entries.ts";
import { Names, Token } from "./names.ts";
import { asNumber, scalarShape, timestampShape } from "./scalar-shape.ts";
import {
  type BlobShape,
  type HookShape,
  Layout,
  type ListShape,
  makeShape,
  type OpaqueShape,
  type Shape,
  type StructShape,
} from "./shape.ts";
import { JSON_VALUE_ID, styleOf } from "./union-styles.ts";

/** A generic struct can hold itself with a larger binding, and so lead to types without end. */
const MAX_BINDINGS = 1024;

/** Where a value lies. */
export interface Place {
  /** Undefined for a root or a list's element. */
  readonly field?: FieldType | undefined;
  readonly owner?: StructType;
  /** The field whose annotations apply: the field itself, or the list that an element is in. */
  readonly holder?: FieldType | undefined;
  readonly nullIfUnset?: boolean;
}

/** Makes and keeps the plans of one dialect. */
export class Planner {
  readonly dialect: Dialect;
  readonly #roots = new WeakMap<RuntimeType, Shape>();
  #lastRoot: Shape | undefined;
  readonly #layouts = new WeakMap<RuntimeType | FieldType, Layout>();
  readonly #enumerants = new WeakMap<RuntimeType, Names>();
  /** Layouts in the making, with the annotations of their field or struct. They are kept only if all succeed. */
  readonly #pending = new Map<RuntimeType | FieldType, [Layout, FormatAnnotations | undefined]>();

  constructor(dialect: Dialect) {
    this.dialect = dialect;
  }

  /** Plans all that the type can lead to, so that what the format cannot express is refused whatever the value. */
  rootShape(type: RuntimeType): Shape {
    if (this.#lastRoot?.type !== type) this.#lastRoot = this.#roots.get(type) ?? this.#planRoot(type);
    return this.#lastRoot;
  }

  #planRoot(type: RuntimeType): Shape {
    try {
      const shape = this.shapeOf(type, {});
      const bindings = new Map<bigint, number>();
      for (const [layout, mapping] of this.#pending.values()) {
        const { id, name } = layout.type;
        const count = (bindings.get(id) ?? 0) + 1;
        if (count > MAX_BINDINGS) throw unsupported(`this generic struct has over ${MAX_BINDINGS} bindings`, name);
        bindings.set(id, count);
        planEntries(this, layout, mapping);
      }
      for (const [each, [layout]] of this.#pending) this.#layouts.set(each, layout);
      this.#roots.set(type, shape);
      return shape;
    } finally {
      this.#pending.clear();
    }
  }

  shapeOf(type: RuntimeType, place: Place): Shape {
    const inner = this.#unhooked(type, place);
    const hook = this.dialect.hookOf?.(type, place.field, place.owner) ?? -1;
    if (hook < 0) return inner;
    return makeShape<HookShape>({ form: "hook", type, field: place.field, offset: inner.offset, hook, inner });
  }

  isHooked(type: RuntimeType, { field, owner }: Place): boolean {
    return (this.dialect.hookOf?.(type, field, owner) ?? -1) >= 0;
  }

  namesOf(list: readonly string[], path: string | undefined): Names {
    if (new Set(list).size < list.length) throw badAnnotation("two members have one name in this format", path);
    return new Names(
      list,
      list.map((name) => new Token(this.dialect.nameToken(name))),
    );
  }

  /** A field's or an enumerant's name in this format. */
  spell(name: string, mapping: FormatAnnotations | undefined): string {
    return (this.dialect.isDocument ? (mapping?.["json.name"] as string | undefined) : undefined) ?? name;
  }

  #unhooked(type: RuntimeType, { field, owner, holder, nullIfUnset = false }: Place): Shape {
    const placed = { type, field, offset: field?.offset ?? 0, nullIfUnset };
    if (type.element) {
      const isJsonObject = this.dialect.isDocument && owner?.id === JSON_VALUE_ID && field?.name === "object";
      const isMap = isJsonObject || (type.element.kind === "struct" && this.#isMapEntry(type.element as StructType));
      const list = placed as Pick<ListShape, keyof typeof placed>;
      if (isMap) return this.#mapShape(list, holder);
      return makeShape<ListShape>({ ...list, form: "list", inner: this.shapeOf(type.element, { holder }) });
    }
    if (holder && this.dialect.hasDates && hasMapping(holder, "formats.timestamp")) {
      return timestampShape(type, field, holder);
    }
    const spelling = this.#spellingOf(type, holder);
    const subtype = this.#subtypeOf(type, holder, spelling);
    if (hasFields(type)) {
      const layout = this.#layoutOf(type as StructType, field);
      const form = field && type.kind === "struct" ? "struct" : "inline";
      // A bare value has a null of its own, which must not be taken for an unset pointer.
      return makeShape<StructShape>({ ...placed, form, layout, nullIfUnset: nullIfUnset && layout.style !== "bare" });
    }
    if (type.kind === "Text") return makeShape<BlobShape>({ ...placed, form: "text" });
    if (type.kind === "Data") return makeShape<BlobShape>({ ...placed, form: "data", spelling, subtype });
    if (type.bits === undefined) return makeShape<OpaqueShape>({ ...placed, form: "opaque" });
    const shape = scalarShape(type, field, type.kind === "enum" ? this.#enumerantsOf(type as EnumLayout) : undefined);
    return shape.form === "int64" && holder && hasMapping(holder, "formats.number") ? asNumber(shape) : shape;
  }

  #isMapEntry(type: StructType): boolean {
    const { dialect } = this;
    return (dialect.isDocument && hasMapping(type, "formats.map")) || !!dialect.isMapEntry?.(type);
  }

  #spellingOf(type: RuntimeType, holder: FieldType | undefined): BlobShape["spelling"] {
    const { isJson, hasObjectIds, dataSpelling } = this.dialect;
    const annotations = isJson ? ["json.base64", "json.hex"] : hasObjectIds ? ["formats.objectId"] : [];
    const annotation = holder && annotations.find((name) => hasMapping(holder, name));
    if (!annotation) return dataSpelling;
    const spelling = annotation.split(".")[1] as BlobShape["spelling"];
    if (type.kind !== "Data") throw badAnnotation(`only Data can be marked ${spelling}`, holder.path);
    return spelling;
  }

  #subtypeOf(type: RuntimeType, holder: FieldType | undefined, spelling: BlobShape["spelling"]): number {
    const subtype = this.dialect.hasObjectIds ? holder?.mapping?.["formats.bsonSubtype"] : undefined;
    if (subtype === undefined) return 0;
    if (type.kind !== "Data" || spelling)
      throw badAnnotation("only Data that is no objectId can have a bsonSubtype", holder?.path);
    return subtype as number;
  }

  #mapShape(placed: Pick<ListShape, "type" | "field" | "offset">, holder: FieldType | undefined): ListShape {
    const owner = placed.type.element as StructType;
    const path = holder?.path ?? owner.name;
    if (owner.fields.length !== 2 || owner.union)
      throw unsupported("a map's entry needs two fields and no union", path);
    const keyField = owner.fields.find(({ name }) => name === "key") ?? (owner.fields[0] as FieldType);
    const field = owner.fields.find((each) => each !== keyField) as FieldType;
    if (this.isHooked(owner, {}) || this.isHooked(owner, { field: keyField, owner })) {
      throw unsupported("a hook cannot apply to a map's entry or to its key", path);
    }
    const key = this.#unhooked(keyField.type, { field: keyField });
    if (!["text", "enum", "integer", "int64"].includes(key.form)) {
      throw unsupported(`the key of a map must be Text, an enum or an integer, not ${keyField.type.kind}`, path);
    }
    const inner = this.shapeOf(field.type, { field, owner, holder: field, nullIfUnset: true });
    return makeShape<ListShape>({ ...placed, form: "map", key, inner });
  }

  #layoutOf(type: StructType, field: FieldType | undefined): Layout {
    // Older generated code has a group's annotations only on its field, so a group that is a root is planned apart.
    const groupField = type.kind === "group" ? field : undefined;
    const key = groupField ?? type;
    let layout = this.#layouts.get(key) ?? this.#pending.get(key)?.[0];
    if (!layout) {
      const mapping = groupField?.mapping ?? type.mapping;
      layout = new Layout(type);
      layout.style = styleOf(this.dialect, type, mapping);
      this.#pending.set(key, [layout, mapping]);
    }
    return layout;
  }

  #enumerantsOf(type: EnumLayout): Names {
    let names = this.#enumerants.get(type);
    if (!names) {
      const spelled = type.names.map((name, ordinal) => this.spell(name, type.mappings?.[ordinal]));
      names = this.namesOf(spelled, type.name);
      this.#enumerants.set(type, names);
    }
    return names;
  }
}
