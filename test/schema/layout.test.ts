import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { md5 } from "../../schema/layout/md5.ts";
import { layOutStruct } from "../../schema/layout/struct-layout.ts";
import { runsOf, testNeeding } from "../support/environment.ts";
import { errorsIn, fileId, repeat } from "./compile.ts";
import { randomSchema } from "./random-schema.ts";
import { expectAgreementOnText, temporaryFolder } from "./reference.ts";

const runs = runsOf("SAMEBYTES_LAYOUT_RUNS", 300);

testNeeding("capnp")(
  "random structs get the reference's layout, or are refused by both",
  () => {
    const folder = temporaryFolder();
    const outcomes = { compiled: 0, ambiguous: 0, unionOrdinal: 0 };
    for (let seed = 1; seed <= runs; seed++) {
      const refusal = expectAgreementOnText(randomSchema(seed), folder);
      if (refusal) expect(refusal.message).toMatch(/issue 344|a union's ordinal/);
      outcomes[!refusal ? "compiled" : refusal.message.includes("issue 344") ? "ambiguous" : "unionOrdinal"]++;
    }
    if (process.env.SAMEBYTES_LAYOUT_RUNS) console.log(outcomes);
    expect(outcomes.compiled).toBeGreaterThan(runs / 2);
    expect(Math.min(outcomes.ambiguous, outcomes.unionOrdinal)).toBeGreaterThanOrEqual(Math.floor(runs / 200));
  },
  120_000 + 200 * runs,
);

testNeeding("capnp")("large interleaved arms get the reference's layout", () => {
  const types = ["Bool", "UInt64", "UInt8", "Text", "UInt32", "UInt16", "Bool"];
  const fields = (lane) => repeat(200, (i) => `f${i} @${4 * i + lane} :${types[(i * (lane + 1) + (i >> 4)) % 7]};`);
  const arms = repeat(3, (lane) => `arm${lane} :group { ${fields(lane)} }`);
  expect(expectAgreementOnText(`${fileId} struct S { union { ${arms} } ${fields(3)} }`)).toBeUndefined();
});

test("a nested union with no agreed layout is refused at the field that grows it", () => {
  const schema = (y, z) => `struct S { union {
    inner :union { pair :group { x @0 :UInt8;
      y @${y} :UInt8; }
      z @${z} :Void; }
    other @3 :Void; } }`;
  expect(errorsIn(schema(1, 2))).toMatchObject([{ line: 3, hint: expect.stringContaining("renumber") }]);
  expect(errorsIn(schema(2, 1))).toEqual([]);
});

test("a struct can be laid out without any syntax", () => {
  const slot = (source, ordinal, bits) => ({ kind: "slot", source, ordinal, bits });
  const union = { kind: "union", ordinal: undefined, members: [slot("text", 2, undefined), slot("byte", 1, 8)] };
  expect(layOutStruct([union, slot("flag", 0, 1)])).toMatchObject({
    dataWords: 1,
    pointerCount: 1,
    discriminantOffset: 16,
    faults: [],
    fields: [
      { source: "flag", offset: 0, discriminant: undefined },
      { source: "byte", offset: 8, discriminant: 0 },
      { source: "text", offset: 0, discriminant: 1 },
    ],
  });
});

test("MD5 matches Node's at every length around the block boundaries", () => {
  for (let length = 0; length < 200; length++) {
    const input = Uint8Array.from({ length }, (_, index) => index * 37 + length);
    expect(Buffer.from(md5(input)).toString("hex")).toBe(createHash("md5").update(input).digest("hex"));
  }
});
