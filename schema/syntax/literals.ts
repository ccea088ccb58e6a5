// The values of number, string and data literals.

import { ESCAPE_LETTERS, ESCAPED_BYTES } from "../../src/formats/text/escapes.ts";
import { type ByteString, byteStringOf } from "./byte-string.ts";

/** Why a literal has no value. `at` and `length` narrow the fault down to a part of it. */
export interface LiteralFault {
  readonly kind: "fault";
  readonly message: string;
  readonly hint: string;
  readonly at?: number;
  readonly length?: number;
}

export type Literal =
  | { readonly kind: "integer"; readonly value: bigint }
  | { readonly kind: "float"; readonly value: number }
  | { readonly kind: "string" | "data"; readonly value: ByteString };

const fault = (message: string, hint: string): LiteralFault => ({ kind: "fault", message, hint });

export function numberLiteral(text: string): Literal | LiteralFault {
  if (/^[1-9]\d*$/.test(text)) return integerLiteral("", text);
  if (/^0[0-7]*$/.test(text)) return integerLiteral("0o", text);
  if (/^0x[\da-fA-F]+$/.test(text)) return integerLiteral("0x", text.slice(2));
  if (/^0[0-7]*[89]/.test(text)) {
    return fault("a number that starts with 0 is octal, so it cannot hold 8 or 9", "remove the leading zero");
  }
  if (/^\d+(\.\d*)?([eE][+-]?\d+)?$/.test(text)) return { kind: "float", value: Number(text) };
  return fault("this is not a number", "numbers look like 12, 0x1f, 017 or 1.5e-3, and names start with a letter");
}

function integerLiteral(prefix: string, digits: string): Literal | LiteralFault {
  const significant = digits.replace(/^0+/, "") || "0";
  // Converting a very long run of digits would be slow. The widest 64-bit number has 22, in octal.
  const value = significant.length <= 22 ? BigInt(prefix + significant) : undefined;
  if (value !== undefined && value >> 64n === 0n) return { kind: "integer", value };
  return fault("this integer does not fit in 64 bits", "if a float is meant, write it with a point or an exponent");
}

function escapedByte(letter: string): number | undefined {
  return ESCAPED_BYTES[ESCAPE_LETTERS.indexOf(letter)]?.charCodeAt(0);
}

const escapes = /\\(?:x([\da-fA-F]{2})|([0-7]{1,3})|(.))/gs;

/** `text` includes the quotes. */
export function stringLiteral(text: string): Literal | LiteralFault {
  const body = text.slice(1, -1);
  let value = "";
  let copied = 0;
  for (const match of body.matchAll(escapes)) {
    const [whole, hex, octal, letter = ""] = match;
    const byte = hex ? Number.parseInt(hex, 16) : octal ? Number.parseInt(octal, 8) & 0xff : escapedByte(letter);
    if (byte === undefined) {
      const hint = String.raw`the escapes are \a \b \f \n \r \t \v \\ \' \" \? \x41 and \101; write other characters as they are`;
      return { ...fault("this is not an escape sequence", hint), at: match.index + 1, length: 2 };
    }
    value += byteStringOf(body.slice(copied, match.index)) + String.fromCharCode(byte);
    copied = match.index + whole.length;
  }
  return { kind: "string", value: value + byteStringOf(body.slice(copied)) };
}

/** A line that starts with a backtick is taken as it is, with its line end. */
export function blockTextLiteral(text: string): Literal {
  return { kind: "string", value: byteStringOf(`${text.slice(1)}\n`) };
}

/** `text` is the whole of `0x"…"`. */
export function dataLiteral(text: string): Literal | LiteralFault {
  const body = text.slice(3, -1);
  const bytes = new Uint8Array(body.length >>> 1);
  let length = 0;
  for (const match of body.matchAll(/([\da-fA-F]{2})|[^ \t\n\r\f\v]/g)) {
    if (match[1] === undefined) {
      return { ...fault("expected a pair of hex digits", 'data looks like 0x"00 ff"'), at: match.index + 3, length: 1 };
    }
    bytes[length++] = Number.parseInt(match[1], 16);
  }
  if (length === 0) return fault("a data literal needs at least one byte", 'write "" for empty data');
  return { kind: "data", value: byteStringOf(bytes.subarray(0, length)) };
}
