// Hands out the bits and pointer slots of a struct. Every choice here is part of the wire format: another
// implementation reads the same schema and must arrive at the same offsets.

import { Gaps } from "./gaps.ts";

/** What a field asks for room: the struct itself, or one arm of a union. Offsets count from the section's start. */
export interface Space {
  addVoid(): void;
  addData(bits: number): number;
  addPointer(): number;
  /** Grows a value that `addData` gave, without moving it. */
  widen(offset: number, from: number, to: number): boolean;
}

export interface LayoutObserver {
  /** Told how many places were tried, so that it can stop a layout that takes too long. */
  tried(places: number): void;
  /** A nested union grew in a way on which releases of the reference compiler disagree, so that it refuses it. */
  ambiguous(): void;
}

export class StructSpace implements Space {
  dataWords = 0;
  pointerCount = 0;
  readonly #gaps = new Gaps();

  addVoid(): void {}

  addData(bits: number): number {
    const gap = this.#gaps.take(bits);
    if (gap !== undefined) return gap;
    const offset = 64 * this.dataWords++;
    this.#gaps.addRemainder(offset, bits, 64);
    return offset;
  }

  addPointer(): number {
    return this.pointerCount++;
  }

  widen(offset: number, from: number, to: number): boolean {
    return this.#gaps.widen(offset, from, to);
  }
}

/** A stretch of data that all the arms of a union overlay. */
interface Cell {
  readonly index: number;
  readonly offset: number;
  bits: number;
}

/** The room that a union has taken from the space around it. */
export class UnionSpace {
  discriminantOffset: number | undefined;
  readonly outer: Space;
  readonly observer: LayoutObserver;
  readonly cells: Cell[] = [];
  /** The cells under 64 bits, in order. Only these can grow. */
  readonly narrowCells = new Set<Cell>();
  readonly #pointers: number[] = [];
  #armCount = 0;

  constructor(outer: Space, observer: LayoutObserver) {
    this.outer = outer;
    this.observer = observer;
  }

  /** Gives the new arm's discriminant value. A union of one arm has no discriminant yet, so that a field can become one later. */
  addArm(): number {
    if (this.#armCount === 1) this.addTag();
    return this.#armCount++;
  }

  /** False if there is a discriminant already. */
  addTag(): boolean {
    if (this.discriminantOffset !== undefined) return false;
    this.discriminantOffset = this.outer.addData(16);
    return true;
  }

  pointer(index: number): number {
    this.#pointers[index] ??= this.outer.addPointer();
    return this.#pointers[index];
  }

  addCell(bits: number): Cell {
    const cell = { index: this.cells.length, offset: this.outer.addData(bits), bits };
    this.cells.push(cell);
    if (bits < 64) this.narrowCells.add(cell);
    return cell;
  }

  grow(cell: Cell, bits: number): boolean {
    if (bits <= cell.bits) return true;
    if (bits > 64 || !this.outer.widen(cell.offset, cell.bits, bits)) return false;
    cell.bits = bits;
    if (bits === 64) this.narrowCells.delete(cell);
    return true;
  }
}

/** How one arm uses one cell: the first `bits` of it, a power of two, apart from the gaps. */
interface Use {
  bits: number;
  readonly gaps: Gaps;
}

/** One direct member of a union, with everything inside it. */
export class ArmSpace implements Space {
  /** Set when the arm gets its first member. */
  discriminant: number | undefined;
  readonly #union: UnionSpace;
  readonly #uses = new Map<Cell, Use>();
  readonly #cellOfValue = new Map<number, Cell>();
  /** The cells that the arm has used or passed over, unless it has filled a whole word of them. */
  readonly #openCells = new Set<Cell>();
  /** Every cell before this one is open or full. */
  #nextCell = 0;
  #pointerCount = 0;

  constructor(union: UnionSpace) {
    this.#union = union;
  }

  addVoid(): void {
    this.discriminant ??= this.#union.addArm();
    this.#union.outer.addVoid();
  }

  addPointer(): number {
    this.discriminant ??= this.#union.addArm();
    return this.#union.pointer(this.#pointerCount++);
  }

  addData(bits: number): number {
    this.discriminant ??= this.#union.addArm();
    const cell = this.#bestCell(bits) ?? this.#grownCell(bits) ?? this.#union.addCell(bits);
    const offset = this.#place(cell, bits);
    const use = this.#uses.get(cell);
    if (use?.bits === 64 && use.gaps.isEmpty) this.#openCells.delete(cell);
    else this.#openCells.add(cell);
    this.#cellOfValue.set(offset, cell);
    return offset;
  }

  widen(offset: number, from: number, to: number): boolean {
    this.#union.observer.tried(1);
    const cell = this.#cellOfValue.get(offset);
    const use = cell && this.#uses.get(cell);
    if (!cell || !use) return false;
    if (use.bits !== from) return use.gaps.widen(offset, from, to);
    if (!this.#union.grow(cell, to)) return false;
    use.bits = to;
    this.#union.observer.ambiguous();
    return true;
  }

  /** The cell with the tightest room for a value, and the earliest of those. */
  #bestCell(bits: number): Cell | undefined {
    let best: Cell | undefined;
    let bestRoom = Infinity;
    for (const cell of this.#candidates()) {
      const room = this.#roomIn(cell, bits);
      if (room === undefined || room > bestRoom || (room === bestRoom && best && best.index < cell.index)) continue;
      best = cell;
      bestRoom = room;
    }
    return best;
  }

  /** Leaves out the full words, and all the unused words but the first, which keeps a large union linear. */
  #candidates(): Cell[] {
    const { cells, narrowCells, observer } = this.#union;
    let cell = cells[this.#nextCell];
    for (; cell && (cell.bits < 64 || this.#uses.has(cell)); cell = cells[++this.#nextCell]) {
      if (!this.#uses.has(cell)) this.#openCells.add(cell);
    }
    const candidates = [...this.#openCells, ...narrowCells, ...(cell ? [cell] : [])];
    observer.tried(candidates.length);
    return candidates;
  }

  /** The size of the free block that a value would go into. */
  #roomIn(cell: Cell, bits: number): number | undefined {
    const use = this.#uses.get(cell);
    if (!use) return bits <= cell.bits ? cell.bits : undefined;
    if (bits >= use.bits) return bits < cell.bits ? bits : undefined;
    return use.gaps.smallestFor(bits) ?? (use.bits < cell.bits ? use.bits : undefined);
  }

  #grownCell(bits: number): Cell | undefined {
    for (const cell of this.#union.narrowCells) {
      const use = this.#uses.get(cell);
      if (this.#union.grow(cell, use ? 2 * Math.max(use.bits, bits) : bits)) return cell;
    }
    return undefined;
  }

  /** The cell must have room. Where no gap fits, the used stretch doubles until one does. */
  #place(cell: Cell, bits: number): number {
    const use = this.#uses.get(cell);
    if (!use) {
      this.#uses.set(cell, { bits, gaps: new Gaps() });
      return cell.offset;
    }
    for (;;) {
      const offset = use.gaps.take(bits);
      if (offset !== undefined) return offset;
      use.gaps.addRemainder(cell.offset, use.bits, 2 * use.bits);
      use.bits *= 2;
    }
  }
}
