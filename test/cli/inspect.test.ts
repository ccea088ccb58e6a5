import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { bytesOf, compact, pack, trace, unframe, verify } from "samebytes";
import { describe, expect, onTestFinished, test } from "vitest";
import { framedMessages } from "../../dist/codegen/inspect/messages.js";
import { pageText } from "../../dist/codegen/inspect/page.js";
import { reportOn } from "../../dist/codegen/inspect/report.js";
import { terminalText } from "../../dist/codegen/inspect/terminal.js";
import { mutate } from "../fuzz/mutants.ts";
import { fuzz, unlessRefused } from "../fuzz/run.ts";
import { launchChromium } from "../support/browser.ts";
import { concat, errorOf, farPointer, framed, listPointer, structPointer, textWord } from "../support/bytes.ts";
import { testNeeding } from "../support/environment.ts";
import { classesOf, folderWith, samebytes, testSchema } from "../support/generated.ts";
import { randomValue } from "../support/random-values.ts";
import { entries, toolsFor } from "../support/real-messages.ts";

const kitchen = testSchema("kitchen.capnp");
const { Everything, Point, Shape, Tree, Lists } = await classesOf(kitchen);
const [Old, New] = await Promise.all(["old.capnp", "new.capnp"].map((name) => classesOf(testSchema(name))));

const inspect = (input, ...args) => samebytes(["inspect", "-", ...args], { input });

function report(bytes, Type, words = 1000) {
  const all = { start: 0, end: bytes.length, read: (start, length) => bytes.subarray(start, start + length) };
  return reportOn(
    { label: "file", bytes: all, rootType: Type?.$type, messages: () => framedMessages(all, {}) },
    0,
    words,
  );
}

const textOf = (...args) => [...terminalText(report(...args))].join("");
const sharesOf = (...args) => Object.fromEntries(report(...args).usage.shares);

test("shows each word with its meaning, and where the bytes go", () => {
  const bytes = Shape.encode({ id: 7, corners: [{ x: 1, y: -2, label: "né à Århus" }], style: { dashed: true } });
  expect(inspect(bytes, kitchen, "Shape")).toMatchObject({
    status: 0,
    stdout: `Words, by the offset of their first byte
     0  00 00 00 00 0a 00 00 00  header: 1 segment, segment 0 has 10 words
     8  00 00 00 00 02 00 02 00  Shape → a struct of 2 data words and 2 pointers at byte 16
    16  07 00 03 00 01 00 00 00  Shape.id = 7, .$which = corners, .style.dashed = true
    24  00 00 00 00 00 00 00 00  Shape: unused
    32  05 00 00 00 17 00 00 00  Shape.corners → a list of structs in 2 words at byte 48
    40  00 00 00 00 00 00 00 00  Shape.style.pen → null
    48  04 00 00 00 01 00 01 00  Shape.corners: 1 element of 1 data word and 1 pointer
    56  01 00 00 00 fe ff ff ff  Shape.corners[0].x = 1, .y = -2
    64  01 00 00 00 72 00 00 00  Shape.corners[0].label → a list of 14 bytes at byte 72
    72  6e c3 a9 20 c3 a0 20 c3  Shape.corners[0].label: "né à Å"
    80  85 72 68 75 73 00 00 00  Shape.corners[0].label: "rhus"

Where the bytes go
      24   27.3%  Point.label
      16   18.2%  (headers, root pointers and landing pads)
      16   18.2%  Shape.corners
  11.875   13.5%  Shape (padding and unused slots)
       8    9.1%  Shape.style.pen
       4    4.5%  Point.x
       4    4.5%  Point.y
       2    2.3%  Shape.id
       2    2.3%  Shape.$which
   0.125    0.1%  Shape.style.dashed

standard input: 88 bytes, in 1 message of 1 segment. 0 bytes (0.0%) are garbage.
No damage was found.
`,
  });
});

test("lists show their elements", () => {
  const text = textOf(
    Lists.encode({
      flags: [true, false, true],
      f32s: [0.1, -0],
      colors: ["blue", 9],
      rows: [[-1]],
      u64s: [2n ** 63n],
      blobs: [Uint8Array.of(1)],
    }),
    Lists,
  );
  for (const line of [
    "Lists.flags[0…2] = 101",
    "Lists.f32s[0] = 0.1, [1] = -0",
    "Lists.colors[0] = blue, [1] = 9",
    "Lists.rows[0][0] = -1",
    "Lists.u64s[0] = 9223372036854775808",
    "Lists.blobs[0]: bytes",
  ])
    expect(text).toContain(line);
});

