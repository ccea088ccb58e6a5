// Our own printing and parsing of numbers, judged by the engine's.

import { toObject } from "samebytes";
import { fromJson, toJson } from "samebytes/json";
import { expect, test } from "vitest";
import { seededRandom } from "../schema/random.ts";
import { runsOf } from "../support/environment.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { rootOf } from "./support.ts";

const { Lists } = await classesOf(testSchema("kitchen.capnp"));
const count = runsOf("SAMEBYTES_NUMBER_RUNS", 100_000);
const BATCH = 50_000;

const bits = new DataView(new ArrayBuffer(8));
function stepped(value, steps) {
  bits.setFloat64(0, value);
  bits.setBigInt64(0, bits.getBigInt64(0) + BigInt(steps));
  return bits.getFloat64(0);
}

const digitsOf = (random, length) => Array.from({ length }, () => random.below(10)).join("");

function randomDouble(random) {
  const fraction = (random.below(2 ** 26) * 2 ** 27 + random.below(2 ** 27)) / 2 ** 53;
  const power = 10 ** (random.below(28) - 9);
  const size = random.pick([
    () => fraction * power,
    () => Math.fround(fraction * power),
    () => Number((fraction * power).toPrecision(1 + random.below(16))),
    () => stepped(power, random.below(200) - 100),
    () => stepped(2 ** (random.below(90) - 25), random.below(6) - 3),
    () => random.below(2 ** 31) / 2 ** random.below(40),
    () => random.below(2 ** 31) / 10 ** random.below(6),
    () => (1 + fraction) * 2 ** (random.below(2097) - 1074),
  ])();
  return random.chance(0.3) ? -size : size;
}

function forBatches(seed, check) {
  const random = seededRandom(seed);
  for (let done = 0; done < count; done += BATCH) check(random);
}

const differences = (ours, theirs) =>
  theirs.flatMap((value, index) => (Object.is(ours[index], value) ? [] : [[ours[index], value]]));

test("a double is printed as String prints it, and reads back", { timeout: 120_000 + count / 20 }, () => {
  forBatches(1, (random) => {
    const f64s = Array.from({ length: BATCH }, () => randomDouble(random) || 1);
    const json = toJson(rootOf(Lists, { f64s }).f64s);
    expect(differences(json.slice(1, -1).split(","), f64s.map(String))).toEqual([]);
    expect(differences(toObject(fromJson(Lists, `{"f64s":${json}}`).f64s), f64s)).toEqual([]);
  });
});

test("a decimal is read as Number reads it, even halfway between two doubles", {
  timeout: 120_000 + count / 20,
}, () => {
  forBatches(2, (random) => {
    const texts = Array.from({ length: BATCH }, () => {
      // An odd number of 54 bits, over a small power of two, is exactly halfway.
      const halfway = (2n ** 53n + 2n * BigInt(random.below(2 ** 31)) + 1n) * 5n ** 2n;
      if (random.chance(0.1)) return String(halfway + BigInt(random.below(3) - 1)).replace(/\d\d$/, ".$&");
      const whole = String(BigInt(digitsOf(random, 1 + random.below(20))));
      const fraction = random.chance(0.8) ? `.${digitsOf(random, 1 + random.below(20))}` : "";
      const exponent = random.chance(0.2) ? `${random.pick(["e", "E+", "e-"])}${random.below(40)}` : "";
      return `${random.pick(["", "-"])}${random.chance(0.5) ? whole.slice(0, 2) : whole}${fraction}${exponent}`;
    });
    expect(differences(toObject(fromJson(Lists, `{"f64s":[${texts}]}`).f64s), texts.map(Number))).toEqual([]);
  });
});

test("64-bit integers keep every digit, quoted or bare", { timeout: 120_000 + count / 20 }, () => {
  forBatches(3, (random) => {
    const raw = Array.from({ length: BATCH / 2 }, () => {
      const near = random.pick([
        10n ** BigInt(random.below(20)) * BigInt(random.below(19)),
        1n << BigInt(random.below(65)),
      ]);
      return random.chance(0.5) ? near + BigInt(random.below(5) - 2) : BigInt(digitsOf(random, 1 + random.below(20)));
    });
    const value = {
      i64s: raw.map((each) => BigInt.asIntN(64, random.chance(0.5) ? each : -each)),
      u64s: raw.map((each) => BigInt.asUintN(64, each)),
    };
    const json = toJson(rootOf(Lists, value));
    expect(json).toBe(JSON.stringify({ i64s: value.i64s.map(String), u64s: value.u64s.map(String) }));
    for (const text of [json, json.replace(/"(-?\d+)"/g, "$1")]) {
      const { i64s, u64s } = toObject(fromJson(Lists, text));
      expect([differences(i64s, value.i64s), differences(u64s, value.u64s)]).toEqual([[], []]);
    }
  });
});
