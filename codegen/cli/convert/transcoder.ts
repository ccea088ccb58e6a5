import { detectEncoding, type TextEncoding } from "../../../src/formats/read/text-input.ts";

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
      // Two bytes of ASCII settle it, so that a short first line is not held back.
      const isAscii = bytes.length > 1 && bytes.subarray(0, 2).every((byte) => byte > 0 && byte < 128);
      if (chunk && bytes.length < 4 && !isAscii) {
        this.#rest = bytes;
        return new Uint8Array();
      }
      const [encoding, bomBytes] = detectEncoding(bytes);
      this.encoding = encoding;
      this.#hasBegun = true;
      bytes = bytes.subarray(bomBytes);
    }
    return this.encoding === "utf-8" ? bytes : this.#fromUtf16(bytes, chunk === undefined);
  }

  #fromUtf16(bytes: Uint8Array, isLast: boolean): Uint8Array {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    const text = (this.encoding === "utf-16be" ? units.swap16() : units).toString("utf16le");
    const lone = text.search(/\p{Cs}/u);
    const good = lone < 0 ? text : text.slice(0, lone);
    this.#rest = bytes.subarray(good.length * 2);
    this.isBroken = this.#rest.length > (isLast ? 0 : 3);
    return Buffer.from(good);
  }
}
