import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { pack, unpack } from "samebytes";
import { expect, test } from "vitest";
import { kernelsFor, MEMORY_BYTES } from "../../dist/src/encodings/kernels.js";
import { packInScript } from "../../dist/src/encodings/pack.js";
import { packWith, unpackWith, WINDOW_BYTES } from "../../dist/src/encodings/simd.js";
import { unpackInScript } from "../../dist/src/encodings/unpack.js";
import { seededRandom } from "../schema/random.ts";
import { concat, errorOf } from "../support/bytes.ts";
import { projectRoot } from "../support/environment.ts";
import { mutate } from "./mutants.ts";
import { fuzz, unlessRefused } from "./run.ts";

const kernels = kernelsFor(2 ** 30);

const assertSame = (actual, expected) => assert.equal(Buffer.compare(actual, expected), 0);

/** Stretches of zero, dense and sparse words, some about as long as the longest run. */
function randomWords(random, count) {
  const bytes = new Uint8Array(count * 8);
  for (let at = 0; at < bytes.length; ) {
    const density = random.pick([0, 0.2, 0.6, 0.95, 1]);
    const end = Math.min(bytes.length, at + 8 * random.pick([1, 1, 2, 3, 4, 254 + random.below(5)]));
    for (; at < end; at++) if (random.chance(density)) bytes[at] = 1 + (at % 255);
  }
  return bytes;
}

function randomMessage(random, mostWords) {
  const sizes = Array.from({ length: random.pick([1, 3]) }, () => 1 + random.below(mostWords));
  const header = new Uint8Array(Uint32Array.of(sizes.length - 1, ...sizes).buffer);
  return concat([header, ...sizes.map((size) => randomWords(random, size))]);
}

function checkBothWays(input) {
  const packed = packInScript(input);
  assertSame(pack(input), packed);
  assertSame(unpackWith(kernels, packed, input.length), input);
  assert.equal(unpackWith(kernels, packed, input.length - 1), undefined);
  return packed;
}

test("pack and unpack go through the kernels, but for short input", () => {
  const input = randomWords(seededRandom(1), 500);
  const packed = packInScript(input);
  for (const action of [() => pack(input), () => unpack(packed)]) {
    packWith(kernels, new Uint8Array(8), [8]);
    const before = kernels.written();
    action();
    expect(kernels.written()).toBeGreaterThan(before);
  }
  expect(kernelsFor(16)).toBeUndefined();
});

fuzz("the kernels give the bytes and the errors that JavaScript does", (random) => {
  const stream = concat([new Uint8Array(3), randomMessage(random, 200), randomMessage(random, 200)]).subarray(3);
  const input = mutate(checkBothWays(stream), random);
  const maxBytes = random.pick([2 ** 30, Number.POSITIVE_INFINITY, stream.length, random.below(stream.length) + 0.5]);
  const expected = unlessRefused(() => unpackInScript(input, maxBytes));
  if (expected) assertSame(unpackWith(kernels, input, maxBytes), expected);
  else {
    assert.equal(unpackWith(kernels, input, maxBytes), undefined);
    const { code, offset, message } = errorOf(() => unpackInScript(input, maxBytes));
    assert.throws(() => unpack(input, { maxBytes }), { code, offset, message });
  }
  return expected;
});

test("runs and inputs may end anywhere around a window's end", () => {
  for (const fill of [0, 7]) {
    for (let words = WINDOW_BYTES / 8 - 270; words < WINDOW_BYTES / 8 + 5; words++) {
      const input = new Uint8Array(words * 8 + 2400).fill(fill, words * 8);
      for (let at = 0; at < words * 8; at++) input[at] = at % 8 ? 255 : 0;
      const packed = checkBothWays(input);
      checkBothWays(input.subarray(0, words * 8));
      expect(unpackWith(kernels, packed.subarray(0, -1), 2 ** 30)).toBeUndefined();
    }
  }
});

test("streams of many windows, with results longer than the memory", () => {
  const random = seededRandom(2);
  const stream = concat(Array.from({ length: 150 }, () => randomMessage(random, random.pick([3, 300, 9000]))));
  const long = concat([stream, stream, stream]);
  expect(checkBothWays(long).length).toBeGreaterThan(MEMORY_BYTES);
  checkBothWays(stream);
  // This packs to more than it was.
  checkBothWays(Uint8Array.from({ length: 2 * MEMORY_BYTES }, (_, at) => (at % 16 < 14 ? 255 : 0)));
  const zeros = new Uint8Array(3 * MEMORY_BYTES);
  assertSame(unpack(checkBothWays(zeros)), zeros);
  expect(kernels.memory.length).toBe(MEMORY_BYTES);
});

test.each([
  ["missing", "delete globalThis.WebAssembly;"],
  ["forbidden", "WebAssembly.Module = function () { throw new Error('forbidden'); };"],
  ["in a page", "globalThis.document = {}; WebAssembly.Module = function () { process.exit(1); };"],
])("pack and unpack work with WebAssembly %s", (_, setUp) => {
  const program = `${setUp}
    const { pack, unpack } = await import("samebytes");
    const input = Uint8Array.from({ length: 2 ** 20 }, (_, at) => at % 3);
    console.log(Buffer.compare(unpack(pack(input)), input));`;
  const options = { cwd: projectRoot, encoding: "utf8" };
  expect(spawnSync(process.execPath, ["--input-type=module", "-e", program], options).stdout).toBe("0\n");
});
