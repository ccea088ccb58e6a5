import { readFileSync } from "node:fs";
import { bytesOf, canonicalize, compact, equals, frame, pack, toObject, verify } from "samebytes";
import { describe, expect } from "vitest";
import { capnp, sharedData, testNeeding, tryCapnp } from "../support/environment.ts";
import { classesOf } from "../support/generated.ts";
import { entries, toolsFor } from "../support/real-messages.ts";
import { referenceJson } from "../support/reference-json.ts";

const test = testNeeding("capnp", "../shared");
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);

describe.each(entries)("$file", (entry) => {
  const { root, format } = entry;
  const { convert, load } = toolsFor(entry);

  test("has the reference's canonical bytes, however it is copied", async () => {
    const { Type, input, bytes } = await load();
    const expected = capnp(["convert", `${format}:canonical`], input);
    verify(bytes);
    same(canonicalize(bytes), expected);
    same(canonicalize(Type.open(bytes)), expected);
    same(capnp(["convert", "binary:canonical"], compact(bytes)), expected);
    expect(equals(Type.edit(bytes), Type.open(frame(expected)))).toBe(true);
    same(convert("binary:text", bytesOf(compact(Type.open(bytes)))), convert(`${format}:text`, input));
  });

  test("packs as the reference does", async () => {
    const { input } = await load();
    same(pack(capnp(["convert", `${format}:binary`], input)), capnp(["convert", `${format}:packed`], input));
    same(pack(capnp(["convert", `${format}:flat`], input)), capnp(["convert", `${format}:flat-packed`], input));
  });

  test("reads as the reference does, and the reference reads back what we write from those values", async () => {
    const { Type, input, bytes } = await load();
    const data = Type.decode(bytes);
    const ours = referenceJson(Type, Type.open(bytes));
    expect(referenceJson(Type, data)).toEqual(ours);
    expect(toObject(Type.open(bytes))).toEqual(data);
    same(convert("binary:text", Type.encode(data)), convert(`${format}:text`, input));

    // The reference's JSON applies annotations, and has no form for an unbound pointer.
    const json = convert(`${format}:json`, input, tryCapnp);
    if (json.status !== 0) expect(root).toBe("CodeGeneratorRequest");
    else if (root !== "TestJsonAnnotations") {
      expect(ours).toEqual(JSON.parse(json.stdout));
      same(convert("binary:json", Type.encode(data)), json.stdout);
    }
  });
});

test("the defaults and constants of the reference's test schema have its values", async () => {
  const schema = sharedData("capnp-testdata/capnp/test.capnp");
  const module = await classesOf(schema, [sharedData("capnp-testdata")]);
  const evaluated = (name) => capnp(["eval", "-ocanonical", schema, name]);
  for (const name of [
    "derivedConstant",
    "genericConstant",
    "embeddedStruct",
    "anyPointerConstants",
    "testImpliedFirstField",
  ]) {
    same(canonicalize(module[name]), evaluated(name));
  }
  const expected = module.TestAllTypes.decode(readFileSync(sharedData("capnp-testdata/capnp/testdata/binary")));
  const defaults = module.TestDefaults.create();
  for (const [name, value] of Object.entries(expected)) {
    expect(defaults[name]?.toJSON ? toObject(defaults[name]) : defaults[name]).toEqual(value);
  }
  expect(module.TestUseGenerics.create().default.rev.rev.foo.int16Field).toBe(321);
  same(module.embeddedData, readFileSync(sharedData("capnp-testdata/capnp/testdata/packed")));
});
