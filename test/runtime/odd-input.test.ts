// Values that look like nothing, and must not be stored as nothing.

import { runInNewContext } from "node:vm";
import { anyPointer, append, bytesOf, toObject, types } from "samebytes";
import { describe, expect, test } from "vitest";
import { codeOf, detached, errorOf } from "../support/bytes.ts";
import { classesOf, classesOfText, testSchema } from "../support/generated.ts";

const { Everything, Lists, Open, Point, Scalars, Shape } = await classesOf(testSchema("kitchen.capnp"));
const { Failure, Pay, Wide } = await classesOfText(`@0xa000000000000001;
  struct Failure { message @0 :Text; }
  struct Pay { union { cash @0 :UInt32; card @1 :Text; none @2 :Void; } }
  struct Wide { union { a @0 :Text; b @1 :Text; c @2 :Int8; d @3 :Void; e @4 :Void; f :group { x @5 :Int8; } } }`);

describe("a built-in object", () => {
  const values = [new Date(), /x/, Object(1), Object(true), new Error("x"), runInNewContext("new Date()")];

  test.each(values)("%o is refused wherever a struct or a group goes", (value) => {
    const writes = [
      () => Point.encode(value),
      () => Everything.encode({ scalars: value }, { strict: true }),
      () => Lists.encode({ points: [value] }),
      () => Shape.encode({ style: value }),
      () => Object.assign(Shape.create(), { centre: value }),
      () => Object.assign(Shape.create(), { box: value }),
      () => append(Lists.create().points, value),
      () => anyPointer(Point, value),
    ];
    expect(writes.map(codeOf)).toEqual(writes.map(() => "wrong-type"));
  });

  test("is taken if it has a field of the struct", () => {
    expect(Failure.decode(Failure.encode(new Error("lost")))).toEqual({ message: "lost" });
  });
});

test("a detached array is not an empty one", () => {
  const writes = [
    () => Scalars.encode({ data: detached() }),
    () => Object.assign(Scalars.create(), { data: detached() }),
    () => Lists.encode({ blobs: [detached()] }),
    () => Lists.encode({ u8s: detached() }),
    () => Lists.encode({ f64s: detached(Float64Array) }),
    () => Lists.encode({ i64s: detached(BigInt64Array) }),
    () => Open.encode({ any: detached() }),
  ];
  for (const write of writes) expect(errorOf(write).message).toMatch(/^\w+\.\w+(\[0\])?: the array is detached/);
  expect(Scalars.decode(Scalars.encode({ data: new Uint8Array() })).data).toEqual(new Uint8Array());
});

describe("null for a member of a union", () => {
  const roundTrip = (Type, value) => Type.decode(Type.encode(value));

  test.each([
    [Pay, { cash: 4, card: null }, { $which: "cash", cash: 4 }],
    [Pay, { cash: null, card: "visa", none: null }, { $which: "card", card: "visa" }],
    [Pay, { cash: null, card: null, none: null }, { $which: "none", none: null }],
    [Pay, { $which: "cash", card: null, none: null }, { $which: "cash", cash: 0 }],
    [Pay, { card: null }, { $which: "card" }],
    [Wide, { a: null, b: null, c: 1, d: null, e: null, f: null }, { $which: "c", c: 1 }],
    [Wide, { b: null, c: null }, { $which: "a" }],
    [Wide, { $which: "e", d: null, e: null }, { $which: "e", e: null }],
  ])("is absent beside another: case %#", (Type, value, expected) => {
    expect(roundTrip(Type, value)).toEqual(expected);
    expect(roundTrip(Type, Object.create(value))).toEqual(expected);
  });

  test("leaves real conflicts", () => {
    expect(codeOf(() => Wide.encode({ d: null, e: null }))).toBe("union-conflict");
    expect(codeOf(() => Pay.encode({ cash: 0, card: "", none: null }))).toBe("union-conflict");
    expect(codeOf(() => Pay.encode({ cash: null }))).toBe("wrong-type");
  });
});

test("advice on an unset pointer can be followed", () => {
  const open = Open.create();
  expect(errorOf(() => Object.assign(open.any.as(Point), { x: 1 })).message).toMatch(/first assign it a value$/);
  open.any = anyPointer(Point, {});
  open.any.as(Point).x = 1;
  expect(toObject(Open.open(bytesOf(open)).any.as(Point)).x).toBe(1);
  expect(errorOf(() => Object.assign(open.pair, { first: "" })).message).toMatch(/first call \$initPair$/);
  expect(open.$initPair().second.length + open.list.as(types.List(Point)).length).toBe(0);
});
