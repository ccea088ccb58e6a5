// Each job at one size and at ten times that. Equal times for each item mean linear growth.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { generateFiles } from "../../dist/codegen/files/generate-files.js";
import { Book } from "../build/bench.capnp.js";
import { orders, sumOf } from "../data.js";
import { otherSchemas } from "../other-schemas.js";
import { benchPath, cliPath, projectPath } from "../paths.js";
import { wholeMessage } from "./bulk.js";

function atTwoSizes(title, unit, count, make) {
  const name = (size) => `samebytes, ${size.toLocaleString("en")}`;
  const cases = [count, count * 10].map((size) => [name(size), () => ({ count: size, ...make(size) })]);
  return { title, unit, cases: Object.fromEntries(cases) };
}

const onBook = (title, make) =>
  atTwoSizes(title, "record", 10_000, (size) => make(Book.encode({ orders: orders(size) })));

function generation(size) {
  const schema = benchPath(`build/growth-${size}.capnp`);
  writeFileSync(schema, otherSchemas(size).capnp);
  return {
    run: () => generateFiles([schema], { includeDirs: [], target: "ts", importExtension: ".js" }),
    check: (files) => assert.equal([...files.values()][0].match(/\$\.defineStruct\(/g).length, size),
  };
}

/** The whole command, from a cold start, on the largest real schemas. */
function realSchemas() {
  const root = projectPath("../shared/data/schemas");
  if (!existsSync(root)) return {};
  const names = readdirSync(root, { recursive: true }).filter((name) => name.endsWith(".capnp"));
  const largest = names.sort((a, b) => statSync(join(root, b)).size - statSync(join(root, a)).size).slice(0, 2);
  const out = benchPath(`build/real-${process.pid}`);
  const command = (name) => () => ({
    run() {
      rmSync(out, { recursive: true, force: true });
      return spawnSync(process.execPath, [
        cliPath,
        "gen",
        join(root, name),
        "-I",
        join(root, name.split(/[/\\]/)[0]),
        "-o",
        out,
      ]);
    },
    check: ({ status, stdout }) => assert.ok(status === 0 && String(stdout).includes(".capnp.ts")),
  });
  const cases = Object.fromEntries(largest.map((name) => [`samebytes, ${name.split(/[/\\]/).at(-1)}`, command(name)]));
  return {
    "gen-real": { title: "`samebytes gen` on the largest real schemas, start to exit", unit: "run", count: 1, cases },
  };
}

function reading(bytes) {
  const run = () => {
    let sum = 0;
    for (const order of Book.open(bytes).orders) sum += order.trader.desk;
    return sum;
  };
  return {
    run,
    check: (sum) =>
      assert.equal(
        sum,
        sumOf(Book.decode(bytes).orders, ({ trader }) => trader.desk),
      ),
  };
}

function encoding(bytes) {
  const book = Book.decode(bytes);
  return { run: () => Book.encode(book), check: (result) => assert.equal(Buffer.compare(result, bytes), 0) };
}

function decoding(bytes) {
  return { run: () => Book.decode(bytes), check: (book) => assert.equal(Buffer.compare(Book.encode(book), bytes), 0) };
}

const jobs = { read: reading, encode: encoding, decode: decoding, ...wholeMessage };

export default {
  ...Object.fromEntries(
    Object.entries(jobs).map(([name, make]) => [`growth-${name}`, onBook(`Growth of ${name}`, make)]),
  ),
  "growth-gen": atTwoSizes("Compile a schema and generate TypeScript", "struct", 200, generation),
  ...realSchemas(),
};
