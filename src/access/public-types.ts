// How accessors and their plain data look to the type checker.

/** What every struct, list and AnyPointer accessor is. */
export interface Accessor<Data = unknown, Input = unknown> {
  /** For the type checker only. */
  readonly $types: { readonly data: Data; readonly input: Input };
  /** The value for `JSON.stringify`: a bigint becomes a string, and Data an array of bytes. */
  toJSON(): unknown;
}

/** The accessor of a struct or a group. */
export interface Struct<Data = unknown, Input = unknown, Integers = string> extends Accessor<Data, Input> {
  /** For the type checker only: the names of the integer fields that are in no union. */
  readonly $integers: Integers;
}

/** The plain data that `decode` and `toObject` give where an accessor reads `T`. */
export type DataOf<T> = T extends Accessor ? T["$types"]["data"] : T extends Uint8Array ? Uint8Array<ArrayBuffer> : T;

/** What can be written where an accessor reads `T`. */
export type InputOf<T> = T extends Accessor
  ? T["$types"]["input"] | WithoutCalls<T>
  : T extends bigint
    ? bigint | number
    : T;

/** Beside a client's methods, the handlers of a server that is written in place would get no types for their parameters. */
type WithoutCalls<T> = T extends Accessor & ({ readonly $kind: "client" } | { readonly $hasClients: true })
  ? Pick<T, "$types" | (("$kind" | "$hasClients") & keyof T)>
  : T;

/** Marks a root in a message whose memory is known not to be shared. */
export interface Unshared {
  /** For the type checker only. */
  readonly $unshared?: true;
}

export interface ListMethods<T> extends ListReading<T> {
  /** As on an array, an index outside the list reads as undefined. `get` and `set` are far quicker. */
  [index: number]: T;
  /** Replaces the element at `index`. Throws if there is none. */
  set(index: number, value: InputOf<T>): void;
}

/** What can be done with a list without changing it. */
export interface ListReading<T> extends Iterable<T> {
  readonly length: number;
  readonly [index: number]: T;
  /** The element at `index`. Throws if there is none. */
  get(index: number): T;
  /** A negative index counts from the end, and one outside the list gives undefined. A fraction throws. */
  at(index: number): T | undefined;
  map<U>(callback: (value: T, index: number) => U): U[];
  flatMap<U>(callback: (value: T, index: number) => U | readonly U[] | ListMethods<U>): U[];
  filter<U extends T>(test: (value: T, index: number) => value is U): U[];
  filter(test: (value: T, index: number) => unknown): T[];
  forEach(callback: (value: T, index: number) => void): void;
  /** With no initial value, an empty list throws. */
  reduce(reducer: (sum: T, value: T, index: number) => T): T;
  reduce<U>(reducer: (sum: U, value: T, index: number) => U, initial: U): U;
  reduceRight(reducer: (sum: T, value: T, index: number) => T): T;
  reduceRight<U>(reducer: (sum: U, value: T, index: number) => U, initial: U): U;
  some(test: (value: T, index: number) => unknown): boolean;
  every(test: (value: T, index: number) => unknown): boolean;
  /** It reads no further than the element that it gives. */
  find<U extends T>(test: (value: T, index: number) => value is U): U | undefined;
  find(test: (value: T, index: number) => unknown): T | undefined;
  findIndex(test: (value: T, index: number) => unknown): number;
  findLast<U extends T>(test: (value: T, index: number) => value is U): U | undefined;
  findLast(test: (value: T, index: number) => unknown): T | undefined;
  findLastIndex(test: (value: T, index: number) => unknown): number;
  /** A struct, a list or Data is found by where it lies, as an object is in an array, and not by its content. */
  includes(value: T, from?: number): boolean;
  indexOf(value: T, from?: number): number;
  lastIndexOf(value: T, from?: number): number;
  /** This and the next three give an array, and leave the list as it is. */
  slice(start?: number, end?: number): T[];
  concat(...others: (T | readonly T[] | ListMethods<T>)[]): T[];
  toReversed(): T[];
  toSorted(compare?: (a: T, b: T) => number): T[];
  join(separator?: string): string;
  keys(): IterableIterator<number>;
  values(): IterableIterator<T>;
  entries(): IterableIterator<[index: number, value: T]>;
  /** The elements, as `get` gives them. `toObject` gives plain data. */
  toArray(): T[];
}

