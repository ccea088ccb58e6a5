// The messages in ../shared/data that other programs wrote.

import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { frame, unpack } from "samebytes";
import { available, capnp, sharedData } from "./environment.ts";
import { classesOf } from "./generated.ts";

const testdata = (file, format, root = "TestAllTypes", schema = "test.capnp") => ({
  file: `../capnp-testdata/capnp/testdata/${file}`,
  schema: `../capnp-testdata/capnp/${schema}`,
  include: sharedData("capnp-testdata"),
  root,
  format,
});
export const entries = [
  ...(available["../shared"] ? JSON.parse(readFileSync(sharedData("messages/manifest.json"), "utf8")) : []),
  testdata("binary", "binary"),
  testdata("segmented", "binary"),
  testdata("packed", "packed"),
  testdata("segmented-packed", "packed"),
  testdata("flat", "flat"),
  testdata("packedflat", "flat-packed"),
  testdata("lists.binary", "binary", "TestLists"),
  testdata("annotated-json.binary", "binary", "TestJsonAnnotations", "compat/json-test.capnp"),
];
const toBinary = {
  binary: (bytes) => bytes,
  packed: unpack,
  flat: frame,
  "flat-packed": (bytes) => frame(unpack(bytes)),
};
const modules = new Map();

/** `convert` runs the reference with the entry's schema, and `load` gives its class and its bytes. */
export function toolsFor({ file, schema, root, format, include }) {
  const schemaPath = sharedData("messages", schema);
  const includeDir = include ?? dirname(schemaPath);
  const convert = (how, input, run = capnp, flags = []) =>
    run(["convert", ...flags, `-I${includeDir}`, how, schemaPath, root], input);
  async function load() {
    if (!modules.has(schemaPath)) modules.set(schemaPath, await classesOf(schemaPath, [includeDir]));
    const input = readFileSync(sharedData("messages", file));
    return { Type: modules.get(schemaPath)[root], input, bytes: toBinary[format](input) };
  }

  return { convert, load };
}
