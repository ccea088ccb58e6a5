import { type Block, holds, lastNotOver } from "./block.ts";

/** With a guess for the objects themselves. */
const weightOf = ({ starts, bytes }: Block): number => 512 + starts.byteLength + (bytes?.length ?? 0);

/** Blocks by the numbers of their messages. Past its bound, the oldest go. */
export class BlockCache {
  readonly #limit: number;
  readonly #firsts: number[] = [];
  readonly #blocks: Block[] = [];
  readonly #byAge = new Set<Block>();
  #weight = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  find(index: number): Block | undefined {
    const position = lastNotOver(this.#firsts, index);
    const block = position < 0 ? undefined : this.#blocks[position];
    return block && holds(block, index) ? block : undefined;
  }

  add(block: Block): void {
    if (weightOf(block) > this.#limit) return;
    // The last block of a file grows, and so takes the place of its earlier self.
    for (let old = this.find(block.first); old; old = this.find(old.first + old.count)) {
      if (old.first >= block.first + block.count) break;
      this.#remove(old);
    }
    const position = lastNotOver(this.#firsts, block.first) + 1;
    this.#firsts.splice(position, 0, block.first);
    this.#blocks.splice(position, 0, block);
    this.#byAge.add(block);
    this.#weight += weightOf(block);
    for (const old of this.#byAge) {
      if (this.#weight <= this.#limit) break;
      this.#remove(old);
    }
  }

  #remove(block: Block): void {
    const position = lastNotOver(this.#firsts, block.first);
    this.#firsts.splice(position, 1);
    this.#blocks.splice(position, 1);
    this.#byAge.delete(block);
    this.#weight -= weightOf(block);
  }
}
