// The reference's layout. A container is written on one line until an item turns out too long, and is then spread out.

import { bytesAt } from "../../wire/bytes.ts";
import { BACKSLASH, CLOSE_ARRAY, CLOSE_PAREN, COMMA, OPEN_ARRAY, OPEN_PAREN, QUOTE } from "../values/ascii.ts";
import type { Output } from "../write/output.ts";
import type { Rehearsal } from "../write/rehearsal.ts";
import { TextSink } from "./sink.ts";

const MAX_INLINE_ITEM = 24;
const MAX_INLINE_STRUCT = 64;

/** Positions count from the start of the whole output. */
interface Container {
  readonly start: number;
  readonly isList: boolean;
  /** It follows a field's name, so its first item starts a new line. */
  readonly isNamed: boolean;
  readonly isDecided: boolean;
  isSpread: boolean;
  itemStart: number;
  count: number;
  total: number;
}

export class PrettyTextSink extends TextSink {
  readonly #rehearsal: Rehearsal | undefined;
  readonly #open: Container[] = [];

  constructor(output: Output, rehearsal: Rehearsal | undefined) {
    super(output);
    this.#rehearsal = rehearsal;
  }

  protected override open(bracket: number): void {
    this.output.byte(bracket);
    const known = this.#rehearsal?.begin();
    this.#open.push({
      start: this.output.position,
      isList: bracket === OPEN_ARRAY,
      isNamed: this.#open.at(-1)?.isList === false,
      isDecided: known !== undefined,
      isSpread: known === 1,
      itemStart: 0,
      count: 0,
      total: 0,
    });
  }

  protected override separate(): void {
    const { output } = this;
    const container = this.#finishItem();
    if (container.count) output.byte(COMMA);
    if (container.isSpread && (container.count || container.isNamed)) output.newLine(this.#open.length * 2);
    else if (container.isSpread || container.count) output.byte(32);
    container.count++;
    container.itemStart = output.position;
  }

  protected override close(bracket: number): void {
    const { output } = this;
    const { isSpread, start } = this.#finishItem();
    if (isSpread) output.byte(32);
    output.byte(bracket);
    this.#open.pop();
    this.#rehearsal?.end(output.position - start, isSpread ? 1 : 0);
  }

  #finishItem(): Container {
    const container = this.#open[this.#open.length - 1] as Container;
    if (!container.count || container.isSpread || container.isDecided) return container;
    const size = this.output.position - container.itemStart;
    container.total += size;
    container.isSpread = size > MAX_INLINE_ITEM || (!container.isList && container.total > MAX_INLINE_STRUCT);
    if (container.isSpread && !this.#rehearsal?.isRehearsal) this.#spread(container);
    return container;
  }

  /** Moves the items right by all the room that is needed, then brings all but the last back, a line each. */
  #spread({ start, itemStart, count, isNamed }: Container): void {
    const { output } = this;
    const indent = this.#open.length * 2;
    const added = 1 + (isNamed ? count : count - 1) * indent;
    const end = output.reserve(added) + added;
    const bytes = bytesAt(output.view, 0, end);
    let to = start - output.passed;
    bytes.copyWithin(to + added, to, end - added);
    const newLine = (): void => {
      bytes[to++] = 10;
      bytes.fill(32, to, to + indent);
      to += indent;
    };
    let from = to + added;
    if (isNamed) newLine();
    else bytes[to++] = 32;
    let depth = 0;
    let isInString = false;
    for (const last = itemStart - output.passed + added; from < last; ) {
      const byte = bytes[from++] as number;
      bytes[to++] = byte;
      if (byte === QUOTE) isInString = !isInString;
      else if (byte === BACKSLASH) bytes[to++] = bytes[from++] as number;
      else if (isInString) continue;
      else if (byte === OPEN_PAREN || byte === OPEN_ARRAY) depth++;
      else if (byte === CLOSE_PAREN || byte === CLOSE_ARRAY) depth--;
      else if (byte === COMMA && !depth) {
        from++;
        newLine();
      }
    }
    output.at = end;
  }
}
