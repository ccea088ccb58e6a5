import type { StructType } from "../../access/struct-type.ts";
import type { FieldType, FormatAnnotations, RuntimeType } from "../../descriptor/type.ts";
import { SamebytesError } from "../../error.ts";
import type { Layout, Shape } from "./shape.ts";

/** What a format, with its options, tells the planner. */
export interface Dialect {
  /** The bytes of a key. `shape` is its value's. */
  keyToken(name: string, shape: Shape): ArrayLike<number>;
  /** The bytes of an enumerant. */
  nameToken(name: string): ArrayLike<number>;
  /** Its writer must be told how many keys a struct has. */
  readonly counts?: boolean;
  /** `$Json.name` and our annotations for maps and untagged unions apply, and a `Json.Value` appears as what it describes. */
  readonly isDocument?: boolean;
  /** The rest of json.capnp applies, and a union's member comes last. */
  readonly isJson?: boolean;
  /** Every union has a key of this name, which holds the name of its member, or the number of an unknown one. */
  readonly unionKey?: string;
  readonly hasDates?: boolean;
  readonly hasObjectIds?: boolean;
  /** An active member that is unset is written as null, not as its default. */
  readonly nullMembers?: boolean;
  /** Whether an unset pointer is left out. Without this, all are but a union's active member. */
  omitsUnset?(field: FieldType): boolean;
  /** Whether a field has no key, so that its type is not planned. */
  skips?(field: FieldType): boolean;
  /** Whether the members of a named union are keys of the struct around it. */
  lifts?(field: FieldType): boolean;
  /** Sees each struct once its entries are made, to refuse it or to rearrange them. */
  adapt?(layout: Layout): void;

  /** A map's integer key is written as the number that it is. */
  readonly hasIntegerKeys?: boolean;
  readonly sortsKeys?: boolean;
  readonly pairs?: boolean;
  readonly nullable?: boolean;
  readonly dataSpelling?: "base64" | "hex" | undefined;
  isMapEntry?(type: StructType): boolean;
  /** The index of the hook for a field of `owner`, or for a type; -1 if there is none. */
  hookOf?(type: RuntimeType, field: FieldType | undefined, owner: StructType | undefined): number;
}

export function unsupported(reason: string, path?: string): SamebytesError {
  return new SamebytesError("unsupported", reason, path);
}

export function noForm({ kind, name }: RuntimeType, where: string, path?: string): SamebytesError {
  return unsupported(`${name ?? kind} has no form in ${where}`, path);
}

export function badAnnotation(reason: string, path: string | undefined): SamebytesError {
  return new SamebytesError("bad-schema", reason, path);
}

export function hasMapping({ mapping }: { readonly mapping?: FormatAnnotations | undefined }, name: string): boolean {
  return mapping !== undefined && name in mapping;
}
