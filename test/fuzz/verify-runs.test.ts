import assert from "node:assert/strict";
import { verify } from "samebytes";
import { expect, test, vi } from "vitest";
import { openFramed } from "../../dist/src/message/open.js";
import { verifyAny } from "../../dist/src/walk/verify.js";
import { isSoundAndNear, noClaims } from "../../dist/src/walk/verify-near.js";
import { codeOf, concat, framed, listPointer, structPointer } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { mutate } from "./mutants.ts";
import { fuzz, unlessRefused } from "./run.ts";

const { Tree } = await classesOf(testSchema("kitchen.capnp"));

const isSound = ({ message }) => unlessRefused(() => verifyAny(message, noClaims(message))) === true;

fuzz("the fast path of verify finds every overlap between runs, and no other", (random) => {
  const length = 3 + random.below(6);
  const words = Array.from({ length }, (_, index) => {
    const offset = random.chance(0.5) ? 0 : random.below(length) - index - 1;
    if (index > 0 && random.chance(0.4)) return 0n;
    if (random.chance(0.6)) return structPointer(offset, random.below(2), random.below(3));
    return listPointer(offset, random.pick([2, 2, 6]), random.below(4));
  });
  const first = openFramed(framed(words));
  const isAccepted = isSoundAndNear(first);
  if (isAccepted) assert.ok(isSound(first));
  // What takes no space may point past the end, and is left to the general walk.
  else if (isSound(first)) assert.ok(isSoundAndNear(openFramed(framed([...words, 0n]))));
  return isAccepted;
});

fuzz("it keeps the limits, at any alignment", (random) => {
  const sound = Tree.encode(randomValue(Tree, random, 3));
  const skip = random.below(8);
  const bytes = concat([new Uint8Array(skip), random.chance(0.5) ? sound : mutate(sound, random)]).subarray(skip);
  const maxDepth = random.pick([0, 1, 2.5, 3, 512, Number.POSITIVE_INFINITY]);
  const first = unlessRefused(() => openFramed(bytes, { maxDepth }));
  if (!first || !isSoundAndNear(first)) return false;
  assert.ok(isSound(first));
  return true;
});

test("a message in preorder needs no bitmap, however deep it is", () => {
  const bytes = framed([...new Array(100_000).fill(structPointer(0, 0, 1)), 0n]);
  const made = vi.fn();
  const Spy = new Proxy(Int32Array, { construct: (Real, args) => made() ?? new Real(...args) });
  vi.stubGlobal("Int32Array", Spy);
  verify(bytes, { maxDepth: 100_000 });
  vi.unstubAllGlobals();
  expect(made).not.toHaveBeenCalled();
  expect(codeOf(() => verify(bytes, { maxDepth: 99_999 }))).toBe("too-deep");
});
