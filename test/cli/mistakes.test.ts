// The usual mistakes of a new user, and the advice that each gets.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { pack, splitMessagesSync } from "samebytes";
import { compileSchema, loadSchema } from "samebytes/compiler";
import { fromJson } from "samebytes/json";
import { expect, test } from "vitest";
import { projectRoot } from "../support/environment.ts";
import { folderWith, samebytes } from "../support/generated.ts";

const book = readFileSync(join(projectRoot, "schema/examples/addressbook.capnp"), "utf8");
const bytes = compileSchema(book).Person.encode({ name: "Ada" });
const feed = (flatten) => `@0xa000000000000001; using Json = import "/capnp/compat/json.capnp";
  struct Feed $Json.discriminator(name = "type") { union { trade @0 :Trade ${flatten}; beat @1 :Void; } }
  struct Trade { price @0 :Float64; }`;
const cwd = folderWith({
  "book.capnp": book,
  "nested.capnp": feed(""),
  "bare.capnp": feed("$Json.flatten"),
  "far.capnp": '@0xa000000000000002; using import "/far/away.capnp".Far;',
  "ada.bin": bytes,
  "ada.gz": gzipSync(bytes),
});

test.each([
  ["convert binary:json book.capnp Person", pack(bytes), "make FROM packed"],
  ["convert binary:json ada.bin book.capnp Person", "", "then FILE"],
  ["convert binary:packed book.capnp", "", "both SCHEMA and TYPE"],
  ["index ada.gz", "", "`samebytes recover` makes a copy that can"],
  ["convert binary:json nested.capnp Feed", bytes, "TYPE may be wrong"],
  ["convert binary:json book.capnp PhoneNumber", bytes, "did you mean `Person.PhoneNumber`?"],
  ["convert json:json nested.capnp Feed", '{"type": "trade", "price": 1}', 'such as "price", is a field of Feed'],
  ["inspect ada.bin nested.capnp Feed", "", "Feed may be the wrong type"],
  ["inspect book.capnp Person ada.bin", "", "FILE comes first"],
  ["gen bare.capnp", "", "`()` for its defaults"],
])("%s", (command, input, advice) => {
  expect(samebytes(command.split(" "), { cwd, input }).stderr).toContain(advice);
});

test.each([
  ["js", "ts"],
  ["ts", "js"],
])("gen warns of what --target %s left, after --target %s", (first, second) => {
  const options = { cwd: folderWith({ "book.capnp": book }) };
  const warnings = [first, second].map(
    (target) => samebytes(["gen", "book.capnp", "--target", target], options).stderr,
  );
  expect(warnings).toEqual(["", expect.stringContaining(`book.capnp.${first} may be loaded instead`)]);
});

test("gzipped bytes are named as such", () => {
  expect(() => splitMessagesSync(gzipSync(bytes)).next()).toThrow("compressed with gzip");
});

test("a missing import names the option that the caller has", () => {
  expect(() => loadSchema(join(cwd, "far.capnp"))).toThrow("(includeDirs)");
});

test("tagged JSON: the key that conflicts is named, and strict wants the tag", () => {
  const { Feed } = compileSchema(feed("$Json.flatten()"));
  expect(() => fromJson(Feed, '{"type": "beat", "price": 1}')).toThrow('got beat and trade (by the key "price")');
  expect(() => fromJson(Feed, "{}", { strict: true })).toThrow('the key "type" is missing');
  expect(fromJson(Feed, '{"price": 1}', { strict: true }).$which).toBe("trade");
  expect(() => fromJson(Feed, { type: "beat" })).toThrow("stringify it first");
});

test("a write to a field that an older struct lacks says so", () => {
  const older = compileSchema("@0xa000000000000003; struct A { n @0 :UInt64; }").A.encode({});
  const root = compileSchema("@0xa000000000000003; struct A { n @0 :UInt64; m @1 :UInt8; s @2 :Text; }").A.open(older);
  for (const fields of [{ m: 1 }, { s: "s" }]) expect(() => Object.assign(root, fields)).toThrow("in an older struct");
});
