import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bytesOf, canonicalize, reflect, toObject } from "samebytes";
import { loadSchema } from "samebytes/compiler";
import { assign, defineSchema, enumeration, field, group, printSchema, struct, union } from "samebytes/define";
import { expect, test } from "vitest";
import { compileText, refusalOf } from "../schema/compile.ts";
import { randomSchema } from "../schema/random-schema.ts";
import { expectAgreement, expectAgreementOnText, temporaryFolder } from "../schema/reference.ts";
import { errorOf, hexOf } from "../support/bytes.ts";
import { declare } from "../support/declared.ts";
import { capnp, runsOf, testNeeding } from "../support/environment.ts";
import { folderWith, testSchema, typeErrors } from "../support/generated.ts";

const ID = 0xa000000000000001n;

const geometry = defineSchema(
  0xa000000000000002n,
  {
    Unit: enumeration({ metre: 1, foot: 0 }, { doc: "Of length." }),
    Point: struct({ x: field(0, "Int32"), unit: field(1, "Unit", { default: "metre" }) }),
  },
  { name: "geometry.capnp" },
);
const drawing = defineSchema(ID, {
  Place: geometry.Point,
  Shape: struct(
    {
      id: field(0, "UInt64", { default: 7, doc: "Two\nlines." }),
      $which: union({
        none: field(1, "Void"),
        corners: field(2, "List(Place)", { default: [{ x: 1, unit: "foot" }] }),
      }),
      style: group({ pen: field(3, "Pen"), fill: union({ hollow: field(4, "Void"), grey: field(5, "Float32") }) }),
      parts: field(6, "List(Shape)"),
      Pen: struct({ name: field(0, "Text", { default: 'a "b"\n' }) }),
    },
    { doc: "A figure." },
  ),
});

test("the printed schema is the one that a person would write", () => {
  expect(printSchema(drawing)).toBe(String.raw`@0xa000000000000001;

using Place = import "geometry.capnp".Point;

struct Shape {
  # A figure.
  id @0 :UInt64 = 7;
  # Two
  # lines.
  union {
    none @1 :Void;
    corners @2 :List(Place) = [(x = 1, unit = foot)];
  }
  style :group {
    pen @3 :Pen;
    fill :union {
      hollow @4 :Void;
      grey @5 :Float32;
    }
  }
  parts @6 :List(Shape);
  struct Pen {
    name @0 :Text = "a \"b\"\x0a";
  }
}
`);
  expect(reflect(drawing.Shape, drawing.$notes).fields[0].doc).toBe("Two\nlines.");
});

testNeeding("capnp")("the reference compiles it to our layout, and writes the bytes that the classes write", () => {
  const folder = folderWith({ "geometry.capnp": printSchema(geometry), "drawing.capnp": printSchema(drawing) });
  const path = join(folder, "drawing.capnp");
  expect(expectAgreement(path)).toBeUndefined();
  const ours = drawing.Shape.encode({ id: 9, corners: [{ x: -1 }], parts: [{ style: { fill: { grey: 0.5 } } }] });
  const text = "(id = 9, corners = [(x = -1)], parts = [(style = (fill = (grey = 0.5)))])";
  expect(hexOf(capnp(["convert", "text:canonical", path, "Shape"], text))).toBe(hexOf(canonicalize(ours)));
});

testNeeding("capnp")("likewise for one of everything, and for random schemas, which keep their ids and layouts", () => {
  const folder = temporaryFolder();
  expect(expectAgreementOnText(printSchema(declare(testSchema("kitchen.capnp"))), folder)).toBeUndefined();
  const layoutOf = ({ $type }) => [
    $type.id,
    $type.size,
    $type.fields.map(({ name, offset, tag }) => [name, offset, tag]),
  ];
  for (let seed = 1, tried = 0; tried < runsOf("SAMEBYTES_LAYOUT_RUNS", 60); seed++) {
    const text = randomSchema(seed);
    if (text.includes("! :union") || refusalOf(() => compileText(text))) continue;
    tried++;
    const path = join(folderWith({ "main.capnp": text }), "main.capnp");
    const declared = declare(path);
    expect(expectAgreementOnText(printSchema(declared), folder)).toBeUndefined();
    expect(layoutOf(declared.Root), `seed ${seed}`).toEqual(layoutOf(loadSchema(path).Root));
  }
});

