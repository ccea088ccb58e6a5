// Text as people save it: UTF-8 or UTF-16, with or without a byte order mark. Schemas, JSON and the text format share this.

import { copyOf, isPlainMemory } from "../wire/bytes.ts";
import { newDecoder, tooLongForString, utf8Of } from "../wire/text.ts";

export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be";

/** All these texts begin with ASCII, so UTF-16 shows itself even with no mark. UTF-32 is only told so as to be refused. */
export function detectEncoding({
  0: a,
  1: b,
  2: c,
  3: d,
}: Uint8Array): [encoding: TextEncoding | "utf-32", bomBytes: number] {
  if ((a === 0 && b === 0 && d) || ((a === 0xff || b === 0) && a && c === 0 && d === 0)) return ["utf-32", 0];
  if (a === 0xef && b === 0xbb && c === 0xbf) return ["utf-8", 3];
  if (a === 0xff && b === 0xfe) return ["utf-16le", 2];
  if (a === 0xfe && b === 0xff) return ["utf-16be", 2];
  return [a && b === 0 ? "utf-16le" : a === 0 && b ? "utf-16be" : "utf-8", 0];
}

/** Whether these first bytes are enough to go by. Two of ASCII are, so that a short first line need not wait for more. */
export function canDetectEncoding(bytes: Uint8Array): boolean {
  return bytes.length >= 4 || (bytes.length > 1 && bytes.subarray(0, 2).every((byte) => byte > 0 && byte < 128));
}

const REPLACEMENT: Record<TextEncoding, readonly number[]> = {
  "utf-8": [0xef, 0xbf, 0xbd],
  "utf-16le": [0xfd, 0xff],
  "utf-16be": [0xff, 0xfd],
};

/** What cannot be decoded stands as U+FFFD. `validLength` is how much of `text` comes before the first such place. */
export function decodeFile(bytes: Uint8Array, encoding: TextEncoding): { text: string; validLength: number } {
  const input = isPlainMemory(bytes) ? bytes : copyOf(bytes);
  const decoder = newDecoder(encoding);
  let text: string;
  try {
    text = decoder.decode(input);
  } catch {
    throw tooLongForString(bytes.length);
  }
  let at = 0;
  for (
    let from = 0, index = text.indexOf("\ufffd");
    index >= 0;
    from = index, index = text.indexOf("\ufffd", index + 1)
  ) {
    at += encoding === "utf-8" ? utf8Of(text.slice(from, index)).length : (index - from) * 2;
    if (REPLACEMENT[encoding].some((byte, offset) => input[at + offset] !== byte)) return { text, validLength: index };
  }
  return { text, validLength: text.length };
}
