import { SamebytesError } from "../../error.ts";
import { allocateBytes, allocateView, bytesAt, viewOf } from "../../wire/bytes.ts";
import { utf8Of } from "../../wire/text.ts";
import type { Token } from "../plan/names.ts";
import { copyBlob } from "../values/slice.ts";
import { printAscii } from "./print-decimal.ts";

/** Room past the end, so that bytes can be written many at a time. */
const SLACK = 16;

/** No engine that we run on has a longer Uint8Array everywhere. */
const MAX_CAPACITY = 2 ** 32 - 2 * SLACK;

export function overLimit(maxBytes: number): SamebytesError {
  return new SamebytesError("too-large", `the output is over maxBytes (${maxBytes})`);
}

function putToken(view: DataView, at: number, token: Token): void {
  view.setFloat64(at, token.first, true);
  if (token.length > 8) putRest(view, at, token);
}

function putRest(view: DataView, at: number, { second, words }: Token): void {
  view.setFloat64(at + 8, second, true);
  for (let index = 4; index < words.length; index++) view.setInt32(at + index * 4, words[index] as number, true);
}

/** Bytes being written. It is one class for all formats, so that its methods see one shape. */
export class Output {
  view: DataView;
  at = 0;
  /** How many bytes came before `view`'s first, and have been handed on. */
  passed = 0;
  maxBytes = Number.POSITIVE_INFINITY;
  capacity: number;

  constructor(capacity: number) {
    this.capacity = capacity;
    this.view = allocateView(capacity + SLACK);
  }

  get position(): number {
    return this.passed + this.at;
  }

  /** Makes room, and gives where it starts. `view` may be a new one afterwards. */
  reserve(bytes: number): number {
    if (this.at + bytes > this.capacity) this.#grow(this.at + bytes);
    return this.at;
  }

  #grow(end: number): void {
    if (this.at > this.maxBytes) throw overLimit(this.maxBytes);
    if (end > MAX_CAPACITY) throw new SamebytesError("too-large", "the output is over 4 GiB: write it to a stream");
    const capacity = Math.max(end, Math.min(this.capacity * 2, this.maxBytes + 2 ** 20, MAX_CAPACITY));
    const bytes = allocateBytes(capacity + SLACK);
    this.capacity = capacity;
    bytes.set(bytesAt(this.view, 0, this.at));
    this.view = new DataView(bytes.buffer);
  }

  byte(value: number): void {
    const at = this.reserve(1);
    this.view.setUint8(at, value);
    this.at = at + 1;
  }

  ascii(text: string): void {
    const at = this.reserve(text.length);
    this.at = printAscii(this.view, at, text);
  }

  /** As UTF-8. */
  text(text: string): void {
    if (text.length < 64 && !/[^\0-\x7f]/.test(text)) this.ascii(text);
    else {
      const bytes = utf8Of(text);
      this.copy(viewOf(bytes), 0, bytes.length);
    }
  }

  token(token: Token): void {
    const at = this.reserve(token.length);
    putToken(this.view, at, token);
    this.at = at + token.length;
  }

  /** A byte, a token, and `room` bytes after it for the caller to fill. Gives where those start. */
  tokenAfter(byte: number, token: Token, room = 0): number {
    const at = this.reserve(token.length + 1 + room) + 1;
    this.view.setUint8(at - 1, byte);
    putToken(this.view, at, token);
    this.at = at + token.length + room;
    return at + token.length;
  }

  copy(from: DataView, start: number, length: number): void {
    const at = this.reserve(length);
    copyBlob(from, start, this.view, at, length);
    this.at = at + length;
  }

  /** A line end, and the spaces after it. */
  newLine(spaces: number): void {
    const at = this.reserve(spaces + 1) + 1;
    const { view } = this;
    view.setUint8(at - 1, 10);
    for (let index = 0; index < spaces; index += 4) view.setInt32(at + index, 0x20202020);
    this.at = at + spaces;
  }

  /** Gives what has been written, as a view that lasts until the next write, and starts again from the front. */
  take(): Uint8Array<ArrayBuffer> {
    const bytes = bytesAt(this.view, 0, this.at) as Uint8Array<ArrayBuffer>;
    this.passed += this.at;
    this.at = 0;
    return bytes;
  }
}
