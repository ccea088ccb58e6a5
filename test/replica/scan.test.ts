import { expect, test } from "vitest";
import { SCAN_WORDS, scannerFor, wordsOf } from "../../dist/src/replica/scan.js";
import { seededRandom } from "../schema/random.ts";

const scanners = { JavaScript: scannerFor(1), WebAssembly: scannerFor(2 ** 30) };

test("large states get a scanner of their own", () => {
  expect(scanners.WebAssembly.found.buffer.byteLength).toBe(2 ** 16);
  expect(scannerFor(1)).toBe(scanners.JavaScript);
});

test.each(Object.entries(scanners))("the %s scanner finds the words that differ, and no others", (_name, scanner) => {
  for (let seed = 1; seed <= 300; seed++) {
    const random = seededRandom(seed);
    const start = random.below(3) * SCAN_WORDS;
    const end = start + random.pick([1 + random.below(20), 1 + random.below(SCAN_WORDS), SCAN_WORDS]);
    const [a, b] = [0, 4].map((at) => wordsOf(new ArrayBuffer(at + end * 8 + 64), at, end * 8 + 64));
    const share = random.pick([0, 0.01, 0.5, 1]);
    const changed = Array.from({ length: end + 8 }, (_, word) => word).filter(() => random.chance(share));
    for (const word of changed) random.pick([a, b]).view.setUint8(word * 8 + random.below(8), 1 << random.below(8));
    const count = scanner.scan(a, b, start, end);
    expect(scanner.found.subarray(0, count).join()).toBe(changed.filter((word) => word >= start && word < end).join());
  }
});
