import { maxSegmentsOf } from "./framing.ts";
import { amount, maxDepthOf, type ReadOptions } from "./message.ts";

/** A copy of the limits for what opens many messages. They are checked now, or the first message would take the blame. */
export function checkedLimits(options: ReadOptions): ReadOptions {
  const { maxZeroSizeElements, maxExpansion, trusted } = options;
  amount(maxZeroSizeElements, 0, "maxZeroSizeElements");
  amount(maxExpansion, 0, "maxExpansion");
  return {
    maxDepth: maxDepthOf(options),
    maxSegments: maxSegmentsOf(options),
    maxZeroSizeElements,
    maxExpansion,
    trusted,
  };
}
