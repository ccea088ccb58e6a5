// Types that are worked out from that of an accessor, so that they serve every form of class and add nothing to generated files.

import type { Accessor, DataOf, ListReading, Struct } from "./public-types.ts";

/**
 * What `decode` gives with `defaults`, where an accessor reads `T`. No key is optional. A value can be undefined only for an
 * optional property, and for a struct within one of its own type.
 */
export type Filled<T, Holders = never> = [T] extends [Struct]
  ? FilledStruct<T, DataOf<T>, Holders | T>
  : T extends Accessor & ListReading<infer Element>
    ? DataOf<T> extends Map<infer Key, unknown>
      ? Map<Key, Filled<Element["value" & keyof Element], Holders>>
      : Filled<Element, Holders>[]
    : DataOf<T>;

/** Each member of a union is read from the accessor on which it is active. */
type FilledStruct<T, Data, Holders> = Data extends { $which: infer Which }
  ? { $which: Which } & FilledFields<Extract<T, { $which: Which }>, Exclude<keyof Data, "$which">, Holders>
  : FilledFields<T, string extends keyof Data ? never : keyof Data, Holders>;

type FilledFields<T, Names, Holders> = {
  [Name in Names & string]: FilledField<T[(`${Name}_` extends keyof T ? `${Name}_` : Name) & keyof T], Holders>;
};

type FilledField<Value, Holders> =
  | Filled<Exclude<Value, undefined>, Holders>
  | (undefined extends Value ? undefined : [Value] extends [Holders] ? undefined : never);

/** An accessor that cannot be written through, at any depth. Every accessor of the type passes for one. */
export type ReadOnly<T> = T extends Struct
  ? {
      readonly [Name in keyof T as Name extends `$init${string}` ? never : Name]: ReadOnly<T[Name]>;
    }
  : T extends Accessor & ListReading<infer Element>
    ? ListReading<ReadOnly<Element>> & Pick<T, keyof Accessor | ("toTypedArray" & keyof T)>
    : T extends Uint8Array
      ? Readonly<T>
      : T;