testNeeding("capnp")("awkward defaults and comments keep their values, for the reference too", () => {
  const defaults = [
    ["Float64", [-0, 1e21, 1e20, 5e-324, -1.5e-7, Number.NaN, -Infinity, 2 ** 64, 0.1 + 0.2]],
    ["Float32", [Math.fround(0.1), Math.fround(3e38)]],
    ["Int64", [-(2n ** 63n), 2n ** 63n - 1n]],
    ["UInt64", [2n ** 64n - 1n]],
    ["Text", ["", "\\", "é🌵\u2028\x1b\t", '"; struct X {} #', "\ufeffmark", "a\0b"]],
    ["Data", [new Uint8Array(), Uint8Array.of(0, 255)]],
  ].flatMap(([type, values]) => values.map((value) => [type, value]));
  const doc = "one\rstruct X {}\u2028\0";
  const members = defaults.map(([type, value], index) => [`f${index}`, field(index, type, { default: value, doc })]);
  const schema = defineSchema(ID, { All: struct(Object.fromEntries(members)) });
  const all = schema.All.create();
  expect(members.map(([name]) => all[name])).toEqual(defaults.map(([, value]) => value));
  expect(Object.keys(schema)).toEqual(["All", "$notes"]);
  expect(expectAgreementOnText(printSchema(schema))).toBeUndefined();
});

test("an imported type is the caller's own class, also at second hand", () => {
  const { Scene } = defineSchema(0xa000000000000003n, {
    Shape: drawing.Shape,
    Pen: drawing.Shape.Pen,
    Scene: struct({ shape: field(0, "Shape"), pen: field(1, "Pen") }),
  });
  const scene = Scene.open(Scene.encode({ shape: { corners: [{}] } }));
  expect(scene.shape.corners.get(0)).toBeInstanceOf(geometry.Point);
  expect(scene.pen).toBeInstanceOf(drawing.Shape.Pen);
});

test("assign sets fields as the setters do, and refuses a name that is none", () => {
  const shape = drawing.Shape.create();
  assign(shape, { id: 1, corners: [{ x: 2 }] });
  expect(toObject(shape)).toMatchObject({ id: 1n, corners: [{ x: 2, unit: "metre" }] });
  const before = hexOf(bytesOf(shape));
  expect(errorOf(() => assign(shape, { id: 2, di: 3 })).path).toBe("di");
  expect(hexOf(bytesOf(shape))).toBe(before);
});

const one = (members) => () => defineSchema(ID, { E: enumeration({ a: 0 }), A: struct(members) });

test.each([
  [one({ a: field(1, "Text") }), "a @1 :Text"],
  [one({ a: field(0, "Txet") }), "did you mean `Text`?"],
  [one({ a: field(0, "UInt8", { default: 300 }) }), "300 is out of range"],
  [one({ first_name: field(0, "Text") }), "write `firstName`"],
  [one({ u: union({ a: field(0, "Text") }) }), "at least two members"],
  [one({ "a @0 :Text; b": field(0, "Text") }), "A: expected a name of letters and digits"],
  [one({ a: field(0, "Text; b @1 :Text") }), "A.a: expected the name of a type"],
  [one({ a: field("Text") }), "A.a: expected the name of a type"],
  [one({ a: field(0.5, "Text") }), "A.a: expected an ordinal"],
  [one({ a: "Text" }), "A.a: expected what field"],
  [one({ $which: field(0, "Text") }), "expected a union"],
  [one({ a: field(0, "E", { default: "b" }) }), "A.a: expected one of a"],
  [one({ a: field(0, "List(A)", { default: [{ b: 1 }] }) }), "A.a[0].b: A has no such field"],
  [one({ a: field(0, "Int8", { default: 1.5 }) }), "A.a: expected"],
  [one({ a: field(0, "AnyPointer", { default: "" }) }), "cannot have a default"],
  [
    one({
      u: union({ a: field(0, "Void"), b: field(1, "Void") }),
      c: field(2, "A", { default: { u: { a: null, b: null } } }),
    }),
    "one member",
  ],
  [() => field(0, "UInt8", 5), "expected options"],
  [() => field(0, "UInt8", { defualt: 5 }), "defualt"],
  [() => defineSchema(ID, { E: enumeration(["a", "b"]) }), "E: expected an object"],
  [() => defineSchema(ID, { a: field(0, "Text") }), "a: expected a struct"],
  [() => defineSchema(ID, { Point: loadSchema(testSchema("kitchen.capnp")).Point }), "another defineSchema"],
  [() => defineSchema(ID, { Point: geometry.Point }, { name: "geometry.capnp" }), "two schemas have the name"],
  [() => defineSchema("0xa000000000000001", {}), "id: expected a bigint"],
  [() => defineSchema(1n, {}), "here is a new one"],
  [() => printSchema(drawing.Shape), "what defineSchema gave"],
])("a mistake is refused with its place (%#)", (action, words) => {
  expect(errorOf(action).message).toContain(words);
});

test("the inferred types accept right code, refuse wrong code, narrow, and can be declared by a library", () => {
  expect(typeErrors(folderWith({ "usage.ts": readFileSync(join(import.meta.dirname, "typed/declared.ts")) }))).toBe("");
});
