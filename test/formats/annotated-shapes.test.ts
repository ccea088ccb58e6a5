// samebytesMap, samebytesUntagged and samebytesNumber.

import { deserialize } from "bson";
import { unpack } from "msgpackr";
import { toObject } from "samebytes";
import { fromBson, toBson } from "samebytes/bson";
import { fromJson, toJson } from "samebytes/json";
import { fromMsgpack, toMsgpack } from "samebytes/msgpack";
import { toText } from "samebytes/text";
import { expect, test } from "vitest";
import { errorOf } from "../support/bytes.ts";
import { classesOfText } from "../support/generated.ts";

const schema = await classesOfText(`@0xa000000000000001;
  annotation samebytesMap(struct) :Void;
  annotation samebytesUntagged(struct, union) :Void;
  annotation samebytesNumber(field) :Void;
  struct Entry $samebytesMap { key @0 :UInt16; value @1 :Mixed; }
  struct Mixed $samebytesUntagged { union { number @0 :Float64; text @1 :Text; list @2 :List(Mixed); map @3 :List(Entry); } }
  struct Root { entries @0 :List(Entry); big @1 :Int64 $samebytesNumber; id :union $samebytesUntagged { n @2 :UInt64; t @3 :Text; } }
  struct Twins $samebytesUntagged { union { a @0 :Int8; b @1 :Float32; } }
  struct Vague $samebytesUntagged { union { a @0 :Text; b @1 :Data; } }
  struct Crowded $samebytesUntagged { id @0 :Int8; union { a @1 :Text; b @2 :Void; } }`);
const { Root, Mixed } = schema;
const plain = { entries: { 1: 0.5, 2: ["NaN", { 3: 4 }] }, big: -5, id: 7 };

test.each([true, false])("they shape JSON, BSON and MessagePack, and not text (allowEval: %s)", (allowEval) => {
  const options = { allowEval };
  const root = fromJson(Root, JSON.stringify(plain), options);
  expect(toJson(root, options)).toBe(JSON.stringify(plain));
  expect(deserialize(toBson(root, options))).toEqual(plain);
  expect(unpack(toMsgpack(root, options))).toEqual(plain);
  expect(toObject(fromBson(Root, toBson(root), options))).toEqual(toObject(root));
  expect(toObject(fromMsgpack(Root, toMsgpack(root), options))).toEqual(toObject(root));
  expect(toText(root)).toContain("key = 1");
  const wide = '{"big":-9223372036854775807,"id":18446744073709551615}';
  expect(toJson(fromJson(Root, wide, options), options)).toBe(wide);
});

test("what would read back as another member is refused", () => {
  expect(errorOf(() => toJson(Mixed.open(Mixed.encode({ number: Number.NaN })))).code).toBe("out-of-range");
  expect(errorOf(() => fromJson(Root, '{"id":true}')).message).toContain(
    "Root.id: expected number or string, got boolean",
  );
  const faults = ["Twins", "Vague", "Crowded"].map((name) => errorOf(() => toJson(schema[name].create())));
  expect(faults.map(({ code, path }) => [code, path])).toEqual([
    ["bad-schema", "Twins.b"],
    ["bad-schema", "Vague.b"],
    ["bad-schema", "Crowded"],
  ]);
});
