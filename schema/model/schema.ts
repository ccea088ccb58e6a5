// The model of a compiled schema: what the compiler gives and the generator takes. It is a graph with cycles.

import type { TimeUnit } from "../../src/descriptor/scalars.ts";
import type { ScalarKind } from "../../src/descriptor/type.ts";

export type Type =
  | BuiltInType
  | { readonly kind: "List"; readonly element: Type; readonly representation?: "map" | undefined }
  | { readonly kind: "enum"; readonly node: EnumNode }
  | StructReference
  | InterfaceReference
  /** `index` counts in `owner.parameters`. */
  | { readonly kind: "parameter"; readonly owner: StructNode | InterfaceNode | Method; readonly index: number };

export interface BuiltInType {
  readonly kind: ScalarKind | "Text" | "Data" | "AnyPointer" | "AnyStruct" | "AnyList" | "Capability";
  /** How a program sees it, if not as it is stored. */
  readonly representation?: "number" | "date" | undefined;
  /** Of a timestamp. */
  readonly unit?: TimeUnit | undefined;
}

export interface StructReference {
  readonly kind: "struct";
  readonly node: StructNode;
  /** One type for each parameter of the node and of the nodes around it, outermost first. Unbound is AnyPointer. */
  readonly bindings: readonly Type[];
}

export interface InterfaceReference {
  readonly kind: "interface";
  readonly node: InterfaceNode;
  readonly bindings: readonly Type[];
}

/**
 * A default, a constant or an annotation's argument, already checked against its type. Void is null, 64-bit integers
 * are bigints, a Float32 is rounded, an enumerant is its name, and references to constants are replaced by their values.
 */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | readonly Value[]
  /** A struct or a group: the fields that were given, by name, with at most one member of its union. */
  | { readonly kind: "struct"; readonly fields: ReadonlyMap<string, Value> }
  /** A struct from `embed`: a framed message. */
  | { readonly kind: "embedded"; readonly bytes: Uint8Array }
  /** What stands where the type is AnyPointer, AnyStruct or AnyList. */
  | { readonly kind: "typed"; readonly type: Type; readonly value: Value };

export interface Annotation {
  readonly node: AnnotationNode;
  /** The annotation's type, with any generic parameters bound. */
  readonly type: Type;
  readonly value: Value;
}

export interface Annotated {
  /** The doc comment without its `#` marks, lines joined by "\n", with no final newline. Empty if there is none. */
  readonly doc: string;
  readonly annotations: readonly Annotation[];
}

export interface FileNode extends Annotated {
  readonly kind: "file";
  readonly id: bigint;
  /** What the loader calls the file: an absolute path for a file on disk, the import path for a built-in one. */
  readonly path: string;
  /** For a file first reached on the import path, its name there without the leading slash. */
  readonly importName: string | undefined;
  /** "system" is a file found in one of the system's include folders. */
  readonly origin: "user" | "system" | "built-in";
  /** Every file that this one imports, once each, in order of appearance. */
  readonly imports: readonly FileNode[];
  /** In source order. Aliases are resolved and do not appear. */
  readonly nested: readonly DeclarationNode[];
}

interface Declaration extends Annotated {
  readonly id: bigint;
  readonly name: string;
  readonly parent: FileNode | StructNode | InterfaceNode;
}

export interface StructNode extends Declaration {
  readonly kind: "struct";
  /** A group or a named union. Its parent is the struct or group that holds it, whose sizes it repeats. */
  readonly isGroup: boolean;
  /** Its own generic parameters, without those of the nodes around it. */
  readonly parameters: readonly string[];
  readonly dataWords: number;
  readonly pointerCount: number;
  /** In the order in which ordinals first reach them. Members of the unnamed union are among them. */
  readonly fields: readonly Field[];
  /** Where the discriminant of its union lies, in bits from the start of the data section. */
  readonly discriminantOffset: number | undefined;
  /** In source order, without groups. */
  readonly nested: readonly DeclarationNode[];
}

interface Member extends Annotated {
  readonly name: string;
  /** For a group, the lowest ordinal inside it, or a union's own if that is lower. */
  readonly ordinal: number;
  /** The union's discriminant value when this member is active. Undefined outside a union. */
  readonly discriminant: number | undefined;
}

export interface SlotField extends Member {
  readonly kind: "slot";
  readonly type: Type;
  /** Bits from the start of the data section, or the index of a pointer. Zero for Void. */
  readonly offset: number;
  /** Undefined unless the schema gives one. */
  readonly defaultValue: Value | undefined;
}

export interface GroupField extends Member {
  readonly kind: "group";
  readonly group: StructNode;
  readonly representation?: "optional" | undefined;
}

export type Field = SlotField | GroupField;

export interface Enumerant extends Annotated {
  readonly name: string;
}

export interface EnumNode extends Declaration {
  readonly kind: "enum";
  /** Indexed by ordinal. */
  readonly enumerants: readonly Enumerant[];
}

export interface Method extends Annotated {
  readonly kind: "method";
  readonly name: string;
  readonly parameters: readonly string[];
  /** A parameter list becomes a struct named `method$Params` or `method$Results`, which is in no `nested` list. */
  readonly params: StructReference;
  readonly results: StructReference;
}

export interface InterfaceNode extends Declaration {
  readonly kind: "interface";
  readonly parameters: readonly string[];
  readonly superclasses: readonly InterfaceReference[];
  /** Indexed by ordinal. */
  readonly methods: readonly Method[];
  readonly nested: readonly DeclarationNode[];
}

export interface ConstNode extends Declaration {
  readonly kind: "const";
  readonly type: Type;
  readonly value: Value;
}

export interface AnnotationNode extends Declaration {
  readonly kind: "annotation";
  readonly type: Type;
  /** The kinds of declaration that it may be applied to, as the schema language spells them, with `*` expanded. */
  readonly targets: readonly string[];
}

export type DeclarationNode = StructNode | EnumNode | InterfaceNode | ConstNode | AnnotationNode;
