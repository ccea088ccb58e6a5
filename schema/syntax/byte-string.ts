import { textDecoder, utf8Of } from "../../src/wire/text.ts";

/**
 * Bytes held one to a character. An escape can spell any byte, so a literal is not yet text; and a typed array for
 * each would cost hundreds of bytes.
 */
export type ByteString = string;

const beyondAscii = /[\u0080-\uffff]/;

export function byteStringOf(content: string | Uint8Array): ByteString {
  if (typeof content === "string" && !beyondAscii.test(content)) return content;
  const bytes = typeof content === "string" ? utf8Of(content) : content;
  let result = "";
  // A call takes only so many arguments.
  for (let at = 0; at < bytes.length; at += 4096) result += String.fromCharCode(...bytes.subarray(at, at + 4096));
  return result;
}

export function toBytes(content: ByteString): Uint8Array {
  const bytes = new Uint8Array(content.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = content.charCodeAt(at);
  return bytes;
}

/** Bytes that are not UTF-8 become U+FFFD, as they would when read from a message. */
export function toText(content: ByteString | Uint8Array): string {
  if (typeof content !== "string") return textDecoder().decode(content);
  return beyondAscii.test(content) ? textDecoder().decode(toBytes(content)) : content;
}
