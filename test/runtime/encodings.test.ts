import { Readable } from "node:stream";
import fc from "fast-check";
import { frame, pack, splitMessages, toObject, unframe, unpack } from "samebytes";
import { describe, expect, test } from "vitest";
import { codeOf, concat, errorOf, farPointer, framed, structPointer } from "../support/bytes.ts";
import { classesOf, testSchema } from "../support/generated.ts";

const { Point } = await classesOf(testSchema("kitchen.capnp"));

const word = fc.oneof(fc.constant(0n), fc.bigInt(0n, 255n), fc.bigInt(0n, 2n ** 64n - 1n));
const run = fc
  .tuple(word, fc.constantFrom(1, 1, 1, 2, 255, 256, 257, 9000))
  .map(([value, count]) => new Array(count).fill(value));
const segment = fc.array(run, { minLength: 1, maxLength: 4 }).map((runs) => runs.flat());
const message = fc.array(segment, { minLength: 1, maxLength: 3 }).map((segments) => framed(...segments));
const same = (a, b) => Buffer.compare(a, b) === 0;

async function collect(source, options) {
  const messages = [];
  for await (const each of splitMessages(source, options)) messages.push(each.slice());
  return messages;
}

describe("pack and unpack", () => {
  test("keep a word of every pattern of zero bytes, in a long message and at its end", () => {
    const patterns = Array.from({ length: 256 }, (_, tag) =>
      Array.from({ length: 8 }, (_, byte) => ((tag >> byte) & 1) * (0x79 + byte * 3)),
    );
    for (const [tag, bytes] of patterns.entries()) {
      const expected = [tag, ...bytes.filter(Boolean), ...(tag % 255 ? [] : [0])];
      expect([...pack(Uint8Array.from(bytes))]).toEqual(expected);
    }
    const long = Uint8Array.from(new Array(8).fill(patterns).flat(2));
    expect(same(unpack(pack(long)), long)).toBe(true);
  });

  test("are inverses, on framed and flat words", () => {
    fc.assert(
      fc.property(message, (bytes) => [bytes, bytes.subarray(8)].every((each) => same(unpack(pack(each)), each))),
      { seed: 1, numRuns: 60 },
    );
    expect(unpack(pack(new Uint8Array()))).toHaveLength(0);
  });

  test("refuse what is cut short, with the place", () => {
    expect(codeOf(() => pack(new Uint8Array(9)))).toBe("truncated");
    for (const tail of [[0], [3, 1], [255, 1, 2, 3, 4, 5, 6, 7, 8], [255, 1, 2, 3, 4, 5, 6, 7, 8, 1, 9]]) {
      expect(errorOf(() => unpack(Uint8Array.of(1, 7, ...tail)))).toMatchObject({ code: "truncated", offset: 2 });
    }
  });

  test("refuse more than maxBytes before allocating it", () => {
    const bomb = Uint8Array.from({ length: 2 ** 21 }, (_, index) => (index % 2) * 255);
    expect(errorOf(() => unpack(bomb))).toMatchObject({
      code: "too-large",
      message: expect.stringContaining("maxBytes"),
    });
    expect(codeOf(() => unpack(bomb.subarray(0, 2), { maxBytes: 2047 }))).toBe("too-large");
    expect(unpack(bomb.subarray(0, 2), { maxBytes: 2048 })).toHaveLength(2048);
  });
});

test("unframe is a view of one segment and a copy of several, and frame undoes it", () => {
  const bytes = Point.encode({ x: 1 });
  expect(unframe(bytes).buffer).toBe(bytes.buffer);
  expect(frame(unframe(bytes))).toEqual(bytes);
  expect(toObject(Point.open(frame(unframe(framed([farPointer(1, 0)], [structPointer(0, 1, 0), 5])))))).toEqual({
    x: 5,
    y: 0,
  });
  expect([codeOf(() => frame(new Uint8Array())), codeOf(() => frame(new Uint8Array(12)))]).toEqual([
    "truncated",
    "truncated",
  ]);
});