test("with no schema it shows the structure, far pointers included", () => {
  const bytes = framed(
    [farPointer(1, 0)],
    [structPointer(0, 1, 1), 5n, farPointer(2, 0, true)],
    [farPointer(3, 0), listPointer(0, 2, 3)],
    [textWord("hi")],
  );
  const text = textOf(bytes);
  for (const line of [
    "root → a far pointer to byte 32 in segment 1",
    "landing pad: a struct of 1 data word and 1 pointer at byte 40",
    "root: data word 0",
    "landing pad: a list of 3 bytes\n",
    'root.(pointer 0): "hi"',
  ])
    expect(text).toContain(line);
  expect(sharesOf(bytes)).toEqual({
    "(headers, root pointers and landing pads)": 56,
    "(data of structs)": 8,
    "(pointers)": 8,
    "(text and bytes)": 8,
  });
});

test("garbage is what compact removes: overwritten values, and those of inactive members", () => {
  const tree = Tree.create();
  tree.name = "first".repeat(9);
  tree.name = "second";
  expect(report(bytesOf(tree), Tree).usage.garbage).toBe(40);
  const bytes = Shape.encode({ name: "left behind" });
  bytes[18] = 0;
  expect(report(bytes, Shape).usage.garbage).toBe(bytes.length - bytesOf(compact(Shape.open(bytes))).length);
  expect(textOf(bytes, Shape)).toContain("of an inactive member");
});

test("fields from a newer schema are no garbage, and an older message is no fault", () => {
  const newer = report(New.Record.encode({ reason: "unknown member", tags: ["new"], weight: 1 }), Old.Record);
  expect([
    newer.usage.garbage,
    newer.faults,
    Object.fromEntries(newer.usage.shares)["(fields that the schema lacks)"],
  ]).toEqual([0, [], 64]);
  const older = report(Old.Record.encode({ scores: [1, 2, 3], items: [{}] }), New.Record);
  expect([older.faults, Object.fromEntries(older.usage.shares)["Item.count"]]).toEqual([[], 8]);
});

describe("damage", () => {
  const sound = Tree.encode({ name: "root", children: [{ name: "a" }, { name: "b" }] });
  const slots = [];
  trace(sound, ({ pointerOffset }) => void slots.push(pointerOffset));
  const changed = (at, word) => {
    const bytes = sound.slice();
    new DataView(bytes.buffer).setBigUint64(at, word, true);
    return bytes;
  };
  const last = slots.at(-1);

  test.each([
    [listPointer(1000, 2, 2), "out of bounds of its segment, bytes 8 to 168; it is a list of 2 bytes at byte"],
    [farPointer(7, 0), "segment 7, which is not there"],
    [7n, "malformed"],
    [structPointer(-(last - 8) / 8, 1, 4), "leads to byte 16, where another object lies"],
    [structPointer(-1, 0, 0), "expected a pointer to Text"],
  ])("is placed by byte and by field, where a reader fails (%#)", (word, words) => {
    const bytes = changed(last, word);
    const { status, stdout } = inspect(bytes, kitchen, "Tree", "--words", "0");
    expect(errorOf(() => Tree.decode(bytes)).offset).toBe(last);
    expect([status, stdout]).toEqual([
      1,
      expect.stringContaining(`Damaged: 1 fault.\n  byte ${last}: Tree.children[1].name: `),
    ]);
    expect(stdout).toContain(words);
    expect(stdout).toMatch(new RegExp(`^! +${last} `, "m"));
  });

  test("in a list's tag word is said to be there", () => {
    const tag = slots[2] + 8 + (new DataView(sound.buffer).getInt32(slots[2], true) >> 2) * 8;
    expect(textOf(changed(tag, structPointer(3, 1, 4)), Tree)).toContain(
      `at byte ${tag}, where the tag word says 3 elements`,
    );
  });

  test("does not hide the rest, nor a later message", () => {
    const text = textOf(concat([changed(slots[1], 7n), changed(last, 7n)]), Tree);
    expect(text).toContain('Tree.children[1].name: "b"');
    expect(text).toContain(`byte ${sound.length + last}: Tree.children[1].name`);
    expect(text).toContain("in 2 messages");
  });

  test("a file that is cut short shows what is left", () => {
    const text = textOf(sound.subarray(0, sound.length - 11), Tree);
    expect(text).toContain('Tree.name: "root"');
    expect(text).toContain(`byte ${sound.length - 11}: the file ends inside the message at byte 0`);
  });

  fuzz("any bytes give a report that adds up, and finds what verify and decode find", (random) => {
    const bytes = mutate(Everything.encode(randomValue(Everything, random, 2)), random);
    if (!bytes.length) return false;
    const [plain, typed] = [undefined, Everything].map((Type) => report(bytes, Type, 64));
    for (const each of [plain, typed]) {
      const sizes = each.usage.shares.map(([, size]) => size);
      expect([sizes.reduce((a, b) => a + b), sizes.every((size) => size > 0)]).toEqual([bytes.length, true]);
      expect([...terminalText(each), ...pageText(each)].join("")).not.toMatch(/(?!\n)\p{Cc}|undefined/u);
    }
    if (plain.messageCount === 1) expect(plain.faultCount === 0).toBe(unlessRefused(() => verify(bytes)) === true);
    if (!typed.faultCount)
      unlessRefused(() => Everything.decode(bytes)) ??
        expect(errorOf(() => Everything.decode(bytes)).code).toBe("too-large");
    return typed.faultCount === 0;
  });
});

