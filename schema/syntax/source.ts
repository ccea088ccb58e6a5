import { decodeFile, detectEncoding } from "../../src/encodings/text-file.ts";

/** The text of a schema, the same whatever its encoding and line ends were. */
export class SchemaText {
  readonly label: string;
  readonly text: string;
  /** Some bytes could not be decoded, and stand as U+FFFD. */
  readonly lossy: boolean;
  #lineStarts: Uint32Array | undefined;

  constructor(label: string, content: Uint8Array | string) {
    const { text, lossy } = typeof content === "string" ? { text: content, lossy: false } : decode(content);
    this.label = label;
    // In a file whose lines all end in CR, the first comment would otherwise hide the rest.
    this.text = text.replace(/^\ufeff/, "").replaceAll(text.includes("\n") ? "\r\n" : "\r", "\n");
    this.lossy = lossy;
  }

  /** Lines and columns count from 1, and columns count UTF-16 units, as editors do. */
  locate(offset: number): { line: number; column: number; lineText: string } {
    this.#lineStarts ??= findLineStarts(this.text);
    const starts = this.#lineStarts;
    let low = 0;
    let high = starts.length;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    const start = starts[low] ?? 0;
    const end = (starts[low + 1] ?? this.text.length + 1) - 1;
    return { line: low + 1, column: offset - start + 1, lineText: this.text.slice(start, end) };
  }
}

function findLineStarts(text: string): Uint32Array {
  let lines = 1;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) lines++;
  const starts = new Uint32Array(lines);
  for (let line = 1, start = 0; line < lines; line++) {
    start = text.indexOf("\n", start) + 1;
    starts[line] = start;
  }
  return starts;
}

function decode(bytes: Uint8Array): { text: string; lossy: boolean } {
  const [encoding] = detectEncoding(bytes);
  // As UTF-8, its zero bytes get it refused.
  const { text, validLength } = decodeFile(bytes, encoding === "utf-32" ? "utf-8" : encoding);
  return { text, lossy: validLength < text.length };
}