describe("splitMessages", () => {
  const two = [Point.encode({ x: 1 }), Point.encode({ label: "second" })];

  test("finds the same messages in chunks of any size, packed or not, even if the source reuses its buffer", async () => {
    const sizes = fc.array(fc.constantFrom(0, 1, 3, 7, 8, 9, 100, 5000, 200_000), { minLength: 1, maxLength: 5 });
    const property = fc.asyncProperty(
      fc.array(message, { maxLength: 3 }),
      sizes,
      fc.boolean(),
      async (messages, lengths, packed) => {
        const input = packed ? pack(concat(messages)) : concat(messages);
        function* chunks() {
          const reused = new Uint8Array(200_000);
          for (let at = 0, turn = 0; at < input.length; turn++) {
            const chunk = input.subarray(at, at + [...lengths, 64][turn % (lengths.length + 1)]);
            reused.set(chunk);
            yield reused.subarray(0, chunk.length);
            at += chunk.length;
          }
        }
        const found = await collect(chunks(), { packed });
        return found.length === messages.length && found.every((each, index) => same(each, messages[index]));
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 100 });
  });

  test("copies only a message that spans chunks", async () => {
    const all = concat([...two, ...two]);
    const cut = two[0].length + 5;
    const isView = [];
    for await (const each of splitMessages([all.subarray(0, cut), all.subarray(cut)]))
      isView.push(each.buffer === all.buffer);
    expect(isView).toEqual([true, false, true, true]);
  });

  test("reads Node and web streams, and closes them when the loop is left", async () => {
    const node = Readable.from(two.map((each) => Buffer.from(each)));
    let cancelled = false;
    const web = new ReadableStream({
      pull: (controller) => controller.enqueue(two[0]),
      cancel: () => {
        cancelled = true;
      },
    });
    for (const source of [node, web]) {
      for await (const each of splitMessages(source)) {
        expect(each).toEqual(two[0]);
        break;
      }
    }
    expect([node.destroyed, cancelled]).toEqual([true, true]);
    expect(await collect(new Blob(two).stream())).toEqual(two);
    expect(await collect(concat(two))).toEqual(two);
  });

  test("reports a torn tail at its offset, after the whole messages", async () => {
    for (const packed of [false, true]) {
      const [first, second] = packed ? two.map((each) => pack(each)) : two;
      for (let length = 1; length < second.length; length++) {
        const messages = splitMessages([concat([first, second.subarray(0, length)])], { packed });
        expect((await messages.next()).value).toEqual(two[0]);
        await expect(messages.next()).rejects.toMatchObject({ code: "truncated", offset: first.length });
      }
    }
  });

  test("takes no memory on a header's word", async () => {
    const header = new Uint8Array(Uint32Array.of(0, 2 ** 27 - 2).buffer);
    const before = process.memoryUsage().arrayBuffers;
    let taken = Number.NaN;
    function* source() {
      yield header;
      yield new Uint8Array(100);
      taken = process.memoryUsage().arrayBuffers - before;
    }
    await expect(collect(source())).rejects.toMatchObject({ code: "truncated" });
    expect(taken).toBeLessThan(2 ** 20);
  });

  test.each([
    ["a message over maxBytes", [two[1]], { maxBytes: 32 }, "too-large"],
    ["too many segments", [framed([0], [0], [0])], { maxSegments: 2 }, "not-a-message"],
    ["zeros", [new Uint8Array(64)], {}, "not-a-message"],
    ["packed bytes, unannounced", [pack(two[1])], {}, "packed"],
    ["a run that passes the end of its message", [Uint8Array.of(0x10, 1, 0, 1)], { packed: true }, "bad-packing"],
    ["a text chunk", ["text"], {}, "wrong-type"],
    ["no stream", 5, {}, "wrong-type"],
  ])("refuses %s", async (_, source, options, code) => {
    await expect(collect(source, options)).rejects.toMatchObject({ name: "SamebytesError", code });
  });
});

test("splitMessages answers calls that overlap in order, and closes its source, as an async generator does", async () => {
  let isClosed = false;
  async function* chunks() {
    try {
      for (let x = 0; ; x += 2) yield concat([x, x + 1].map((each) => Point.encode({ x: each })));
    } finally {
      isClosed = true;
    }
  }
  const messages = splitMessages(chunks());
  const steps = await Promise.all([1, 2, 3].map(() => messages.next()).concat(messages.return(), messages.next()));
  expect(steps.map(({ done, value }) => done || Point.open(value).x)).toEqual([0, 1, 2, true, true]);
  expect([isClosed, String(messages)]).toEqual([true, "[object AsyncGenerator]"]);
});
