// The types of values.capnp that `values.ts` uses, declared.

import { defineSchema, enumeration, field, group, struct, union } from "samebytes/define";

export const { Item, Maps, Numbers, Options, Times, Whole } = defineSchema(0xe3b1c6d47a905f21n, {
  Numbers: struct({
    id: field(0, "UInt64", { as: "number" }),
    masked: field(1, "Int64", { as: "number", default: -5 }),
    big: field(2, "Int64"),
    ids: field(3, "List(Int64)", { as: "number" }),
    rows: field(4, "List(List(UInt64))", { as: "number" }),
    inner: group({ count: field(5, "UInt64", { as: "number" }), hash: field(6, "UInt64") }),
    $which: union({ nothing: field(7, "Void"), amount: field(8, "Int64", { as: "number" }) }),
  }),
  Times: struct({
    at: field(0, "Int64", { timestamp: "milliseconds", as: "date" }),
    day: field(1, "UInt32", { timestamp: "seconds", as: "date", default: new Date(1000) }),
    nanos: field(2, "Int64", { timestamp: "nanoseconds", as: "date" }),
    real: field(3, "Float64", { timestamp: "seconds", as: "date" }),
    count: field(4, "Int64", { timestamp: "milliseconds" }),
    short: field(5, "UInt32", { timestamp: "seconds" }),
    number: field(6, "Int64", { timestamp: "microseconds", as: "number" }),
    dates: field(7, "List(Int64)", { timestamp: "milliseconds", as: "date" }),
    days: field(8, "List(UInt32)", { timestamp: "seconds", as: "date" }),
    counts: field(9, "List(UInt32)", { timestamp: "seconds" }),
  }),
  Item: struct({
    sku: field(0, "Text"),
    count: field(1, "UInt64", { as: "number" }),
    added: field(2, "Int64", { timestamp: "milliseconds", as: "date" }),
  }),
  Maps: struct({
    labels: field(0, "List(Label)", { as: "map" }),
    stock: field(1, "List(Stock)", { as: "map" }),
    pairs: field(2, "List(Label)"),
    layers: field(3, "List(List(Label))", { as: "map" }),
    preset: field(4, "List(Label)", { as: "map", default: new Map([["a", "b"]]) }),
    items: field(5, "List(Item)"),
    Label: struct({ key: field(0, "Text"), value: field(1, "Text") }),
    Stock: struct({ key: field(0, "Int64", { as: "number" }), value: field(1, "Item") }),
  }),
  Colour: enumeration({ red: 0, green: 1 }),
  Options: struct({
    age: union({ none: field(0, "Void"), value: field(1, "UInt8") }, { as: "optional" }),
    nick: union({ unset: field(2, "Void"), text: field(3, "Text") }, { as: "optional" }),
    item: union({ none: field(4, "Void"), value: field(5, "Item") }, { as: "optional" }),
    limit: union({ value: field(6, "Int64", { as: "number" }), none: field(7, "Void") }, { as: "optional" }),
    colour: union({ none: field(8, "Void"), value: field(9, "Colour") }, { as: "optional" }),
    point: union({ none: field(10, "Void"), value: group({ x: field(11, "Int16") }) }, { as: "optional" }),
  }),
  Whole: struct({
    name: field(0, "Text"),
    motto: field(1, "Text", { default: "hello" }),
    blob: field(2, "Data"),
    item: field(3, "Item"),
    items: field(4, "List(Item)"),
    next: field(5, "Whole"),
    maps: field(6, "Maps"),
    options: field(7, "Options", { default: { age: 3 } }),
    $which: union({ text: field(8, "Text"), size: field(9, "UInt8") }),
  }),
});
