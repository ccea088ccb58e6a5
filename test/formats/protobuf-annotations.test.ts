// Protobuf's annotations in schemas that were written by hand. `imported-protos.test.ts` has them as `import` uses them.

import { toObject } from "samebytes";
import { compileSchema } from "samebytes/compiler";
import { printProto } from "samebytes/protobuf";
import { expect, test } from "vitest";
import { hexOf } from "../support/bytes.ts";
import { readEveryWay, writeEveryWay } from "./proto-support.ts";
import { bytesFrom, rootOf } from "./support.ts";

const compile = (body, rest = "") =>
  compileSchema(`@0xc1f7c2d94e8a6035; using F = import "/samebytes/formats.capnp"; struct A { ${body} } ${rest}`).A;

test.each([
  ["a @0 :Int8 $F.protobufSint;", { a: -128 }, "08ff01"],
  ["a @0 :Int16 $F.protobufFixed;", { a: -2 }, "0dfeffffff"],
  ["a @0 :UInt8 = 3 $F.protobufFixed;", { a: 0 }, ""],
  ["a @0 :Int64 = -1 $F.protobufSint;", { a: 0n }, ""],
  ["a @0 :Float64 = 2 $F.protobufOptional;", { a: 0 }, "090000000000000000"],
  ["a @0 :AnyPointer $F.protobufOmit; b @1 :Bool;", { b: true }, "1001"],
  ["a @0 :E;", { a: "zero" }, ""],
  ["a @0 :E;", { a: "five" }, "0805"],
  ["a @0 :E;", { a: "two" }, "0802"],
  ["u :union $F.protobufOneof { a @0 :Int8 = 4; b @1 :Void; }", { u: { $which: "b", b: null } }, ""],
  ["u :union $F.protobufOneof { a @0 :Int8; b @1 :Void; }", { u: { $which: "a", a: 0 } }, "0800"],
  [
    "u :union $F.protobufOneof { a @0 :Void; b @1 :Void $F.protobufNumber(9); }",
    { u: { $which: "b", b: null } },
    "4a00",
  ],
  [
    "union { a @0 :Bool; b @1 :Bool; } u :union $F.protobufOneof { a @2 :Bool; b @3 :Bool; }",
    { $which: "b", b: true, u: { $which: "b", b: false } },
    "10012000",
  ],
  [
    "g :group { u :union $F.protobufOptional { a @0 :Bool; b @1 :Void; } }",
    { g: { u: { $which: "b", b: null } } },
    "0a00",
  ],
])("%s", (body, value, hex) => {
  const A = compile(body, "enum E { five @0 $F.protobufValue(5); zero @1 $F.protobufValue(0); two @2; }");
  expect(hexOf(writeEveryWay(rootOf(A, value)))).toBe(hex);
  expect(toObject(readEveryWay(A, bytesFrom(hex)))).toEqual(value);
  if (hex === "0a00") expect(toObject(readEveryWay(A, bytesFrom("")))).toEqual(value);
});

test("a number that does not fit a narrow field is refused", () => {
  const A = compile("a @0 :Int8 $F.protobufSint; b @1 :UInt16 $F.protobufFixed;");
  for (const hex of ["088002", "1500000100"]) expect(() => readEveryWay(A, bytesFrom(hex))).toThrow(/A\.[ab]/);
});

test("members of two unions that share a name are printed apart", () => {
  const A = compile("union { a @0 :Bool; b @1 :Bool; } u :union $F.protobufOneof { a @2 :Bool; none @3 :Void; }");
  expect(printProto(A)).toContain(
    "oneof which {\n    bool a = 1;\n    bool b = 2;\n  }\n  oneof u {\n    bool a_2 = 3;\n  }",
  );
});

test.each([
  ["a @0 :UInt32 $F.protobufSint;", "protobufSint is only for a signed integer"],
  ["a @0 :Int32 $F.protobufSint $F.protobufFixed;", "protobufSint is only for"],
  ["a @0 :Int64 $F.protobufFixed $F.timestamp(seconds);", "protobufFixed is only for"],
  ["a @0 :Int64 $F.protobufTimestamp;", "protobufTimestamp is only for"],
  ["a @0 :Float32 $F.protobufFixed;", "protobufFixed is only for"],
  ["a @0 :List(Text) $F.protobufUnpacked;", "protobufUnpacked is only for"],
  ["a @0 :List(Text) $F.protobufRequired;", "protobufRequired is only for"],
  ["union { a @0 :Text $F.protobufOptional; b @1 :Void; }", "protobufOptional is only for"],
  ["u :union $F.protobufOptional { a @0 :Text; b @1 :Text; }", "one Void member and one other"],
  ["u :union $F.protobufOneof { a @0 :Void; b @1 :Void; }", "only one Void member"],
  ["u :union $F.protobufOneof $F.protobufNumber(2) { a @0 :Void; b @1 :Text; }", "give each member one"],
  ["union { u :union $F.protobufOneof { a @0 :Void; b @1 :Text; } c @2 :Void; }", "cannot be a member of a union"],
  [
    "u :union $F.protobufOneof { a @0 :Void; b @1 :Text; } c @2 :Text $F.protobufNumber(2);",
    "also has the protobuf number 2",
  ],
  ["a @0 :E; enum E { x @0 $F.protobufValue(1); y @1; }", "x and y both have the protobuf value 1"],
  ["a @0 :List(B); struct B $F.protobufMap { key @0 :Float32; value @1 :Text; }", "a protobufMap needs a key"],
])("%s is refused", (body, reason) => {
  expect(() => printProto(compile(body))).toThrow(reason);
});
