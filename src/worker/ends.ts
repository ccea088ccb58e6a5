// The cells that say who has an end, and for which type.

import type { StructType } from "../access/struct-type.ts";
import { SamebytesError } from "../error.ts";

const UNOPENED = 0;
export const OPEN = 1;
export const CLOSED = 2;
/** A sender or a writer that crashed, or stopped in the middle of a write. */
export const LOST = 3;

/** The first type to be named is the only one. */
export function claimType(cells: Int32Array, cell: number, type: StructType, subject: string): void {
  const fingerprint = Number(BigInt.asIntN(32, type.id)) | 1;
  if ((Atomics.compareExchange(cells, cell, 0, fingerprint) || fingerprint) !== fingerprint)
    throw new SamebytesError("wrong-type", `${subject} open for another type than ${type.name}`);
}

export function claimState(cells: Int32Array, cell: number, role: string): void {
  const before = Atomics.compareExchange(cells, cell, UNOPENED, OPEN);
  if (before === OPEN)
    throw new SamebytesError("unsupported", `this ${role} is already open: each end serves one thread`);
  if (before !== UNOPENED) throw new SamebytesError("closed", `this ${role} is closed`);
}

/** An end that has ended stays as it is. */
export function endState(cells: Int32Array, cell: number, state: typeof CLOSED | typeof LOST): void {
  for (const from of [UNOPENED, OPEN]) Atomics.compareExchange(cells, cell, from, state);
}
