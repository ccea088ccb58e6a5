import { spawn } from "node:child_process";
import { once } from "node:events";
import { canonicalize, pack } from "samebytes";
import { expect, test } from "vitest";
import { concat, farPointer, framed, hexOf, listPointer, structPointer, textWord } from "../support/bytes.ts";
import { capnp, testNeeding } from "../support/environment.ts";
import { cliPath, samebytes, testSchema } from "../support/generated.ts";

const formats = ["binary", "packed", "flat", "flat-packed", "canonical"];
const twoSegments = framed([structPointer(0, 2, 1), 5, 0, farPointer(1, 0)], [listPointer(0, 2, 3), textWord("hi")]);
const damaged = framed([structPointer(0, 0, 1), structPointer(9, 1, 0)]);

function convert(args, input) {
  const { status, stdout, stderr } = samebytes(["convert", ...args], { input, encoding: "buffer" });
  return { status, stdout, stderr: String(stderr) };
}

testNeeding("capnp")("every pair of formats keeps the value, as the reference reads it", () => {
  const expected = hexOf(capnp(["convert", "binary:canonical"], twoSegments));
  for (const from of formats) {
    const input = from === "binary" ? twoSegments : capnp(["convert", `binary:${from}`], twoSegments);
    for (const to of formats) {
      expect(
        hexOf(capnp(["convert", `${to}:canonical`], convert([`${from}:${to}`], input).stdout)),
        `${from}:${to}`,
      ).toBe(expected);
    }
  }
});

test("converts a sequence of messages, or none", () => {
  const many = concat(new Array(50_000).fill(twoSegments));
  const packed = convert(["binary:packed", testSchema("kitchen.capnp"), "Point"], many).stdout;
  expect(Buffer.compare(convert(["packed:binary"], packed).stdout, many)).toBe(0);
  for (const from of formats)
    expect(convert([`${from}:binary`], Buffer.alloc(0))).toMatchObject({ status: 0, stdout: { length: 0 } });
});

test("writes each message before the input ends", async () => {
  const child = spawn(process.execPath, [cliPath, "convert", "binary:canonical"]);
  child.stdin.write(twoSegments);
  const [first] = await once(child.stdout, "data");
  child.stdin.end();
  expect([hexOf(first), await once(child, "exit")]).toEqual([hexOf(canonicalize(twoSegments)), [0, null]]);
});

test("keeps the messages before a damaged one, and says where that is", () => {
  const { status, stdout, stderr } = convert(["binary:binary"], concat([twoSegments, damaged]));
  expect([status, hexOf(stdout)]).toEqual([1, hexOf(twoSegments)]);
  expect(stderr).toContain(`out of bounds (message 2, at byte ${twoSegments.length + 16} of the input)`);
});

test.each([
  [["flat:binary"], damaged.subarray(8), "at byte 8 of the input"],
  [["packed:binary"], pack(damaged), "at its byte 16 once unpacked"],
  [["binary:packed"], pack(twoSegments), "packed"],
  [["binary:packed"], twoSegments.subarray(0, 30), "ends inside a message"],
  [["canonical:binary"], framed([structPointer(0, 1, 0), 0]).subarray(8), "not canonical"],
  [["binary:flat", "--max-bytes", "16"], twoSegments, "maxBytes"],
  [["binary:flat", "--max-depth", "0"], twoSegments, "maxDepth"],
  [["binary:flat", "--max-depth", "deep"], twoSegments, "whole number"],
  [["binary:xml"], twoSegments, "flat-packed"],
  [["binary:flat", testSchema("kitchen.capnp"), "Nothing"], twoSegments, 'no struct called "Nothing"'],
])("%j refuses bad input: %#", (args, input, text) => {
  const { status, stdout, stderr } = convert(args, input);
  expect([status > 0, stdout.length, stderr]).toEqual([true, 0, expect.stringContaining(text)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});
