// One .proto file, parsed.

import protobuf from "protobufjs";
import { textDecoder } from "../../src/wire/text.ts";
import { type Diagnostics, type Location, quote } from "../errors/diagnostics.ts";
import type { SchemaText } from "../syntax/source.ts";
import { stringBytes } from "./literals.ts";
import {
  descendantsOf,
  isComment,
  keywordOf,
  nameOf,
  outlineOf,
  type Statement,
  type Word,
  wordsOf,
} from "./outline.ts";

export interface ProtoImport {
  readonly name: string;
  readonly isPublic: boolean;
  readonly place: Location;
}

export interface ParsedProto {
  readonly syntax: "proto2" | "proto3" | "editions";
  /** Empty if it has none. */
  readonly package: string;
  readonly imports: readonly ProtoImport[];
  readonly declarations: readonly protobuf.ReflectionObject[];
  readonly outline: Statement;
}

const HINT = "mend the file, so that protoc would take it";

const parse = (text: string): protobuf.IParserResult => protobuf.parse(text, { keepCase: true });

function failureOf(text: string): string | undefined {
  try {
    parse(text);
  } catch (error) {
    return (error as Error).message;
  }
  return undefined;
}

/** For a failure that names no line, such as a repeated number: the shortest start of the file that fails in that way ends there. */
function lastWordOf(failure: string, text: string, words: readonly Word[]): number {
  let low = 0;
  let high = words.length - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (failureOf(text.slice(0, words[middle]?.end)) === failure) high = middle;
    else low = middle + 1;
  }
  return low;
}

function explained(failure: string, source: SchemaText, text: string, words: readonly Word[]): [Location, string] {
  const [, reason, line] = /^(.*) \(line (\d+)\)$/s.exec(failure) ?? [];
  if (reason === undefined) {
    const seen = words.slice(0, lastWordOf(failure, text, words) + 1);
    const [, name, number] = /'(\w+)'|\bid (-?\d+)/.exec(failure) ?? [];
    // An enumerant or a declaration is judged only as its block ends.
    const culprit = descendantsOf(outlineOf(source, seen))
      .reverse()
      .find((each) =>
        name
          ? nameOf(each) === name
          : each.words.some(({ text }, at) => text === number && each.words[at - 1]?.text === "="),
      );
    const message = failure.replace(/\bid\b/, "number").replace(/ in (Root|Namespace|Type|Enum|Service)\b.*/, "");
    return [culprit ?? { source, span: seen.at(-1) as Word }, message];
  }
  const [, kind, found, expected] = /^illegal ([\w ]+?)(?: '(.*?)'(?:, '(.*)' expected)?)?$/s.exec(reason) ?? [];
  const onLine = words.filter(({ start }) => source.locate(start).line === Number(line));
  const span = onLine.find((word) => word.text === found) ?? onLine[0] ?? (words.at(-1) as Word);
  if (found === "null") return [{ source, span: words.at(-1) as Word }, "the file ends too soon"];
  if (found === undefined) return [{ source, span }, kind ? `this ${kind} does not end` : reason];
  if (expected) return [{ source, span }, `expected ${quote(expected)}, found ${quote(found)}`];
  return [
    { source, span },
    kind === "token"
      ? `${quote(found)} is not expected here`
      : `${quote(found)} is not a valid ${kind === "id" ? "number" : kind}`,
  ];
}

const textOf = (statement: Statement): string =>
  textDecoder().decode(stringBytes(statement.words.filter(({ text }) => /^["']/.test(text))));

/** Undefined if it has been reported. */
export function parseProto(source: SchemaText, diagnostics: Diagnostics): ParsedProto | undefined {
  const all = wordsOf(source.text);
  const unended = all.find(
    ({ text }) => text === '"' || text === "'" || (text.startsWith("/*") && !text.slice(2).endsWith("*/")),
  );
  if (unended) {
    const what = isComment(unended) ? "comment" : "string";
    return void diagnostics.report({ source, span: unended }, `this ${what} does not end`, HINT);
  }
  // The library takes a comment that touches a name for part of it.
  const text = all
    .map(
      (word, index) =>
        source.text.slice(all[index - 1]?.end ?? 0, word.start) +
        (isComment(word) ? word.text.replace(/[^\n]/g, " ") : word.text),
    )
    .join("");
  let parsed: protobuf.IParserResult;
  try {
    parsed = parse(text);
  } catch (error) {
    const words = all.filter((word) => !isComment(word));
    return void diagnostics.report(...explained((error as Error).message, source, text, words), HINT);
  }
  const outline = outlineOf(source, all);
  const statements = (keyword: string): Statement[] => outline.children.filter((each) => keywordOf(each) === keyword);
  const [stated] = statements("syntax");
  const syntax = stated ? textOf(stated) : statements("edition").length ? "editions" : "proto2";
  if (stated && syntax !== "proto2" && syntax !== "proto3")
    return void diagnostics.report(stated, `${quote(syntax)} is not a syntax`, 'write "proto2" or "proto3"');
  const imports = statements("import")
    .filter(({ words }) => words[1]?.text !== "option")
    .map((place) => ({ name: textOf(place), isPublic: place.words[1]?.text === "public", place }));
  const home = parsed.package ? parsed.root.define(parsed.package) : parsed.root;
  return {
    syntax: syntax as ParsedProto["syntax"],
    package: parsed.package ?? "",
    imports,
    declarations: home.nestedArray,
    outline,
  };
}
