import assert from "node:assert/strict";
import { followBytes, followStruct } from "../../dist/src/access/follow.js";
import { openFramed } from "../../dist/src/wire/framing.js";
import { BYTE_LIST, resolve, STRUCT } from "../../dist/src/wire/pointer.js";
import { farPointer, framed, listPointer, structPointer } from "../support/bytes.ts";
import { fuzz, unlessRefused } from "./run.ts";

fuzz("the fast paths accept and refuse what resolve does, and find the same bytes", (random) => {
  const offset = () => random.below(9) - 4;
  const word = () =>
    random.pick([
      () => structPointer(offset(), random.below(3), random.below(3)),
      () => listPointer(offset(), random.pick([2, 2, 2, random.below(8)]), random.below(26)),
      () => farPointer(random.below(3), random.below(4), random.chance(0.3)),
    ])();
  const bytes = framed(...[0, 1].map(() => Array.from({ length: 4 }, word)));
  const segment = random.pick(openFramed(bytes, { maxDepth: 2 }).message.segments);
  const slot = segment.start + 8 * random.below(4);
  const depth = random.below(3);

  const span = unlessRefused(() => resolve(segment, slot, depth, "") ?? "null");
  const struct = unlessRefused(() => followStruct(segment, slot, depth, ""));
  assert.equal(struct !== undefined, span === "null" || span?.shape === STRUCT);
  if (struct && span !== "null") {
    assert.deepEqual(
      [struct.start, struct.foundAt, struct.foundSize, struct.foundPointers],
      [span.segment.start, span.at, span.size, span.pointers],
    );
  }
  const blob = unlessRefused(() => followBytes(segment, slot, false, ""));
  assert.equal(blob !== undefined, span === "null" || span?.shape === BYTE_LIST);
  if (blob && span !== "null") assert.deepEqual([blob.foundAt, blob.foundSize], [span.at, span.count]);
  return struct ?? blob;
});
