// The types that `declarations.ts` of the generator would write, worked out by the type checker instead. `Scopes` holds the
// members of each struct around a field, innermost first, and then the schema's declarations.

import type { AnyPointer, AnyPointerData, AnyPointerInput } from "../../src/access/any-pointer.ts";
import type * as $ from "../../src/access/public-types.ts";
import type { StructClass } from "../../src/access/struct-class.ts";
import type { Notes } from "../../src/descriptor/notes.ts";
import type { EnumType } from "../../src/descriptor/scalars.ts";
import type { TypeOf } from "../../src/descriptor/type.ts";

interface TypedArrays {
  Int8: Int8Array;
  Int16: Int16Array;
  Int32: Int32Array;
  Int64: BigInt64Array;
  UInt8: Uint8Array;
  UInt16: Uint16Array;
  UInt32: Uint32Array;
  UInt64: BigUint64Array;
  Float32: Float32Array;
  Float64: Float64Array;
}

type Unbound = "AnyPointer" | "AnyStruct" | "AnyList";
type Integer = Exclude<keyof TypedArrays, `Float${string}`>;

interface BuiltIn
  extends Record<Exclude<keyof TypedArrays, `${string}Int64`>, number>,
    Record<"Int64" | "UInt64", bigint>,
    Record<Unbound, AnyPointer> {
  Void: null;
  Bool: boolean;
  Text: string;
  Data: Uint8Array;
  Capability: number | null;
}

type Flat<T> = { [Key in keyof T]: T[Key] } & {};

// A resolved type is a built-in type's name, or one of these.
interface ListNode<Element> {
  list: Element;
}
interface MapNode<Entry> {
  map: Entry;
}
/** A number that reads as `Value`, and takes `More` besides what its `Stored` type does. */
interface ShownNode<Stored, Value, More> {
  stored: Stored;
  value: Value;
  more: More;
}
interface OptionalNode<Node> {
  optional: Node;
}
interface StructNode<Members, Scopes> {
  struct: Members;
  scopes: Scopes;
}
interface EnumNode<Name> {
  enum: Name;
}
interface Imported<T, Class = unknown> {
  imported: T;
  class: Class;
}

type Declared<Declaration, Scopes extends unknown[]> = Declaration extends { kind: "struct"; members: infer Members }
  ? StructNode<Members, [Members, ...Scopes]>
  : Declaration extends { kind: "enum"; ordinals: infer Ordinals }
    ? EnumNode<keyof Ordinals & string>
    : Declaration extends EnumType<infer Name>
      ? EnumNode<Name>
      : Declaration extends StructClass<infer T>
        ? Imported<T, Declaration>
        : never;

type Lookup<Name, Scopes> = Scopes extends [infer Inner, ...infer Outer]
  ? Name extends keyof Inner
    ? Declared<Inner[Name], Scopes>
    : Lookup<Name, Outer>
  : Name & keyof BuiltIn;

type Inside<Node, Path> = Path extends `${infer First}.${infer Rest}`
  ? Inside<Inside<Node, First>, Rest>
  : Node extends StructNode<infer Members, infer Scopes extends unknown[]>
    ? Declared<Members[Path & keyof Members], Scopes>
    : Node extends Imported<unknown, infer Class>
      ? Declared<Class[Path & keyof Class], []>
      : never;

/** `never` if there is no such type. */
type Resolve<Type, Scopes> = Type extends `List(${infer Element})`
  ? [Resolve<Element, Scopes>] extends [never]
    ? never
    : ListNode<Resolve<Element, Scopes>>
  : Type extends `${infer First}.${infer Rest}`
    ? Inside<Lookup<First, Scopes>, Rest>
    : Lookup<Type, Scopes>;

type Shown<Node, As, Unit> =
  Node extends ListNode<infer Element>
    ? [As, Element] extends ["map", StructNode<unknown, unknown> | Imported<unknown>]
      ? MapNode<Element>
      : ListNode<Shown<Element, As, Unit>>
    : Node extends keyof TypedArrays
      ? ShownNode<
          Node,
          As extends "date" ? Date : As extends "number" ? number : BuiltIn[Node],
          Unit extends string ? Date : never
        >
      : Node;

type Reads<Node> =
  Node extends ShownNode<unknown, infer Value, unknown>
    ? Value
    : Node extends ListNode<ShownNode<infer Stored extends keyof TypedArrays, infer Value, infer More>>
      ? [More] extends [never]
        ? $.NumberList<TypedArrays[Stored], Value>
        : $.TimeList<TypedArrays[Stored], Value>
      : Node extends MapNode<infer Entry>
        ? $.MapList<Reads<Entry>>
        : Node extends OptionalNode<infer Inner>
          ? Reads<Inner> | undefined
          : ReadsStored<Node>;

