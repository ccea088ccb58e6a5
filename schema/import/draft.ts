// A schema on its way to being printed. One is made from a .proto file, one from the schema of the last import, and they are merged.

import type { Diagnostics, Location } from "../errors/diagnostics.ts";
import type { DeclarationNode, Enumerant } from "../model/schema.ts";

/** Schema text in which a declaration or an enumerant stands for its name, which is known only at the end. */
export type Phrase = readonly Part[];
export type Part = string | Declaration | Member | DeclarationNode | Enumerant;

export interface Noted {
  doc: string;
  /** The annotations that the import decides, such as `protobufSint`, but for the number. */
  marks: string[];
  /** Those that were added by hand. */
  annotations: readonly Phrase[];
}

export interface DraftFile extends Noted {
  readonly kind: "file";
  readonly path: string;
  id: bigint;
  /** The comments at the top of the .proto file. */
  readonly header: string;
  readonly place: Location | undefined;
  readonly nested: Declaration[];
}

export interface Declaration extends Noted {
  readonly kind: DeclarationNode["kind"];
  name: string;
  parent: DraftFile | Declaration;
  /** The one that it had at the last import. */
  id: bigint | undefined;
  /** What follows its name and its id. */
  tail: Phrase;
  members: Member[];
  readonly nested: Declaration[];
  /** In the .proto file. */
  readonly place: Location | undefined;
}

export interface Member extends Noted {
  readonly kind: "field" | "union" | "group" | "enumerant" | "method";
  /** Empty for an unnamed union. */
  name: string;
  ordinal: number | undefined;
  /** In protobuf. */
  readonly number: number | undefined;
  /** Of a method, its parameters and results. */
  readonly type: Phrase;
  defaultValue: Phrase | undefined;
  members: Member[];
  readonly place: Location | undefined;
}

export interface Reporter {
  readonly diagnostics: Diagnostics;
  warn(place: Location, message: string): void;
}

export function member(parts: Pick<Member, "kind" | "name"> & Partial<Member>): Member {
  const blank = { ordinal: undefined, number: undefined, type: [], defaultValue: undefined, place: undefined };
  return { ...blank, doc: "", marks: [], annotations: [], members: [], ...parts };
}

/** It is added to its parent. */
export function declare(parts: Pick<Declaration, "kind" | "name" | "parent"> & Partial<Declaration>): Declaration {
  const blank = { id: undefined, tail: [], place: undefined };
  const declaration = { ...blank, doc: "", marks: [], annotations: [], members: [], nested: [], ...parts };
  parts.parent.nested.push(declaration);
  return declaration;
}

export const declarationsIn = ({ nested }: DraftFile | Declaration): Declaration[] =>
  nested.flatMap((each) => [each, ...declarationsIn(each)]);

/** Without unions and groups, but with all that is in them. */
export const leavesOf = (members: readonly Member[]): Member[] =>
  members.flatMap((each) => (each.kind === "union" || each.kind === "group" ? leavesOf(each.members) : each));

export const isNone = ({ type, number }: Member): boolean => type[0] === "Void" && number === undefined;

/** The union that says whether a field is there. */
export function optionalUnion(field: Member): Member {
  const { name, doc, place } = field;
  const marks = field.marks.filter((mark) => mark !== "protobufOptional");
  const members = [
    member({ kind: "field", name: "none", type: ["Void"] }),
    { ...field, name: "value", doc: "", marks },
  ];
  return member({ kind: "union", name, doc, place, marks: ["protobufOptional"], members });
}

/** What each part of the earlier schemas has become. */
export class Successors extends Map<Part, Part> {
  latest(part: Part): Part {
    const next = this.get(part);
    return next ? this.latest(next) : part;
  }

  areSame(a: Phrase, b: Phrase): boolean {
    return a.length === b.length && a.every((part, index) => this.latest(part) === this.latest(b[index] as Part));
  }
}
