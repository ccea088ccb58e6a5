import { type Segment, sizeOf } from "../../message/message.ts";

/** Received memory. Parameters are read in place, so one small call keeps all that came with it alive. */
export interface Chunk {
  readonly bytes: number;
  calls: number;
}

interface Charged {
  chunk: Chunk | undefined;
  bytes: number;
}

/** A transport of the program's own may give views of one great buffer, which it keeps anyway. */
const MAX_SHARED_BYTES = 65536;

/** What the calls of a peer take on this side. */
export class Load {
  calls = 0;
  bytes = 0;
  #view: DataView | undefined;
  #chunk: Chunk | undefined;

  addParams(answer: Charged, { view, message }: Segment, extraBytes: number): void {
    if (view !== this.#view) {
      this.#view = view;
      this.#chunk = { bytes: Math.min(view.byteLength, MAX_SHARED_BYTES), calls: 0 };
    }
    const chunk = this.#chunk as Chunk;
    if (chunk.calls++ === 0) this.bytes += chunk.bytes;
    answer.chunk = chunk;
    this.add(answer, extraBytes + (chunk.bytes === MAX_SHARED_BYTES ? sizeOf(message) : 0));
  }

  add(answer: Charged, bytes: number): void {
    answer.bytes += bytes;
    this.bytes += bytes;
  }

  dropParams(answer: Charged): void {
    const { chunk } = answer;
    if (chunk && --chunk.calls === 0) this.bytes -= chunk.bytes;
    answer.chunk = undefined;
    this.add(answer, -answer.bytes);
  }

  remove(answer: Charged): void {
    this.dropParams(answer);
    this.calls--;
  }

  /** Lets go of the last chunk, once all of it has been read. */
  rest(): void {
    if (!this.#chunk?.calls) this.#view = undefined;
  }
}
