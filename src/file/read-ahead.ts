import { readAt } from "./disk.ts";

const CHUNK_BYTES = 65536;

/** Reads small messages many to a system call, for a reader that goes through them in order. */
export class ReadAhead {
  readonly #fd: number;
  #chunk: Uint8Array | undefined;
  #start = 0;
  #end = 0;

  constructor(fd: number) {
    this.#fd = fd;
  }

  /** In an ArrayBuffer of its own. Undefined if it is too large to gain by this, or if the file ends first. */
  copyOf(start: number, size: number): Uint8Array | undefined {
    if (size > CHUNK_BYTES / 8) return undefined;
    this.#chunk ??= new Uint8Array(CHUNK_BYTES);
    if (start < this.#start || start + size > this.#end) {
      this.#start = this.#end = start;
      this.#end += readAt(this.#fd, this.#chunk, start);
    }
    const at = start - this.#start;
    return start + size <= this.#end ? this.#chunk.slice(at, at + size) : undefined;
  }
}
