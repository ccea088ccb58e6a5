import { checkedOptions, SamebytesError } from "../error.ts";
import { amount, maxDepthOf, type ReadOptions } from "./message.ts";

/** A copy of the limits for what opens many messages. They are checked now, or the first message would take the blame. */
export function checkedLimits(options: ReadOptions): ReadOptions {
  const { maxZeroSizeElements, maxExpansion, maxResultBytes, trusted } = checkedOptions(options);
  amount(maxZeroSizeElements, 0, "maxZeroSizeElements");
  amount(maxExpansion, 0, "maxExpansion");
  amount(maxResultBytes, 0, "maxResultBytes");
  return {
    maxDepth: maxDepthOf(options),
    maxSegments: maxSegmentsOf(options),
    maxZeroSizeElements,
    maxExpansion,
    maxResultBytes,
    trusted,
  };
}

export function maxBytesOf(options: { readonly maxBytes?: number | undefined } | undefined): number {
  return amount(options?.maxBytes, 2 ** 30, "maxBytes");
}

export function overMaxBytes(size: number, maxBytes: number, offset: number): SamebytesError {
  return new SamebytesError("too-large", `${size} bytes are over maxBytes (${maxBytes})`, undefined, offset);
}

export function maxSegmentsOf(options: ReadOptions): number {
  return amount(checkedOptions(options).maxSegments, 65536, "maxSegments");
}