/** The accessor of a list. Elements are read where they lie. */
export interface List<T> extends ListMethods<T>, Accessor<DataOf<T>[], readonly InputOf<T>[]> {}

/** A list of lists or of Data. */
export interface NestedList<T> extends List<T> {
  /** Replaces the element at `index` by one of the given length, and returns it. */
  init(index: number, length: number): T;
}

/** A list of numbers, which can also be had as a `Typed` array. */
export interface NumberList<Typed, T = number> extends ListMethods<T>, Accessor<T[], NumbersInput<T>> {
  /**
   * A live view of the elements. Throws where their alignment or spacing forbids one. In a message that grows, the view
   * lasts until the next write that allocates.
   */
  typedArray(): Typed;
  /** A copy of the elements. */
  toTypedArray(): Typed & { readonly buffer: ArrayBuffer };
}

/** A list of timestamps. Its typed arrays have the counts that are stored. */
export interface TimeList<Typed, T>
  extends Omit<NumberList<Typed, T>, keyof ListMethods<T> | "$types">,
    ListMethods<T>,
    Accessor<T[], TimesInput<T>> {
  set(index: number, value: InputOf<T> | Date): void;
}

export type TimesInput<T> = NumbersInput<T> | readonly (InputOf<T> | Date)[];

/** A list of entries whose plain data is a Map. */
export interface MapList<Entry> extends ListMethods<Entry>, Accessor<MapData<Entry>, MapInput<Entry>> {}

type FieldOf<Fields, Name> = Exclude<Fields[Name & keyof Fields], undefined>;

export type MapData<Entry> = Map<FieldOf<DataOf<Entry>, "key">, FieldOf<DataOf<Entry>, "value">>;

export type MapInput<Entry> =
  Entry extends Accessor<unknown, infer Input>
    ? ReadonlyMap<FieldOf<Input, "key">, FieldOf<Input, "value">> | readonly (Input | Entry)[]
    : never;

export type NumbersInput<T> = readonly InputOf<T>[] | (ArrayBufferView & ArrayLike<InputOf<T>>);

/** Plain data for a union: at most one of `Members`, and a `$which` that agrees with it. The others may be null. */
export type OneOf<Members> =
  | {
      [Name in keyof Members]: { readonly $which?: Name | undefined } & Given<Pick<Members, Name>> &
        NotGiven<Exclude<keyof Members, Name | InheritedName>> &
        NotGivenInherited<Exclude<keyof Members & InheritedName, Name>>;
    }[keyof Members]
  // What `decode` gives for an unknown member. It is refused when it is written.
  | ({ readonly $which: number } & { readonly [Each in keyof Members]?: Inherited<Each> | undefined })
  // No value has this type. It is the nearest one to a value with two members, and so words the error.
  | ({ readonly $which?: keyof Members | undefined } & Given<Members> & OnlyOneMember);

type Given<Members> = { readonly [Name in keyof Members]?: Members[Name] | Inherited<Name> | undefined };

/** The type checker looks at every name in every alternative, so their type must take no working out. */
type NotGiven<Names extends PropertyKey> = { readonly [Name in Names]?: null | undefined };

type NotGivenInherited<Names extends PropertyKey> = { readonly [Name in Names]?: Inherited<Name> | null | undefined };

type InheritedName = keyof typeof Object.prototype;

interface OnlyOneMember {
  readonly "a union takes one member, and a $which that names it": never;
}

/** The type checker sees `toString` and its kin on every object, so a field of such a name must allow them. */
export type Inherited<Name> = Name extends InheritedName ? (typeof Object.prototype)[Name] : never;