type ReadsStored<Node> = Node extends keyof BuiltIn
  ? BuiltIn[Node]
  : Node extends StructNode<infer Members, infer Scopes>
    ? AccessorOf<Members, Scopes>
    : Node extends EnumNode<infer Name>
      ? Name | number
      : Node extends ListNode<infer Element>
        ? Element extends keyof TypedArrays
          ? $.NumberList<TypedArrays[Element], BuiltIn[Element]>
          : Element extends ListNode<unknown> | MapNode<unknown> | "Data"
            ? $.NestedList<Reads<Element>>
            : $.List<Reads<Element>>
        : Node extends Imported<infer T>
          ? T
          : never;

type Decodes<Node> =
  Node extends StructNode<infer Members, infer Scopes>
    ? DataOf<Members, Scopes>
    : Node extends ListNode<infer Element>
      ? Decodes<Element>[]
      : Node extends Unbound
        ? AnyPointerData
        : Node extends OptionalNode<infer Inner>
          ? Decodes<Inner>
          : $.DataOf<Reads<Node>>;

type Elements<Element> = Element extends keyof TypedArrays
  ? $.NumbersInput<BuiltIn[Element]>
  : Element extends ShownNode<infer Stored extends keyof TypedArrays, unknown, unknown>
    ? $.NumbersInput<BuiltIn[Stored]> | readonly Takes<Element>[]
    : readonly Takes<Element>[];

type Takes<Node> =
  Node extends StructNode<infer Members, infer Scopes>
    ? InputOf<Members, Scopes> | AccessorOf<Members, Scopes>
    : Node extends ListNode<infer Element>
      ? Elements<Element> | Reads<Node>
      : Node extends Unbound
        ? AnyPointerInput
        : Node extends ShownNode<infer Stored, unknown, infer More>
          ? Takes<Stored> | More
          : Node extends OptionalNode<infer Inner>
            ? Takes<Inner> | undefined
            : $.InputOf<Reads<Node>>;

/** A group is seen as a struct in the same scopes, and a named union as a group that has only a union. */
type NodeOf<Member, Scopes> = Member extends { kind: "field"; type: infer Type }
  ? Member extends { as: infer As; timestamp: infer Unit }
    ? Shown<Resolve<Type, Scopes>, As, Unit>
    : Resolve<Type, Scopes>
  : Member extends { kind: "group"; members: infer Members }
    ? StructNode<Members, Scopes>
    : Member extends { as: "optional"; members: infer Members }
      ? OptionalNode<NodeOf<Exclude<Members[keyof Members], { type: "Void" }>, Scopes>>
      : StructNode<{ $which: Member }, Scopes>;

type Scalar = "Void" | "Bool" | keyof TypedArrays | EnumNode<unknown> | ShownNode<unknown, unknown, unknown>;
type IsPointer<Member, Scopes> = Member extends { kind: "field" }
  ? NodeOf<Member, Scopes> extends Scalar
    ? false
    : true
  : false;

type MayBeMissing<Member, Scopes> = Member extends { as: "optional" } ? true : IsPointer<Member, Scopes>;

/** The fields outside the union, and those in it. */
type Always<Members> = {
  [Name in keyof Members as Members[Name] extends { kind: "struct" | "enum" }
    ? never
    : Exclude<Name, "$which">]: Members[Name];
};
type Arms<Members> = Members extends { $which: { members: infer Inner } } ? Inner : Record<never, never>;

type Property<Name> = Name extends keyof typeof Object.prototype | "toJSON" ? `${Name}_` : Name;

type Properties<Fields, Scopes, Otherwise = never> = {
  -readonly [Name in keyof Fields as Property<Name>]: Reads<NodeOf<Fields[Name], Scopes>> | Otherwise;
};

type Init<Member, Scopes, IsArm> = Member extends { kind: "field" }
  ? NodeOf<Member, Scopes> extends ListNode<unknown> | MapNode<unknown> | "Data"
    ? [length: number]
    : NodeOf<Member, Scopes> extends StructNode<unknown, unknown> | Imported<unknown>
      ? []
      : never
  : IsArm extends true
    ? []
    : never;

type Helpers<Fields, Scopes, IsArm> = {
  [Name in keyof Fields & string as [Init<Fields[Name], Scopes, IsArm>] extends [never]
    ? never
    : `$init${Capitalize<Name>}`]: (
    ...length: Init<Fields[Name], Scopes, IsArm>
  ) => Reads<NodeOf<Fields[Name], Scopes>>;
} & {
  [Name in keyof Fields & string as IsPointer<Fields[Name], Scopes> extends true
    ? `$has${Capitalize<Name>}`
    : never]: () => boolean;
};

type Integers<Fields> = { [Name in keyof Fields]: Fields[Name] extends { type: Integer } ? Name : never }[keyof Fields];

