// Some functions are quick only while their bytecode is on one side of a limit of V8's. A minifier can change its length.

import { spawnSync } from "node:child_process";
import { buildSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { folderWith, generateInto, testSchema } from "../support/generated.ts";

/** V8 inlines a function up to this long without counting it against the caller's budget. */
const ALWAYS_INLINED = 27;
/** It never inlines one that is longer than this. */
const MAX_INLINED = 460;

const folder = folderWith();
generateInto(folder, [testSchema("kitchen.capnp")]);
const contents = `
  import { Lists, Scalars } from "./kitchen.capnp.js";
  const lists = Lists.edit(Lists.encode({ points: [{}] }));
  const point = lists.points.get(0);
  Scalars.create().f64 + point.y + point.$checkedView.byteLength;`;

/** Of the one function of that name which runs. */
function bytecodeLength(minify, name) {
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir: folder },
    bundle: true,
    minify,
    write: false,
  }).outputFiles;
  const flags = ["--print-bytecode", `--print-bytecode-filter=${name}`];
  const { stdout } = spawnSync(process.execPath, flags, { input: text, encoding: "utf8" });
  const lengths = [...stdout.matchAll(/^Bytecode length: (\d+)/gm)].map(([, length]) => Number(length));
  expect(lengths).toHaveLength(1);
  return lengths[0];
}

describe.each([false, true])("minified: %s", (minify) => {
  test.each(["get f64", "get y", "get $checkedView"])("%s is always inlined", (name) => {
    expect(bytecodeLength(minify, name)).toBeLessThanOrEqual(ALWAYS_INLINED);
  });

  test("findNear is never inlined", () => {
    expect(bytecodeLength(minify, "findNear")).toBeGreaterThan(MAX_INLINED);
  });
});
