import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import * as vite from "vite";
import { expect, test } from "vitest";
import { blocksOf, withAssertions } from "../scripts/doc-blocks.js";
import { projectRoot } from "./support/environment.ts";
import { cliPath, folderWith, generateInto, typeErrors } from "./support/generated.ts";

const read = (path) => readFileSync(join(projectRoot, path), "utf8");
const pages = ["README.md", ...readdirSync(join(projectRoot, "docs")).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith(".md"),
);
/** `npm run check-recipes` runs the blocks of the page that this leaves out. */
const examples = pages.filter((page) => page !== "docs/tools.md");
const textsOf = (page, wanted) =>
  blocksOf(read(page))
    .filter(({ language, name }) => language === wanted && !name)
    .map(({ text }) => text);
const pagesWith = (wanted) =>
  examples.filter((page) => blocksOf(read(page)).some(({ language }) => language === wanted));

/** A block with a file name is saved under it. */
const filesOf = (page) => ({
  "addressbook.capnp": read("schema/examples/addressbook.capnp"),
  ...Object.fromEntries(blocksOf(read(page)).flatMap(({ name, text }) => (name ? [[name, text]] : []))),
});

test.each(pagesWith("js"))("the unnamed `js` blocks of %s run as one program", (page) => {
  const main = textsOf(page, "js").join("\n");
  expect(main).toContain("// =>");
  const files = { ...filesOf(page), "main.js": withAssertions(main) };
  const folder = folderWith(files);
  const schemas = Object.keys(files).filter((name) => name.endsWith(".capnp"));
  generateInto(
    undefined,
    schemas.map((name) => join(folder, name)),
  );
  const options = { cwd: folder, encoding: "utf8", timeout: 60_000 };
  const { status, stderr } = spawnSync(process.execPath, ["main.js"], options);
  expect([stderr, status]).toEqual(["", 0]);
});

test("the `ts` blocks build with Vite, and pass the type checker", async () => {
  expect([pagesWith("ts"), textsOf("docs/no-build-step.md", "ts")]).toEqual([["docs/no-build-step.md"], []]);
  const root = folderWith(filesOf("docs/no-build-step.md"));
  const build = { write: false, lib: { entry: ["main.ts", "point.ts"], formats: ["es"] } };
  await vite.build({ root, logLevel: "silent", configLoader: "runner", build });
  // Its types are the bundlers' own, which need Node's.
  rmSync(join(root, "vite.config.ts"));
  expect(typeErrors(root, { module: "esnext", moduleResolution: "bundler" })).toBe("");
});

test("the example commands run", () => {
  // A synopsis has brackets or capitals.
  const commands = examples
    .flatMap((page) => textsOf(page, "sh").flatMap((text) => text.split("\n").map((line) => [page, line])))
    .filter(([, line]) => /^(npx |git show .*\| )?samebytes /.test(line) && !/\[|[A-Z]{3}/.test(line.split("#")[0]));
  expect(commands.length).toBeGreaterThan(4);
  for (const [page, command] of commands) {
    const cwd = folderWith({
      ...filesOf(page),
      ...filesOf("README.md"),
      ...filesOf("docs/protobuf.md"),
      "people.jsonl": '{"id": 7}\n{"name": "Ada"}\n',
      samebytes: `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"`,
    });
    chmodSync(join(cwd, "samebytes"), 0o755);
    const script = `set -e
      git init -q -b main && git add . && git -c user.name=test -c user.email= -c commit.gpgsign=false commit -q -m first
      samebytes convert jsonl:binary person.capnp Person < people.jsonl > people.bin
      ${command.replace(/^npx /, "")}`;
    const env = { ...process.env, PATH: cwd + delimiter + process.env.PATH };
    const { status, stderr } = spawnSync("sh", ["-c", script], { cwd, env, encoding: "utf8" });
    expect([stderr, status], command).toEqual(["", 0]);
  }
});

test.each([...pages, "CHANGELOG.md"])("the links of %s lead somewhere", (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(projectRoot, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the picture of a message's bytes is what `inspect` shows", () => {
  const cwd = folderWith(filesOf("README.md"));
  const run = (input, ...args) =>
    spawnSync(process.execPath, [cliPath, ...args, "person.capnp", "Person"], { cwd, input }).stdout;
  const bytes = run('{"id": 7, "name": "Ada", "phones": ["555"]}', "convert", "json:binary");
  const wordsOf = (text) => [...text.matchAll(/^ *(\d+ (?: [\da-f]{2}){8} .*)$/gm)].map(([, word]) => word);
  const shown = wordsOf(String(run(bytes, "inspect", "-")));
  expect(shown).toHaveLength(bytes.length / 8);
  expect(wordsOf(read("docs/architecture.md"))).toEqual(shown);
});

test("the README lists every page", () => {
  expect(pages.slice(1).filter((page) => !read("README.md").includes(`](${page}) |`))).toEqual([]);
});

test("every error code is explained", () => {
  const codes = (text, pattern) => [...text.matchAll(pattern)].map(([, code]) => code).sort();
  const documented = codes(read("docs/errors.md").split("| code |")[1], /^\| `([a-z-]+)`/gm);
  expect(documented).toEqual(codes(read("src/error.ts"), /^ {2}\| "([a-z-]+)"/gm));
});
