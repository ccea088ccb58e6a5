/**
 * Bytes held one to a character. An escape can spell any byte, so a literal is not yet text; and a typed array for
 * each would cost hundreds of bytes.
 */
export type ByteString = string;

const beyondAscii = /[\u0080-\uffff]/;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function byteStringOf(content: string | Uint8Array): ByteString {
  if (typeof content === "string" && !beyondAscii.test(content)) return content;
  const bytes = typeof content === "string" ? encoder.encode(content) : content;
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
  if (typeof content !== "string") return decoder.decode(content);
  return beyondAscii.test(content) ? decoder.decode(toBytes(content)) : content;
}
