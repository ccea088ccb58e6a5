import { canDetectEncoding, decodeFile, type TextEncoding } from "../../src/encodings/text-file.ts";
import { inputEncoding } from "../../src/formats/read/text-input.ts";

/** Turns the chunks of a text file into UTF-8 with no BOM. */
export class Transcoder {
  encoding: TextEncoding = "utf-8";
  /** The input goes on with what is not UTF-16. All before that has been given. */
  isBroken = false;
  #hasBegun = false;
  /** Bytes that cannot be judged until more come. */
  #rest: Uint8Array = new Uint8Array();

  /** Undefined is the end. */
  push(chunk: Uint8Array | undefined): Uint8Array {
    let bytes = chunk && !this.#rest.length ? chunk : Buffer.concat([this.#rest, chunk ?? new Uint8Array()]);
    this.#rest = new Uint8Array();
    if (!this.#hasBegun) {
      if (chunk && !canDetectEncoding(bytes)) {
        this.#rest = bytes;
        return new Uint8Array();
      }
      const [encoding, bomBytes] = inputEncoding(bytes);
      this.encoding = encoding;
      this.#hasBegun = true;
      bytes = bytes.subarray(bomBytes);
    }
    return this.encoding === "utf-8" ? bytes : this.#fromUtf16(bytes, chunk === undefined);
  }

  #fromUtf16(bytes: Uint8Array, isLast: boolean): Uint8Array {
    const { text, validLength } = decodeFile(bytes, this.encoding);
    const good = text.slice(0, validLength);
    this.#rest = bytes.subarray(good.length * 2);
    this.isBroken = this.#rest.length > (isLast ? 0 : 3);
    return Buffer.from(good);
  }
}
