import { checkedOptions } from "../error.ts";
import { type AnnotationInfo, describes, type Notes } from "./notes.ts";
import type { RepresentationName } from "./representation.ts";
import type { ScalarType } from "./scalars.ts";
import { defaultRaw, valueOfRaw } from "./slots.ts";
import { type FieldType, hasFields, type RuntimeType, type TypeOf, typeOf } from "./type.ts";

interface Noted {
  /** Empty if there is none, or if the file's `$notes` were not given. */
  readonly doc: string;
  readonly annotations: readonly AnnotationInfo[];
}

/** A field or a group, as `reflect` describes it. */
export interface FieldInfo extends Noted {
  readonly name: string;
  /** For a group, the lowest in it. */
  readonly ordinal: number;
  /** Can be reflected on in turn. */
  readonly type: TypeOf;
  /** The union's tag value when this member is active. Undefined outside a union. */
  readonly tag: number | undefined;
  /** Undefined unless the schema gives one. */
  readonly defaultValue: unknown;
}

/** One name of an enum, as `reflect` describes it. */
export interface EnumerantInfo extends Noted {
  readonly name: string;
  readonly ordinal: number;
}

/** What `reflect` gives. */
export interface TypeInfo extends Noted {
  /** "struct", "group", "enum", "List", or a built-in type's name, such as "UInt8". An interface is a "Capability". */
  readonly kind: RuntimeType["kind"];
  /** Dotted, for a declared type; otherwise the same as `kind`. */
  readonly name: string;
  readonly id: bigint | undefined;
  /** Of a struct or a group, by ordinal. */
  readonly fields: readonly FieldInfo[];
  readonly enumerants: readonly EnumerantInfo[];
  /** Of a list. */
  readonly element: TypeOf | undefined;
  /** Only where a program sees the value in another form than `kind` says. */
  readonly representation?: RepresentationName;
}

function defaultValueOf(field: FieldType): unknown {
  const { type, makeDefault, path } = field;
  return makeDefault && type.bits && type.representation
    ? valueOfRaw(type as ScalarType, defaultRaw(field), path)
    : makeDefault?.();
}

/** Describes a type. Pass the `$notes` of the file that declares it to get doc comments and annotations too. */
export function reflect(type: TypeOf, notes: Notes = {}): TypeInfo {
  const runtime: RuntimeType & { names?: readonly string[] } = typeOf(type);
  const name = runtime.name ?? runtime.kind;
  const isDescribed = describes(checkedOptions(notes), runtime.id);
  const noted = (path: string): Noted => {
    const note = isDescribed ? notes[path] : undefined;
    return { doc: note?.doc ?? "", annotations: note?.annotations ?? [] };
  };
  return {
    kind: runtime.kind,
    name,
    id: runtime.id,
    ...noted(name),
    fields: (hasFields(runtime) ? runtime.fields : []).map((field) => ({
      name: field.name,
      ordinal: field.ordinal,
      type: { $type: field.type },
      tag: field.discriminant,
      defaultValue: defaultValueOf(field),
      ...noted(field.path),
    })),
    enumerants: (runtime.names ?? []).map((each, ordinal) => ({ name: each, ordinal, ...noted(`${name}.${each}`) })),
    element: runtime.element && { $type: runtime.element },
    ...(runtime.representation && { representation: runtime.representation.name }),
  };
}
