import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { projectRoot } from "./support/environment.ts";
import { typeErrors } from "./support/generated.ts";

const library = `
  import { compact, types } from "samebytes";
  import { atomic } from "samebytes/worker";
  import { Person } from "./addressbook.capnp.js";

  export const inferred = (bytes: Uint8Array<ArrayBuffer>) =>
    [Person.create(), Person.open(bytes), compact(Person.open(bytes)), Person.decode(bytes), Person.open(bytes).phones, atomic(Person.open(bytes), "id")] as const;
  export const handles = [types.Int32, types.Text, types.List(Person), Person, Person.PhoneNumber.Type] as const;`;

test("the packed package, without its optional dependency, generates, runs, and lets a library emit declarations", () => {
  const folder = mkdtempSync(join(tmpdir(), "samebytes-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const run = (command, args, cwd = folder) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

  // Packing would rebuild dist/, which the other tests are using, so it is done from a copy.
  const source = join(folder, "node_modules/source");
  const installed = join(folder, "node_modules/samebytes");
  for (const path of [source, installed]) mkdirSync(path, { recursive: true });
  run("cp", ["-R", "dist", "docs", "README.md", "LICENSE", source], projectRoot);
  writeFileSync(
    join(source, "package.json"),
    JSON.stringify({ ...JSON.parse(readFileSync(join(projectRoot, "package.json"), "utf8")), scripts: {} }),
  );
  run(
    "tar",
    ["-xzf", run("npm", ["pack", "--silent"], source).trim(), "-C", installed, "--strip-components=1"],
    source,
  );

  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(folder, "library.ts"), library);
  run(process.execPath, [
    join(installed, "dist/codegen/cli/main.js"),
    "gen",
    join(projectRoot, "schema/examples/addressbook.capnp"),
    "--target",
    "js",
    "-o",
    ".",
  ]);
  const program = `
    import { mapFile, writeMessages } from "samebytes/file";
    import "samebytes/socket";
    import "samebytes/worker";
    import { Person } from "./addressbook.capnp.js";
    writeMessages("people.bin", [Person.encode({ name: "Ada" })]);
    const file = mapFile("people.bin");
    console.log(\`\${file.get(0, Person).name} \${file.mapped}\`);`;
  expect(run(process.execPath, ["--input-type=module", "-e", program])).toBe("Ada false\n");
  expect(typeErrors(folder)).toBe("");
});
