import { checkedOptions, SamebytesError } from "../error.ts";
import { amount, NO_OPTIONS, type ReadOptions } from "./message.ts";

/** A copy of the limits for what opens many messages. They are checked now, or the first message would take the blame. */
export function checkedLimits(options: ReadOptions): ReadOptions {
  const { maxDepth, maxSegments, maxZeroSizeElements, maxExpansion, maxResultBytes, trusted } = checkedOptions(options);
  const amounts = { maxDepth, maxSegments, maxZeroSizeElements, maxExpansion, maxResultBytes };
  for (const [name, value] of Object.entries(amounts)) amount(value, 0, name);
  // A message with this very object opens quickest.
  return trusted || Object.values(amounts).some((value) => value !== undefined) ? { ...amounts, trusted } : NO_OPTIONS;
}

export function maxBytesOf(options: { readonly maxBytes?: number | undefined } | undefined): number {
  return amount(options?.maxBytes, 2 ** 30, "maxBytes");
}

export function overMaxBytes(size: number, maxBytes: number, offset: number): SamebytesError {
  return new SamebytesError("too-large", `${size} bytes are over maxBytes (${maxBytes})`, undefined, offset);
}

export const MAX_SEGMENTS = 65536;

export function maxSegmentsOf(options: ReadOptions): number {
  return amount(checkedOptions(options).maxSegments, MAX_SEGMENTS, "maxSegments");
}
