import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { sharedData, testNeeding } from "../support/environment.ts";
import { refusalOf } from "./compile.ts";
import { compileFromDisk, expectAgreement, runReference } from "./reference.ts";

const test = testNeeding("capnp", "../shared");

const foldersIn = (name) =>
  readdirSync(sharedData(name), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => sharedData(name, entry.name));

/** Compares every schema in each folder, and gives those that both compilers refuse. */
function compareAll(folders, includeDirsOf) {
  const schemas = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith(".capnp"))
      .map((name) => ({ path: join(folder, name), includeDirs: includeDirsOf(folder) })),
  );
  expect(schemas.length).toBeGreaterThan(0);
  return schemas.filter(({ path, includeDirs }) => expectAgreement(path, includeDirs)).map(({ path }) => path);
}

test("the schemas of real projects compile to the reference's nodes", () => {
  expect(compareAll(foldersIn("schemas"), (folder) => [folder])).toEqual([]);
});

test("Cap'n Proto's own test schemas compile to the reference's nodes", () => {
  expect(compareAll([sharedData("capnp-testdata")], (folder) => [folder])).toEqual([]);
});

test("the schemas of real messages compile to the reference's nodes", () => {
  expect(compareAll(foldersIn("messages"), (folder) => [join(folder, "schema")])).toEqual([]);
});

test("the cases compile to the reference's nodes, but for the one that must be refused", () => {
  const refused = compareAll(foldersIn("cases"), (folder) => [join(folder, "inc"), folder].filter(existsSync));
  expect(refused).toEqual([sharedData("cases/16-generic-scalar-refused/case.capnp")]);
  expect(refusalOf(() => compileFromDisk(refused[0])).diagnostics).toMatchObject([
    { line: 4, column: 31, hint: expect.stringContaining("Text, Data, a list, a struct, an interface or AnyPointer") },
  ]);
});

for (const name of ["errors", "errors2", "no-file-id"]) {
  test(`${name}.capnp.nobuild is refused on exactly the lines that the reference names`, () => {
    const path = sharedData(`capnp-testdata/capnp/testdata/${name}.capnp.nobuild`);
    const named = [...String(runReference(path).stderr).matchAll(/nobuild:(\d+)/g)].map(([, line]) => Number(line));
    const { diagnostics } = refusalOf(() => compileFromDisk(path));
    expect(new Set(diagnostics.map(({ line }) => line))).toEqual(new Set(named));
  });
}
