// protobufjs judges a file's grammar, but keeps no places, few comments, and only rounded literals. The outline has those.

import type { Location } from "../errors/diagnostics.ts";
import type { SchemaText } from "../syntax/source.ts";
import type { TextRange } from "../syntax/tree.ts";

export interface Word extends TextRange {
  readonly text: string;
}

export interface Option {
  readonly name: string;
  readonly value: readonly Word[];
  /** All of it, on one line. */
  readonly text: string;
}

/** What stands before a `;` or a block. The file itself is one too. */
export interface Statement extends Location {
  readonly span: TextRange;
  readonly words: readonly Word[];
  readonly parent: Statement | undefined;
  readonly children: Statement[];
  readonly comments: string[];
  /** Those in its brackets, or in its block. */
  readonly options: Option[];
}

const WORD = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|[\w.+-]+|\S/gu;
const BLOCKS = ["message", "enum", "service", "oneof"];

export const isComment = ({ text }: Word): boolean => /^\/[/*]/.test(text);

export const keywordOf = ({ words }: Statement): string | undefined => words[0]?.text;

export function wordsOf(text: string): Word[] {
  return Array.from(text.matchAll(WORD), ({ 0: word, index }) => ({
    text: word,
    start: index,
    end: index + word.length,
  }));
}

function commentText({ text }: Word): string {
  if (text.startsWith("//")) return text.replace(/^\/+ ?/, "");
  return text
    .slice(2, -2)
    .replace(/^[ \t]*\*+ ?|^[ \t]+/gm, "")
    .trim();
}

export function spelled(words: readonly Word[]): string {
  return words.map(({ text, start }, index) => (index && words[index - 1]?.end !== start ? ` ${text}` : text)).join("");
}

const nesting = ({ text }: Word): number => (text === "[" || text === "{" ? 1 : text === "]" || text === "}" ? -1 : 0);

function optionOf(words: readonly Word[]): Option {
  const equals = words.findIndex(({ text }) => text === "=");
  return { name: spelled(words.slice(0, equals)), value: words.slice(equals + 1), text: spelled(words) };
}

function bracketedOptions(words: readonly Word[]): Option[] {
  const parts: Word[][] = [];
  let depth = 0;
  for (const word of words) {
    const before = depth;
    depth += nesting(word);
    if ((before === 0 && depth === 1) || (depth === 1 && word.text === ",")) parts.push([]);
    else if (depth > 0) parts.at(-1)?.push(word);
  }
  return parts.map(optionOf);
}

export function outlineOf(source: SchemaText, all: readonly Word[]): Statement {
  const blank = () => ({ source, children: [], comments: [], options: [] });
  const file: Statement = { ...blank(), span: { start: 0, end: 0 }, words: [], parent: undefined };
  let block = file;
  let words: Word[] = [];
  let comments: string[] = [];
  let depth = 0;
  /** The statement that a comment on the same line would be about. */
  let last: Statement | undefined;
  for (const [index, word] of all.entries()) {
    const { text } = word;
    const breaks = source.text.slice(all[index - 1]?.end ?? 0, word.start).split("\n").length - 1;
    if (breaks) last = undefined;
    if (isComment(word)) {
      if (breaks > 1 && comments.length) comments.push("");
      (last?.comments ?? comments).push(commentText(word));
      continue;
    }
    const isOption = words[0]?.text === "option";
    last = undefined;
    if (depth > 0 || !(text === ";" || text === "}" || (text === "{" && !isOption))) {
      depth += nesting(word);
      words.push(word);
      continue;
    }
    if (text === "}" || !words.length || isOption) {
      if (isOption) block.options.push(optionOf(words.slice(1)));
      block.comments.push(...comments);
      last = block;
      if (text === "}") block = block.parent ?? file;
    } else {
      const span = { start: (words[0] as Word).start, end: (words.at(-1) as Word).end };
      last = { ...blank(), span, words, parent: block, comments, options: bracketedOptions(words) };
      // An `extend` leaves nothing in the schema but its fields.
      if (isBlock(block, "extend")) comments.unshift(...block.comments.splice(0));
      block.children.push(last);
      if (text === "{") block = last;
    }
    words = [];
    comments = [];
  }
  block.comments.push(...comments);
  return file;
}

/** Whether it is `reserved` or `extensions`, either of which can also be the type of a field. */
export const isRange = (statement: Statement): boolean =>
  /^(reserved|extensions)$/.test(keywordOf(statement) ?? "") && statement.words[2]?.text !== "=";

/** The name that a statement declares. */
export function nameOf(statement: Statement): string | undefined {
  const texts = statement.words.map(({ text }) => text);
  const equals = isRange(statement) ? -1 : texts.indexOf("=");
  if (equals >= 0) return statement.parent?.parent ? texts[equals - 1] : undefined;
  return texts[0] === "rpc" || BLOCKS.includes(texts.at(-2) ?? "")
    ? texts[texts[0] === "rpc" ? 1 : texts.length - 1]
    : undefined;
}

const isBlock = (statement: Statement, keyword: string): boolean =>
  keywordOf(statement) === keyword && !statement.words.some(({ text }) => text === "=");

/** What is declared in a scope, by name. A oneof and an `extend` are no scopes of their own. */
export function declaredIn({ children }: Statement): Map<string | undefined, Statement> {
  const all = children.flatMap((each) =>
    isBlock(each, "oneof") || isBlock(each, "extend") ? [each, ...each.children] : each,
  );
  return new Map(all.map((each) => [nameOf(each), each]));
}

export const descendantsOf = ({ children }: Statement): Statement[] =>
  children.flatMap((child) => [child, ...descendantsOf(child)]);

const isFeature = ({ name }: Option): boolean => /^features\b/.test(name);

/** The value of a feature of editions, which a statement inherits from those around it. */
export function featureOf(statement: Statement | undefined, feature: string): string | undefined {
  if (!statement) return undefined;
  const pattern = new RegExp(`\\b${feature} ?[:=] ?(\\w+)`);
  const own = statement.options.filter(isFeature).flatMap(({ text }) => pattern.exec(text)?.[1] ?? []);
  return own[0] ?? featureOf(statement.parent, feature);
}

/** Its comments, and then what it says that has no bearing on the bytes. */
export function docOf(statement: Statement): string {
  const isCarried = (option: Option): boolean =>
    /^(default|packed|features\.(field_presence|repeated_field_encoding))$/.test(option.name);
  const ranges = statement.children.filter(isRange);
  const lines = [
    ...statement.comments,
    ...statement.options.filter((each) => !isCarried(each)).map(({ text }) => `option ${text}`),
    ...ranges.flatMap(({ comments, words }) => [...comments, spelled(words)]),
  ];
  return lines.join("\n").replace(/^\n+|\s+$/g, "");
}
