// Other people's test vectors.

import { readdirSync, readFileSync } from "node:fs";
import { toObject } from "samebytes";
import { expect } from "vitest";
import { codeOf, errorOf, hexOf } from "../support/bytes.ts";
import { sharedData, testNeeding } from "../support/environment.ts";
import { classesOfText } from "../support/generated.ts";
import { bytesFrom, jsonOf, read, rootOf, write } from "./support.ts";

const test = testNeeding("../shared");

const types = await classesOfText(`@0xd0c1b2a394857666;
  using Formats = import "/samebytes/formats.capnp";
  struct Any { v @0 :import "/capnp/compat/json.capnp".Value; }
  struct Skipped {}
  struct Blob { v @0 :Data; }
  struct Signed { v @0 :Int64; }
  struct Unsigned { v @0 :UInt64; }
  struct Real { v @0 :Float64; }
  struct Words { v @0 :Text; }
  struct Seconds { v @0 :Int64 $Formats.timestamp(seconds); }
  struct Nanos { v @0 :Int64 $Formats.timestamp(nanoseconds); }
  struct LateNanos { v @0 :UInt64 $Formats.timestamp(nanoseconds); }`);
const Value = types.Any.$type.fields[0].type.prototype.constructor;

const filesOf = (prefix) =>
  readdirSync(sharedData("json/test_parsing"))
    .filter((name) => name.startsWith(prefix))
    .map((name) => [name, readFileSync(sharedData("json/test_parsing", name))]);
const asUnknownKey = (bytes) => Buffer.concat([Buffer.from('{"unknown":'), bytes, Buffer.from("}")]);

test("JSONTestSuite's y_ files have the value that JSON.parse gives, and can be skipped", () => {
  const files = filesOf("y_");
  expect(files.length).toBe(95);
  for (const [name, bytes] of files) {
    expect(JSON.parse(jsonOf(read("json", Value, bytes))), name).toEqual(JSON.parse(bytes));
    expect(toObject(read("json", types.Skipped, asUnknownKey(bytes))), name).toEqual({});
  }
});

test("JSONTestSuite's n_ files are refused with a place, read or skipped", () => {
  const files = filesOf("n_");
  expect(files.length).toBe(186);
  for (const [name, bytes] of files) {
    for (const error of [
      errorOf(() => read("json", Value, bytes)),
      errorOf(() => read("json", types.Skipped, asUnknownKey(bytes))),
    ]) {
      expect([error.code, error.line > 0], name).toEqual([
        expect.stringMatching(/^(bad-syntax|truncated|too-deep)$/),
        true,
      ]);
    }
  }
});

const vectors = () =>
  Object.values(JSON.parse(readFileSync(sharedData("msgpack/msgpack-test-suite.json"), "utf8"))).flat();
const inMap = (hex) => bytesFrom(`81a176${hex}`);

/** The types that can hold a vector, each with its value there. */
function holdersOf(vector) {
  if ("binary" in vector) return [[types.Blob, bytesFrom(vector.binary)]];
  if ("string" in vector) return [[types.Words, vector.string]];
  if ("timestamp" in vector) {
    const [seconds, fraction] = vector.timestamp;
    const nanos = BigInt(seconds) * 10n ** 9n + BigInt(fraction);
    return [
      ...(fraction ? [] : [[types.Seconds, BigInt(seconds)]]),
      ...(BigInt.asIntN(64, nanos) === nanos ? [[types.Nanos, nanos]] : []),
      ...(BigInt.asUintN(64, nanos) === nanos ? [[types.LateNanos, nanos]] : []),
    ];
  }
  if (!("bignum" in vector) && !Number.isInteger(vector.number))
    return "number" in vector ? [[types.Real, vector.number]] : [];
  const integer = BigInt(vector.bignum ?? vector.number);
  return [
    ...(integer < 2n ** 63n ? [[types.Signed, integer]] : []),
    ...(integer >= 0n ? [[types.Unsigned, integer]] : []),
  ];
}

test("every encoding of each MessagePack vector is read, and we write one of them", () => {
  let checked = 0;
  for (const vector of vectors()) {
    const allowed = vector.msgpack.map((hex) => hexOf(inMap(hex)));
    for (const hex of vector.msgpack) expect(toObject(read("msgpack", types.Skipped, inMap(hex))), hex).toEqual({});
    for (const [Type, v] of holdersOf(vector)) {
      for (const hex of vector.msgpack) expect(toObject(read("msgpack", Type, inMap(hex))), hex).toEqual({ v });
      expect(allowed).toContain(hexOf(write("msgpack", rootOf(Type, { v }))));
      checked++;
    }
    for (const hex of vector.msgpack) {
      if ("ext" in vector)
        expect(errorOf(() => read("msgpack", types.Blob, inMap(hex))).message).toContain(`extension ${vector.ext[0]}`);
      else if ("binary" in vector) expect(codeOf(() => read("msgpack", Value, bytesFrom(hex)))).toBe("wrong-type");
      else if ("timestamp" in vector) {
        // Text holds the times that no 64-bit count of nanoseconds does.
        const [, whole, fraction] = /^(.*)\.(\d+)Z$/.exec(read("msgpack", types.Words, inMap(hex)).v);
        expect([Date.parse(`${whole}Z`) / 1000, Number(fraction.padEnd(9, "0"))]).toEqual(vector.timestamp);
      } else {
        const root = read("msgpack", Value, bytesFrom(hex));
        const [expected] = Object.values(vector);
        expect(jsonOf(root), hex).toBe(vector.bignum ?? JSON.stringify(expected));
        expect(allowed).toContain(hexOf(inMap(hexOf(write("msgpack", root)))));
      }
    }
  }
  expect(checked).toBeGreaterThan(80);
});