testNeeding("../shared")("every real message is sound, and its garbage is what a trace does not reach", async () => {
  for (const entry of entries) {
    const { Type, bytes } = await toolsFor(entry).load();
    const [plain, typed] = [undefined, Type].map((each) => report(bytes, each));
    const shares = Object.fromEntries(plain.usage.shares);
    let reached = shares["(headers, root pointers and landing pads)"];
    trace(bytes, ({ byteLength }) => {
      reached += byteLength;
    });
    expect([typed.faults, plain.usage.garbage], entry.file).toEqual([[], bytes.length - reached]);
  }
});

test("packed input is recognised, flat input is named, and --at and --words choose the listing", () => {
  const bytes = Point.encode({ x: 5, label: "here" });
  expect(inspect(pack(bytes), kitchen, "Point").stdout).toMatch(/16 .* Point.x = 5.*40 bytes once unpacked/s);
  expect(inspect(unframe(bytes), kitchen, "Point", "--from", "flat").stdout).toMatch(/ 8 .* Point.x = 5/);
  expect(inspect(unframe(bytes)).stderr).toContain("--from");
  const { stdout } = inspect(bytes, "--at", "18", "--words", "1");
  expect(stdout.match(/^ +\d+ {2}\w\w /gm)).toEqual(["    16  05 "]);
  expect(stdout).toContain("16 bytes are not shown: see them with --at 24");
});

test.each([
  ["", [], "is empty"],
  ['{"x": 1}', [], "looks like text"],
  [gzipSync(Point.encode({})).subarray(0, 11), [], "compressed member is damaged"],
  [Uint8Array.of(0xff, 1), ["--from", "packed"], "cannot be unpacked"],
  [Point.encode({}), [kitchen, "Piont"], "did you mean `Point`?"],
  [Point.encode({}), ["--at", "99"], "past the last byte"],
])("bad input gets a clear error (%#)", (input, args, words) => {
  expect(inspect(input, ...args)).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining(words) });
});

describe("text from a message", () => {
  const attacks = ["<img>", "</b><i>", "<script>", '"x="y', "&amp;", "\x1b[2J", "\x9b2J\x07", "\u202e\r\b"];
  const bytes = Lists.encode({ texts: attacks, points: [{ x: 42 }] });
  const name = "<u>\x1b[1m.bin";
  const run = (...flags) =>
    samebytes(["inspect", name, kitchen, "Lists", ...flags], { cwd: folderWith({ [name]: bytes }) }).stdout;

  test("cannot send control sequences to the terminal, nor can a file's name", () => {
    for (const output of [run(), run("--html"), samebytes(["inspect", name]).stderr])
      expect(output).not.toMatch(/(?!\n)[\p{Cc}\p{Bidi_Control}]/u);
    expect(run()).toContain('"<U+009B>2J\\u0007"');
  });

  testNeeding("Chromium")("stays text in the page, which loads nothing and names a field on hover", async () => {
    const path = join(folderWith({ "page.html": run("--html") }), "page.html");
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(path).href);
    expect([await page.locator("img, script, u, b *, [x]").count(), requests.length]).toEqual([0, 1]);
    expect(await page.locator("h1").textContent()).toBe("<u><U+001B>[1m.bin");
    for (const attack of attacks.slice(0, 5))
      expect(await page.locator(".map").textContent()).toContain(JSON.stringify(attack));
    expect(await page.locator("b:visible").count()).toBe(0);
    await page
      .locator(".map span", { hasText: /^2a 00 00 00/ })
      .first()
      .hover();
    expect(await page.locator("b:visible").textContent()).toMatch(/^byte \d+: Lists.points\[0\].x = 42$/);
    expect(readFileSync(path, "utf8")).not.toMatch(/https?:/);
  });
});
