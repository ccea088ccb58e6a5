// Every call that makes values in proportion to a length in the message counts them.

import { inspect } from "node:util";
import { bytesOf, toObject } from "samebytes";
import { describe, expect, test } from "vitest";
import { codeOf, errorOf, framed, listPointer, structPointer, tagWord } from "../support/bytes.ts";
import { classesOfText } from "../support/generated.ts";

const many = (type, count) => Array.from({ length: count }, (_, index) => `f${index} @${index} :${type};`).join(" ");
const { Root } = await classesOfText(`@0xa000000000000001;
  struct Root {
    wides @0 :List(Wide); flags @1 :List(Bool); pages @2 :List(Data); voids @3 :List(Void); packed @4 :List(Packed);
    links @5 :List(Link); texts @6 :List(Text); numbers @7 :List(Int32); text @8 :Text; data @9 :Data; any @10 :AnyPointer;
  }
  struct Wide { ${many("Float64", 100)} }
  struct Packed { ${many("Bool", 64)} }
  struct Link { to @0 :Wide; }`);

function withList(name, length) {
  const root = Root.create();
  root[`$init${name[0].toUpperCase()}${name.slice(1)}`](length);
  return bytesOf(root);
}

const zeroSizeStructs = (count) => framed([structPointer(0, 0, 1), listPointer(0, 7, 0), tagWord(count, 0, 0)]);
const linksToNothing = (count) =>
  framed([
    ...[structPointer(0, 0, 6), 0, 0, 0, 0, 0, listPointer(0, 7, count), tagWord(count, 0, 1)],
    ...new Array(count).fill(structPointer(-1, 0, 0)),
  ]);

const asPlainData = {
  decode: (bytes, _name, options) => Root.decode(bytes, options),
  toObject: (bytes, name, options) => toObject(Root.open(bytes, options)[name]),
  "JSON.stringify of the root": (bytes, _name, options) => JSON.stringify(Root.open(bytes, options)),
  "JSON.stringify of the list": (bytes, name, options) => JSON.stringify(Root.open(bytes, options)[name]),
};
const asArrays = {
  toArray: (bytes, name, options) => Root.open(bytes, options)[name].toArray(),
  map: (bytes, name, options) => Root.open(bytes, options)[name].map(() => 0),
  filter: (bytes, name, options) => Root.open(bytes, options)[name].filter(() => true),
};

describe.each([
  ["wides", zeroSizeStructs(5000), { ...asPlainData, ...asArrays }],
  ["flags", withList("flags", 20_000), { ...asPlainData, ...asArrays }],
  ["voids", withList("voids", 20_000), { ...asPlainData, ...asArrays }],
  ["pages", withList("pages", 5000), asPlainData],
  ["packed", withList("packed", 5000), asPlainData],
  ["links", linksToNothing(5000), asPlainData],
])("%s take little space", (name, bytes, calls) => {
  test.each(Object.entries(calls))("so %s counts them towards maxExpansion", (_, call) => {
    expect(errorOf(() => call(bytes, name, { maxExpansion: 50_000 })).message).toContain("maxExpansion (50000)");
    expect(call(bytes, name, {})).toBeTruthy();
    expect(call(bytes, name, { maxExpansion: 0, trusted: true })).toBeTruthy();
  });
});

test("each call has a count of its own, and filter counts only what it keeps", () => {
  const { flags } = Root.open(withList("flags", 5000), { maxExpansion: 50_000, maxResultBytes: 50_000 });
  for (let call = 0; call < 5; call++) expect(flags.toArray()).toHaveLength(5000);
  expect(Root.open(withList("flags", 20_000), { maxExpansion: 0 }).flags.filter(Boolean)).toEqual([]);
});

test("logging a list has an end", () => {
  const { voids } = Root.open(withList("voids", 2 ** 28), { trusted: true });
  expect(inspect(voids, { maxArrayLength: null })).toMatch(/more items\s*]$/);
});

describe("maxResultBytes", () => {
  const values = {
    texts: ["x".repeat(20_000)],
    numbers: new Array(2500).fill(1),
    pages: [new Uint8Array(20_000)],
    links: new Array(20).fill({ to: {} }),
    text: "x".repeat(20_000),
    data: new Uint8Array(20_000),
    any: new Uint8Array(20_000),
  };

  test.each(Object.entries(values))("bounds %s, even if the message is trusted", (name, value) => {
    const bytes = Root.encode({ [name]: value });
    const small = { maxResultBytes: 10_000, trusted: true };
    expect(errorOf(() => Root.decode(bytes, small)).message).toContain("maxResultBytes (10000)");
    expect(codeOf(() => toObject(Root.open(bytes, small)))).toBe("too-large");
    expect(codeOf(() => toObject(Root.edit(bytes, small)))).toBe("too-large");
    expect(Root.decode(bytes, { maxResultBytes: 80_000 })).toEqual(Root.decode(bytes));
  });

  test("bounds arrays, and must be a number", () => {
    const root = Root.open(Root.encode(values), { maxResultBytes: 5000 });
    const calls = [() => root.texts.toArray(), () => root.numbers.toArray(), () => root.numbers.toTypedArray()];
    expect(calls.map(codeOf)).toEqual(calls.map(() => "too-large"));
    expect(codeOf(() => Root.decode(Root.encode({}), { maxResultBytes: Number.NaN }))).toBe("wrong-type");
  });
});
