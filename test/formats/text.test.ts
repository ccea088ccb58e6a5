import { textBytes, toObject } from "samebytes";
import { toText } from "samebytes/text";
import { expect, test } from "vitest";
import { errorOf, framed, hexOf, listPointer, structPointer, textWord } from "../support/bytes.ts";
import { capnp, testNeeding } from "../support/environment.ts";
import { classesOf, testSchema } from "../support/generated.ts";
import { canonicalHex, read, rootOf, textOf } from "./support.ts";

const schema = testSchema("kitchen.capnp");
const kitchen = await classesOf(schema);
const { Lists, Open, Point, Scalars, Shape } = kitchen;

const handWritten = [
  [
    "Scalars",
    "# a comment\n( i32 = -0x10, u8 = 017, # another\n f32 = 5, f64 = -1.e+2, nothing = void, flag = true, color = blue )",
  ],
  ["Scalars", '(i64 = -9223372036854775808, u64 = 0xffffffffffffffff, f32 = -inf, f64 = nan, data = 0x"00 fF10")'],
  ["Scalars", String.raw`(text = "a" "\a\b\f\n\r\t\v\'\"\\\?" "\x41\101\0é#", data = "\377")`],
  ["Scalars", "(text = `one \\n (\n   `two\n)"],
  ["Lists", '(points = [5, (x = 1, x = 2)], rows = [[], [1, 2,]], texts = [""])'],
  ["Shape", '(box = 7, style = (pen = "felt"))'],
];

testNeeding("capnp")("text that people write reads as the reference reads it", () => {
  for (const [name, text] of handWritten) {
    expect(canonicalHex(read("text", kitchen[name], text)), text).toBe(
      hexOf(capnp(["convert", "text:canonical", schema, name], text)),
    );
  }
});

testNeeding("capnp")("long lists, and pointers with no type, are printed as the reference prints them", () => {
  const texts = [...new Array(20_000).fill('a, ("'), "long enough to spread the whole list"];
  for (const [Type, value] of [
    [
      Lists,
      {
        texts,
        i16s: new Array(20_000).fill(-1),
        rows: [[1, 2], new Array(30).fill(3)],
        blobs: [Uint8Array.from({ length: 256 }, (_, byte) => byte)],
      },
    ],
    [Open, { any: "text", list: "text" }],
  ]) {
    const printed = capnp(["convert", "binary:text", schema, Type.$type.name], Type.encode(value));
    expect(`${textOf(rootOf(Type, value), { pretty: true })}\n`).toBe(String(printed));
  }
});

test("what the reference cannot read back, we can", () => {
  const latin = Point.open(framed([structPointer(0, 1, 1), 0, listPointer(0, 2, 4), textWord("ab\xe9")]));
  expect(toText(latin)).toBe('(x = 0, y = 0, label = "ab\\351")');
  expect([...textBytes(read("text", Point, toText(latin)), "label")]).toEqual([97, 98, 0xe9]);
  const value = { color: 9, f32: -0, f64: -0 };
  expect(toObject(read("text", Scalars, toText(rootOf(Scalars, value))))).toMatchObject(value);
});

test("a BOM, CRLF and UTF-16 change nothing", () => {
  const text = "\ufeff( x = 1, # one\r\n  label = `é\r\n)\r\n";
  for (const input of [text, Buffer.from(text, "utf16le")])
    expect(toObject(read("text", Point, input))).toEqual({ x: 1, y: 0, label: "é\n" });
});

test.each([
  [Point, "(z = 1)", "unknown-name", "Point", 2],
  [Point, "(x = 1.0)", "wrong-type", "Point.x", 6],
  [Point, "(x = 09)", "wrong-type", "Point.x", 6],
  [Point, "(x = -2147483649)", "out-of-range", "Point.x", 6],
  [Point, "(x: 1)", "bad-syntax", "Point", 3],
  [Point, "(x = 1 y = 2)", "bad-syntax", "Point", 8],
  [Point, '(label = "\\q")', "bad-syntax", "Point.label", 12],
  [Point, '(label = "\\400")', "bad-syntax", "Point.label", 12],
  [Point, '(label = "open', "truncated", "Point.label", 15],
  [Point, '(label = 0x"41")', "wrong-type", "Point.label", 10],
  [Point, "() ()", "bad-syntax", "Point", 4],
  [Point, "5", "wrong-type", "Point", 1],
  [Scalars, "(f32 = 1e39)", "out-of-range", "Scalars.f32", 8],
  [Scalars, "(f64 = 1e309)", "out-of-range", "Scalars.f64", 8],
  [Scalars, "(u64 = 18446744073709551616)", "out-of-range", "Scalars.u64", 8],
  [Scalars, '(data = 0x"0")', "bad-syntax", "Scalars.data", 13],
  [Shape, '(radius = 1, name = "a")', "union-conflict", "Shape", 14],
  [Open, "(any = <opaque pointer>)", "unsupported", "Open.any", 8],
])("refuses %#: %2$s", (Type, text, code, path, column) => {
  expect(errorOf(() => read("text", Type, text))).toMatchObject({ code, path, line: 1, column });
});