type Assignable<Fields, Scopes> = {
  readonly [Name in keyof Fields as Property<Name>]?:
    | Takes<NodeOf<Fields[Name], Scopes>>
    | (IsPointer<Fields[Name], Scopes> extends true ? undefined : never);
};

/** An interface, so that its members are worked out only when they are looked at, as a recursive type needs. */
export interface DeclaredStruct<Members, Scopes> extends Pick<$.Struct, "toJSON"> {
  /** For the type checker only. */
  readonly $types: {
    readonly data: DataOf<Members, Scopes>;
    readonly input: InputOf<Members, Scopes>;
    readonly setters: Assignable<Always<Members> & Arms<Members>, Scopes>;
  };
  /** For the type checker only. */
  readonly $integers: Integers<Always<Members>>;
}

type ActiveArm<Fields, Scopes> =
  | { [Name in keyof Fields]: { readonly $which: Name } & Properties<Pick<Fields, Name>, Scopes> }[keyof Fields]
  | { readonly $which: number };

/** The accessor of a declared struct. It is exported so that a library can emit declarations that name it. */
export type AccessorOf<Members, Scopes> = DeclaredStruct<Members, Scopes> &
  Properties<Always<Members>, Scopes> &
  Helpers<Always<Members>, Scopes, false> &
  (Members extends { $which: { members: infer Fields } }
    ? Properties<Fields, Scopes, undefined> & Helpers<Fields, Scopes, true> & ActiveArm<Fields, Scopes>
    : unknown);

type Entries<Fields, Scopes> = {
  -readonly [Name in keyof Fields as MayBeMissing<Fields[Name], Scopes> extends true ? never : Name]: Decodes<
    NodeOf<Fields[Name], Scopes>
  >;
} & {
  -readonly [Name in keyof Fields as MayBeMissing<Fields[Name], Scopes> extends true ? Name : never]?: Decodes<
    NodeOf<Fields[Name], Scopes>
  >;
};

type DataOf<Members, Scopes> = Flat<Entries<Always<Members>, Scopes>> &
  (Members extends { $which: { members: infer Fields } }
    ?
        | { [Name in keyof Fields]: Flat<{ $which: Name } & Entries<Pick<Fields, Name>, Scopes>> }[keyof Fields]
        | { $which: number }
    : unknown);

type Inputs<Fields, Scopes> = {
  readonly [Name in keyof Fields]?: Takes<NodeOf<Fields[Name], Scopes>> | $.Inherited<Name> | undefined;
};

type InputOf<Members, Scopes> = Members extends { $which: { members: infer Fields } }
  ? Inputs<Always<Members>, Scopes> & $.OneOf<{ [Name in keyof Fields]: Takes<NodeOf<Fields[Name], Scopes>> }>
  : [keyof Always<Members>] extends [never]
    ? { readonly [key: string]: never }
    : Inputs<Always<Members>, Scopes>;

type Reserved =
  Exclude<keyof TypedArrays, `${string}Int64`> extends infer Name extends string
    ?
        | `${Name extends `UInt${infer Bits}` ? `Uint${Bits}` : Name}Array`
        | `Big${"Int" | "Uint"}64Array`
        | "Infinity"
        | "NaN"
    : never;

type ValueOf<Declaration, Scopes extends unknown[]> = Declaration extends { kind: "struct"; members: infer Members }
  ? StructClass<AccessorOf<Members, [Members, ...Scopes]>> & Values<Members, [Members, ...Scopes]>
  : Declaration extends { kind: "enum"; ordinals: infer Ordinals }
    ? EnumType<keyof Ordinals & string>
    : never;

type Values<Members, Scopes extends unknown[], Escaped = never> = {
  readonly [Name in keyof Members & string as Members[Name] extends { kind: "struct" | "enum" }
    ? Name extends Escaped
      ? `${Name}_`
      : Name
    : never]: ValueOf<Members[Name], Scopes>;
};

/** What `defineSchema` gives: the classes and enums by name. */
export type Schema<Declarations> = Values<Declarations, [Declarations], Reserved> & { readonly $notes: Notes };

/** What the declarations must also be: each type is known, and each default fits its field. */
export type Checked<Members, Scopes extends unknown[]> = {
  readonly [Name in keyof Members]: Members[Name] extends TypeOf
    ? unknown
    : Members[Name] extends { kind: "field"; type: infer Type extends string }
      ? [Resolve<Type, Scopes>] extends [never]
        ? { readonly "no type has this name": Type }
        : { readonly default: Takes<NodeOf<Members[Name], Scopes>> | undefined }
      : Members[Name] extends { kind: infer Kind; members: infer Inner }
        ? { readonly members: Checked<Inner, Kind extends "struct" ? [Inner, ...Scopes] : Scopes> }
        : unknown;
};
