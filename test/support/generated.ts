import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { loadSchema } from "samebytes/compiler";
import { afterAll } from "vitest";
import { generateFiles } from "../../dist/codegen/files/generate-files.js";
import { writeFiles } from "../../dist/codegen/files/write-files.js";
import { declaredClasses } from "./declared.ts";
import { projectRoot } from "./environment.ts";

export const cliPath = join(projectRoot, "dist/codegen/cli/main.js");

export const testSchema = (name) => join(projectRoot, "test/schemas", name);

const folders = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A folder with these files. It lies in the package, so that code in it can import the package by name. */
export function folderWith(files = {}) {
  mkdirSync(join(projectRoot, "build/test"), { recursive: true });
  const folder = mkdtempSync(join(projectRoot, "build/test/case-"));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Generates code, and gives the paths written. */
export function generateInto(outDir, schemas, options = {}) {
  const files = generateFiles(schemas, { includeDirs: [], target: "js", importExtension: ".js", outDir, ...options });
  writeFiles(files);
  return [...files.keys()];
}

export const importFile = (path) => import(/* @vite-ignore */ pathToFileURL(path).href);

function generatedClasses(schema, includeDirs = [], optimize = "speed") {
  const paths = generateInto(folderWith(), [schema], { includeDirs, optimize });
  return importFile(paths.find((path) => basename(path) === `${basename(schema)}.js`));
}

/** The ways to get classes from a schema file. */
export const forms = {
  generated: generatedClasses,
  size: (schema, includeDirs) => generatedClasses(schema, includeDirs, "size"),
  "run-time": (schema, includeDirs) => loadSchema(schema, { includeDirs }),
  closures: (schema, includeDirs) => loadSchema(schema, { includeDirs, allowEval: false }),
  declared: declaredClasses,
};

/** `vitest.config.js` runs the behaviour tests once for each form. */
export const classesOf = async (schema, includeDirs = []) =>
  forms[process.env.SAMEBYTES_FORM ?? "generated"](schema, includeDirs);

export const classesOfText = (text) => classesOf(join(folderWith({ "main.capnp": text }), "main.capnp"));

export function samebytes(args, options = {}) {
  return spawnSync(process.execPath, [cliPath, ...args], { encoding: "utf8", maxBuffer: 2 ** 30, ...options });
}

/** What the type checker says of a folder under the strictest usual settings: empty if all is well. */
export function typeErrors(folder, overrides = {}) {
  const strictest = [
    "strict",
    "noUnusedLocals",
    "noUnusedParameters",
    "exactOptionalPropertyTypes",
    "noUncheckedIndexedAccess",
    "noPropertyAccessFromIndexSignature",
    "noImplicitOverride",
    "noImplicitReturns",
    "noFallthroughCasesInSwitch",
    "verbatimModuleSyntax",
    "erasableSyntaxOnly",
    "declaration",
    "noEmit",
  ];
  const compilerOptions = {
    ...Object.fromEntries(strictest.map((flag) => [flag, true])),
    target: "es2022",
    module: "nodenext",
    lib: ["es2022", "dom"],
    types: [],
    ...overrides,
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const tsc = join(projectRoot, "node_modules/typescript/bin/tsc");
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, "-p", folder], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return status === 0 ? "" : `status ${status}\n${stdout}${stderr}`.slice(0, 5000);
}
