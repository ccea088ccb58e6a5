// What a schema is written with. Each function gives a plain description, which `defineSchema` checks.

import type { TimeUnit } from "../../src/descriptor/scalars.ts";
import type { TypeOf } from "../../src/descriptor/type.ts";
import { badValue } from "../../src/error.ts";

export interface Documented {
  /** Becomes a doc comment in the printed schema, and in `$notes`. */
  readonly doc?: string | undefined;
}

/** How a field looks to a program. Each `as` is the annotation of that name in js.capnp. */
export interface Represented<As = "number" | "date" | "map", Unit = TimeUnit> {
  readonly as?: As | undefined;
  /** Makes it a timestamp, which counts these since 1970. */
  readonly timestamp?: Unit | undefined;
}

/** What `field` gives. */
export interface FieldDeclaration<Type extends string = string, Default = unknown> extends Documented {
  readonly kind: "field";
  readonly ordinal: number;
  readonly type: Type;
  readonly default: Default;
}

/** What `struct`, `group` and `union` give. */
export interface BlockDeclaration<Kind extends "struct" | "group" | "union", Members> extends Documented {
  readonly kind: Kind;
  readonly members: Members;
}

/** What `enumeration` gives. */
export interface EnumDeclaration<Ordinals = Readonly<Record<string, number>>> extends Documented {
  readonly kind: "enum";
  readonly ordinals: Ordinals;
}

/** The fields, groups and unions of a group or a union, by name. */
export interface Fields {
  readonly [name: string]: FieldDeclaration | BlockDeclaration<"group" | "union", Fields>;
}

/** Those of a struct, which may also declare types. */
export interface Members {
  readonly [name: string]: Fields[string] | BlockDeclaration<"struct", Members> | EnumDeclaration;
}

/** The types at the top of a schema, by name. A type from another `defineSchema` is imported under its key. */
export interface Declarations {
  readonly [name: string]: BlockDeclaration<"struct", Members> | EnumDeclaration | TypeOf;
}

/** A field. `type` is written as in the schema language, such as "UInt32", "Person" or "List(Person.Phone)". */
export function field<const Type extends string, const Default = undefined>(
  ordinal: number,
  type: Type,
  options?: Documented & { readonly default?: Default } & Represented<never, never>,
): FieldDeclaration<NoInfer<Type>, NoInfer<Default>>;
export function field<
  const Type extends string,
  const Default = undefined,
  As extends Represented["as"] = undefined,
  Unit extends Represented["timestamp"] = undefined,
>(
  ordinal: number,
  type: Type,
  options: Documented & { readonly default?: Default } & Represented<As, Unit>,
): FieldDeclaration<NoInfer<Type>, NoInfer<Default>> & { readonly as: NoInfer<As>; readonly timestamp: NoInfer<Unit> };
export function field(ordinal: number, type: string, options?: object): FieldDeclaration {
  return described({ kind: "field", ordinal, type, default: undefined }, options, [
    "doc",
    "default",
    "as",
    "timestamp",
  ]);
}

/** A struct. A member whose name starts with a capital is a nested struct or enum. */
export function struct<const Body extends Members>(
  members: Body,
  options?: Documented,
): BlockDeclaration<"struct", NoInfer<Body>> {
  return described({ kind: "struct", members }, options);
}

/** Fields that are stored in the struct around them, and are reached under one name. */
export function group<const Body extends Fields>(
  members: Body,
  options?: Documented,
): BlockDeclaration<"group", NoInfer<Body>> {
  return described({ kind: "group", members }, options);
}

/** A union of Void and one value, which is seen as that value or undefined. */
export function union<const Body extends Fields>(
  members: Body,
  options: Documented & { readonly as: "optional" },
): BlockDeclaration<"union", NoInfer<Body>> & { readonly as: "optional" };
/** A union. Under the key `$which`, it is the unnamed union of the struct or group that it is in. */
export function union<const Body extends Fields>(
  members: Body,
  options?: Documented,
): BlockDeclaration<"union", NoInfer<Body>>;
export function union(members: Fields, options?: Documented): BlockDeclaration<"union", Fields> {
  return described({ kind: "union", members }, options, ["doc", "as"]);
}

/** An enum, from the ordinal of each name. */
export function enumeration<const Ordinals extends Readonly<Record<string, number>>>(
  ordinals: Ordinals,
  options?: Documented,
): EnumDeclaration<NoInfer<Ordinals>> {
  return described({ kind: "enum", ordinals }, options);
}

/** A default passed in place of the options would otherwise be dropped without a word. */
function described<T>(declaration: T, options: unknown = {}, known = ["doc"]): T {
  const isObject = (options as object | null)?.constructor === Object;
  const stray = isObject ? Object.keys(options as object).find((key) => !known.includes(key)) : options;
  if (stray !== undefined) throw badValue(`options with the keys ${known.join(" or ")}`, stray);
  return { ...declaration, ...(options as object) };
}
