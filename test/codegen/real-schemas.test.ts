import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { reflect, toObject } from "samebytes";
import { describe, expect } from "vitest";
import { available, capnpInclude, sharedData, testNeeding } from "../support/environment.ts";
import { folderWith, generateInto, importFile, typeErrors } from "../support/generated.ts";

const test = testNeeding("capnp", "../shared");
const within = (folder) =>
  available["../shared"] ? readdirSync(sharedData(folder)).map((name) => `${folder}/${name}`) : [];
const projects = [
  "capnp-testdata",
  ...within("schemas"),
  ...within("messages")
    .map((folder) => `${folder}/schema`)
    .filter((folder) => existsSync(sharedData(folder))),
  ...within("cases").filter((folder) => !folder.includes("refused")),
];

function generate(project, outDir, target) {
  const folder = sharedData(project);
  const schemas = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".capnp"));
  // The reference's include folder stands in for a system's, where /capnp/schema.capnp is found.
  const includeDirs = [folder, join(folder, "inc"), capnpInclude].filter(existsSync);
  return generateInto(
    join(outDir, project),
    schemas.map((name) => join(folder, name)),
    { includeDirs, target },
  );
}

for (const target of ["ts", "js"]) {
  test(`every schema's code for the ${target} target passes the strictest type check`, () => {
    const folder = folderWith();
    expect(projects.flatMap((project) => generate(project, folder, target)).length).toBeGreaterThan(130);
    expect(typeErrors(folder)).toBe("");
  });
}

describe.each(projects)("%s", (project) => {
  test("loads, and every struct can be made, read and copied", async () => {
    const paths = generate(project, folderWith(), "js").filter((path) => path.endsWith(".js"));
    expect(paths.length).toBeGreaterThan(0);
    for (const path of paths) {
      for (const value of Object.values(await importFile(path))) {
        if (value?.toJSON) toObject(value);
        if (typeof value !== "function") continue;
        const root = value.create();
        for (const { name } of reflect(value).fields)
          JSON.stringify(root[name], (_, each) => (typeof each === "bigint" ? 0 : each));
        expect(value.encode(toObject(root))).toEqual(value.encode(root));
      }
    }
  });
});
