// The syntax tree of one schema file.

import type { ByteString } from "./byte-string.ts";

/** Offsets into the source text. */
export interface TextRange {
  readonly start: number;
  readonly end: number;
}

export interface Name extends TextRange {
  readonly text: string;
}

export interface Ordinal extends TextRange {
  readonly value: number;
}

export interface Id extends TextRange {
  readonly value: bigint;
}

export interface Argument {
  readonly name: Name | undefined;
  readonly value: Expression;
}

/** Types and values share one grammar. */
export type Expression = TextRange &
  (
    | { readonly kind: "integer"; readonly value: bigint }
    | { readonly kind: "float"; readonly value: number }
    | { readonly kind: "string"; readonly bytes: ByteString }
    | { readonly kind: "data"; readonly bytes: ByteString }
    | { readonly kind: "list"; readonly items: readonly Expression[] }
    | { readonly kind: "tuple"; readonly items: readonly Argument[] }
    | { readonly kind: "name"; readonly name: Name }
    /** `.name`, looked up at the top of the file. */
    | { readonly kind: "absolute"; readonly name: Name }
    | { readonly kind: "member"; readonly base: Expression; readonly name: Name }
    | { readonly kind: "apply"; readonly base: Expression; readonly items: readonly Argument[] }
    | { readonly kind: "import"; readonly path: Name }
    | { readonly kind: "embed"; readonly path: Name }
  );

export interface AnnotationUse {
  readonly name: Expression;
  readonly value: Expression | undefined;
}

export interface Annotatable {
  readonly doc: string;
  readonly annotations: readonly AnnotationUse[];
}

interface Named extends Annotatable {
  readonly name: Name;
}

interface Identified extends Named {
  readonly id: Id | undefined;
}

interface StructSyntax extends Identified {
  readonly kind: "struct";
  readonly parameters: readonly Name[];
  readonly body: readonly Statement[];
}

export interface InterfaceSyntax extends Identified {
  readonly kind: "interface";
  readonly parameters: readonly Name[];
  readonly superclasses: readonly Expression[];
  readonly body: readonly Statement[];
}

interface EnumSyntax extends Identified {
  readonly kind: "enum";
  readonly body: readonly Statement[];
}

interface ConstSyntax extends Identified {
  readonly kind: "const";
  readonly type: Expression;
  readonly value: Expression;
}

interface AnnotationSyntax extends Identified {
  readonly kind: "annotation";
  readonly targets: readonly Name[];
  readonly type: Expression;
}

export interface AliasSyntax {
  readonly kind: "alias";
  readonly name: Name;
  readonly target: Expression;
}

/** A field of a struct, or a parameter of a method, whose ordinal is its position. */
export interface FieldSyntax extends Named {
  readonly kind: "field";
  readonly ordinal: Ordinal;
  readonly type: Expression;
  readonly defaultValue: Expression | undefined;
}

export interface GroupSyntax extends Named {
  readonly kind: "group";
  readonly body: readonly Statement[];
}

export interface NamedUnionSyntax extends Named {
  readonly kind: "union";
  readonly ordinal: Ordinal | undefined;
  readonly body: readonly Statement[];
}

interface UnnamedUnionSyntax {
  readonly kind: "unnamed-union";
  readonly keyword: TextRange;
  readonly body: readonly Statement[];
}

export interface EnumerantSyntax extends Named {
  readonly kind: "enumerant";
  readonly ordinal: Ordinal;
}

export type ParameterList =
  | { readonly kind: "fields"; readonly fields: readonly FieldSyntax[] }
  | { readonly kind: "type"; readonly type: Expression };

export interface MethodSyntax extends Named {
  readonly kind: "method";
  readonly ordinal: Ordinal;
  readonly parameters: readonly Name[];
  readonly params: ParameterList;
  readonly results: ParameterList;
}

/** A statement that was reported and skipped. What it may have declared is kept, so that no second error follows. */
export interface BrokenSyntax {
  readonly kind: "broken";
  readonly names: readonly string[];
  /** Undefined for a member whose ordinal could not be made out. */
  readonly ordinals: readonly number[] | undefined;
}

export type DeclarationSyntax = StructSyntax | InterfaceSyntax | EnumSyntax | ConstSyntax | AnnotationSyntax;

export type Statement =
  | DeclarationSyntax
  | AliasSyntax
  | FieldSyntax
  | GroupSyntax
  | NamedUnionSyntax
  | UnnamedUnionSyntax
  | EnumerantSyntax
  | MethodSyntax
  | BrokenSyntax;

export interface FileSyntax extends Annotatable {
  readonly kind: "file";
  readonly id: Id | undefined;
  readonly body: readonly Statement[];
  /** The path of every `import`, in order of appearance. */
  readonly imports: readonly Name[];
  /** False if braces do not pair up, so that declarations may have landed in the wrong scope. */
  readonly balanced: boolean;
}
