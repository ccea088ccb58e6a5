import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "./support/environment.ts";
import { folderWith, generateInto } from "./support/generated.ts";

const read = (path) => readFileSync(join(projectRoot, path), "utf8");
const pages = ["README.md", ...readdirSync(join(projectRoot, "docs")).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith(".md"),
);
const blocksOf = (page) =>
  [...read(page).matchAll(/^```(\w+) ?(\S*)\n(.*?)^```/gms)].map(([, language, name, text]) => ({
    language,
    name,
    text,
  }));
const withAssertions = (code) =>
  `import assert from "node:assert/strict";\n${code.replace(/^( *)(.*); \/\/ => (.*)$/gm, "$1assert.deepEqual($2, $3);")}`;

// A block with a file name is saved under it. The other `js` blocks of a page are one program.
test.each(pages.filter((page) => blocksOf(page).some(({ language }) => language === "js")))(
  "the code in %s runs",
  (page) => {
    const blocks = blocksOf(page);
    const main = blocks
      .filter(({ language, name }) => language === "js" && !name)
      .map(({ text }) => text)
      .join("\n");
    const files = {
      "addressbook.capnp": read("schema/examples/addressbook.capnp"),
      ...Object.fromEntries(blocks.filter(({ name }) => name).map(({ name, text }) => [name, text])),
      "main.js": withAssertions(main),
    };
    expect(main).toContain("// =>");
    const folder = folderWith(files);
    generateInto(
      undefined,
      Object.keys(files)
        .filter((name) => name.endsWith(".capnp"))
        .map((name) => join(folder, name)),
    );
    const { status, stderr } = spawnSync(process.execPath, ["main.js"], {
      cwd: folder,
      encoding: "utf8",
      timeout: 60_000,
    });
    expect([stderr, status]).toEqual(["", 0]);
  },
);

test("every error code is explained", () => {
  const codes = (text, pattern) => [...text.matchAll(pattern)].map(([, code]) => code).sort();
  const documented = codes(read("docs/errors.md").split("| code |")[1], /^\| `([a-z-]+)`/gm);
  expect(documented).toEqual(codes(read("src/error.ts"), /^ {2}\| "([a-z-]+)"/gm));
});
