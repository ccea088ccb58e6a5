// Declarations as schema text. Only what could break out of its place in the text is checked here. The compiler then
// checks the rest, and lays it out.

import { formatId } from "../../schema/index.ts";
import { braced, comment, fileText, textLiteral } from "../../schema/print/text.ts";
import { badValue, within } from "../../src/error.ts";
import type { Declarations, Documented, FieldDeclaration, Members, Represented } from "./declarations.ts";

/** Where a type that another schema declares comes from. */
export interface Origin {
  readonly file: string;
  readonly name: string;
}

export interface Printing {
  originOf(value: unknown): Origin | undefined;
  /** The text of a field's default. `path` is the names from the top of the file. Undefined leaves it out. */
  defaultText(path: readonly string[], value: unknown): string | undefined;
}

function docOf({ doc = "" }: Documented): string[] {
  if (typeof doc !== "string") throw badValue("a string", doc, "doc");
  return comment(doc);
}

/** Each names its file in place, since any alias could be a name that the schema has. */
function annotationsOf(declaration: object): string {
  const { as, timestamp } = declaration as Represented<unknown, unknown>;
  for (const [key, word] of Object.entries({ as, timestamp }))
    if (word !== undefined && !(typeof word === "string" && /^[a-z]+$/.test(word)))
      throw badValue("a word in lower case", word, key);
  return [
    timestamp ? ` $import "/samebytes/formats.capnp".timestamp(${timestamp})` : "",
    as ? ` $import "/samebytes/js.capnp".${as}` : "",
  ].join("");
}

function ordinalText(ordinal: unknown): string {
  if (Number.isSafeInteger(ordinal) && (ordinal as number) >= 0) return `@${ordinal}`;
  throw badValue("an ordinal, such as 0", ordinal);
}

/** The lines of each entry of an object, with errors placed under its name. */
function eachNamed<T>(object: Readonly<Record<string, T>>, print: (name: string, value: T) => string[]): string[][] {
  if (typeof object !== "object" || !object || Array.isArray(object))
    throw badValue("an object, keyed by name", object);
  return Object.entries(object).map(([name, value]) => {
    if (!/^([A-Za-z_]\w*|\$which)$/.test(name)) throw badValue("a name of letters and digits", name, "", "bad-schema");
    try {
      return print(name, value);
    } catch (error) {
      throw within(error, name);
    }
  });
}

function fieldLines(path: readonly string[], field: FieldDeclaration, printing: Printing): string[] {
  const { ordinal, type } = field;
  if (typeof type !== "string" || !/^(List\()*[A-Za-z][\w.]*\)*$/.test(type))
    throw badValue('the name of a type, such as "Text" or "List(Person)"', type);
  const initial = field.default === undefined ? undefined : printing.defaultText(path, field.default);
  return [
    `${path.at(-1)} ${ordinalText(ordinal)} :${type}${initial ? ` = ${initial}` : ""}${annotationsOf(field)};`,
    ...docOf(field),
  ];
}

function memberLines(path: readonly string[], member: Members[string], printing: Printing): string[] {
  const name = path.at(-1);
  if (name === "$which" && member?.kind !== "union") throw badValue("a union", member?.kind ?? member);
  switch (member?.kind) {
    case "field":
      return fieldLines(path, member, printing);
    case "enum": {
      const enumerants = eachNamed(member.ordinals, (each, ordinal) => [`${each} ${ordinalText(ordinal)};`]);
      return braced(`enum ${name}`, [...docOf(member), ...enumerants.flat()]);
    }
    case "struct":
    case "group":
    case "union": {
      const outer = name === "$which" ? path.slice(0, -1) : path;
      const body = eachNamed<Members[string]>(member.members, (each, inner) =>
        memberLines([...outer, each], inner, printing),
      );
      const head =
        member.kind === "struct" ? `struct ${name}` : name === "$which" ? "union" : `${name} :${member.kind}`;
      if (name === "$which" && annotationsOf(member)) throw badValue("a name for a union that is optional", name);
      return braced(head + annotationsOf(member), [...docOf(member), ...body.flat()]);
    }
    default:
      throw badValue("what field, struct, group, union or enumeration gives", member);
  }
}

export function printDeclarations(id: bigint, declarations: Declarations, printing: Printing): string {
  const parts = eachNamed(declarations, (name, declaration) => {
    const origin = printing.originOf(declaration);
    if (origin) return [`using ${name} = import ${textLiteral(origin.file)}.${origin.name};`];
    const { kind } = (declaration ?? {}) as Members[string];
    if (kind === "struct" || kind === "enum") return memberLines([name], declaration as Members[string], printing);
    throw badValue("a struct, an enumeration, or a type that another defineSchema gave", kind ?? declaration);
  });
  return fileText([[`${formatId(id)};`], ...parts]);
}
