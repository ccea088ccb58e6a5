import type { Budget } from "../errors/budget.ts";
import { type Diagnostics, quote } from "../errors/diagnostics.ts";
import { Lexer, type Token } from "./lexer.ts";
import type { SchemaText } from "./source.ts";
import type { Name, TextRange } from "./tree.ts";

/** Thrown to give up on a statement, once the reason is reported. It never leaves the parser. */
export const abandoned = Symbol("abandoned statement");

/** The parser's position among the tokens. */
export class TokenCursor {
  token: Token;
  /** Where the last token that was consumed ends. */
  previousEnd = 0;
  /** A model of the statement being read, which is the hint for a syntax error in it. */
  example = "";
  /** The path of every `import` read so far. */
  readonly imports: Name[] = [];
  #following: Token | undefined;
  readonly #lexer: Lexer;
  readonly #source: SchemaText;
  readonly #diagnostics: Diagnostics;
  readonly #budget: Budget;

  constructor(source: SchemaText, diagnostics: Diagnostics, budget: Budget) {
    this.#source = source;
    this.#diagnostics = diagnostics;
    this.#budget = budget;
    this.#lexer = new Lexer(source, diagnostics);
    this.token = this.#lexer.next();
  }

  peek(): Token {
    this.#following ??= this.#lexer.next();
    return this.#following;
  }

  advance(): Token {
    const { token } = this;
    this.#budget.spend("tokens", 1, { source: this.#source, span: token });
    this.previousEnd = token.end;
    this.token = this.peek();
    this.#following = undefined;
    return token;
  }

  rewind(offset: number): void {
    this.#lexer.position = offset;
    this.#following = undefined;
    this.token = this.#lexer.next();
  }

  /** Whether the current token is this symbol or keyword. No literal is spelled like one. */
  at(text: string): boolean {
    return this.token.text === text;
  }

  atEnd(): boolean {
    return this.token.kind === "end";
  }

  atLineStart(): boolean {
    return this.#source.text.slice(this.previousEnd, this.token.start).includes("\n");
  }

  accept(text: string): boolean {
    if (!this.at(text)) return false;
    this.advance();
    return true;
  }

  expect(text: string): Token {
    return this.at(text) ? this.advance() : this.expected(quote(text));
  }

  name(what = "a name"): Name {
    return this.token.kind === "name" ? this.advance() : this.expected(what);
  }

  /** Items between brackets, separated by commas. A comma may follow the last. */
  list<T>(open: string, close: string, item: (index: number) => T): T[] {
    const items: T[] = [];
    this.expect(open);
    while (!this.accept(close)) {
      items.push(item(items.length));
      if (!this.accept(",") && !this.at(close)) this.expected(`\`,\` or ${quote(close)}`);
    }
    return items;
  }

  /** The doc comment after the last token consumed. */
  doc(): string {
    return this.#lexer.docAfter(this.previousEnd);
  }

  spanFrom(start: number): TextRange {
    return { start, end: this.previousEnd };
  }

  checkNesting(depth: number, what: string): void {
    this.#budget.checkNesting(depth, { source: this.#source, span: this.token }, what);
  }

  countDeclaration(): void {
    this.#budget.spend("declarations", 1, { source: this.#source, span: this.token });
  }

  report(span: TextRange, message: string, hint: string): void {
    this.#diagnostics.report({ source: this.#source, span }, message, hint);
  }

  fail(span: TextRange, message: string, hint: string): never {
    this.report(span, message, hint);
    throw abandoned;
  }

  expected(what: string, hint = this.example): never {
    const { token, previousEnd } = this;
    if (token.kind === "invalid") throw abandoned;
    if (token.kind !== "end") this.fail(token, `expected ${what}, found ${quote(token.text)}`, hint);
    this.fail({ start: previousEnd, end: previousEnd }, `expected ${what}, but the file ends`, hint);
  }
}
