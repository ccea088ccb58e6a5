import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { printable } from "../../schema/errors/excerpt.ts";
import { type GenOptions, generateFiles } from "../files/generate-files.ts";
import { holds, writeFiles } from "../files/write-files.ts";
import { type Command, CommandError, oneOf, parse, showFailure, UsageError, warn } from "./command.ts";
import { rerunOnChange } from "./watch.ts";

const shown = (path: string): string => printable(relative(".", path));

/** The package.json that rules a folder, if it makes Node take the `.js` files there for CommonJS. */
function commonJsManifest(folder: string): string | undefined {
  const path = join(folder, "package.json");
  if (existsSync(path)) return /"type"\s*:\s*"commonjs"/.test(readFileSync(path, "utf8")) ? path : undefined;
  return folder === dirname(folder) ? undefined : commonJsManifest(dirname(folder));
}

function write(files: ReadonlyMap<string, string>): void {
  writeFiles(files);
  for (const path of files.keys()) console.log(shown(path));
  warnOfPitfalls(files);
}

/** Tools differ in which of `a.capnp.js` and `a.capnp.ts` they take, so with both, some run stale code. */
function otherTargetBeside(path: string): string | undefined {
  const other = path.endsWith(".js") ? path.replace(/js$/, "ts") : path.replace(/ts$/, "js");
  return /(?<!\.d)\.[jt]s$/.test(path) && existsSync(other) ? other : undefined;
}

function warnOfPitfalls(files: ReadonlyMap<string, string>): void {
  for (const other of [...files.keys()].map(otherTargetBeside))
    if (other)
      warn(`${relative(".", other)} may be loaded instead of the new file: delete it if it is from another --target`);
  const script = [...files.keys()].find((path) => path.endsWith(".js"));
  const manifest = script && commonJsManifest(dirname(script));
  if (manifest)
    warn(
      `the output is ES modules, but ${relative(".", manifest)} has "type": "commonjs": use --target cjs, or run npm pkg set type=module`,
    );
}

function checkFresh(files: ReadonlyMap<string, string>): void {
  const stale = [...files].filter(([path, text]) => !holds(path, text));
  for (const [path] of stale) console.error(`${shown(path)} is ${existsSync(path) ? "stale" : "missing"}`);
  if (stale.length) throw new CommandError("the generated code is out of date: run this again without --check");
}

function watch(paths: readonly string[], options: GenOptions): Promise<never> {
  return rerunOnChange((onLook) => {
    try {
      const files = generateFiles(paths, { ...options, onLook });
      for (const path of writeFiles(files)) console.log(shown(path));
      warnOfPitfalls(files);
      console.error("samebytes: up to date, and watching for changes");
    } catch (error) {
      showFailure(error);
      console.error("samebytes: nothing was written; watching for changes");
    }
  });
}

export const gen: Command = {
  summary: "generate classes from schemas",
  help: `Usage: samebytes gen FILE... [options]

Generates classes from each schema, and from the schemas that it imports.

  -o, --out DIR             write under DIR instead of beside each schema
  -I, --include DIR         look in DIR for imports that start with "/"; may be repeated
  --target ts|js|cjs|types  NAME.capnp.ts (the default); NAME.capnp.js and NAME.capnp.d.ts;
                            for CommonJS, NAME.capnp.cjs and NAME.capnp.d.cts;
                            or NAME.d.capnp.ts, the types of a schema that Node imports as it is
  --optimize speed|size     for size, the same types with far less code, which runs several times slower
  --int64 bigint|number     what 64-bit integers read as; a number that would lose digits throws
  --timestamps count|date   what timestamps read as: the number that is stored, or a Date
  --import-extension EXT    how generated files import each other: js (the default), ts or none
  --watch                   generate again whenever a schema or one of its imports changes
  --check                   write nothing, and fail if the output is stale or missing

Example: samebytes gen schemas/person.capnp -o src/generated`,

  async run(args) {
    const { values, positionals } = parse(args, {
      out: { type: "string", short: "o" },
      include: { type: "string", short: "I", multiple: true },
      target: { type: "string" },
      optimize: { type: "string" },
      int64: { type: "string" },
      timestamps: { type: "string" },
      "import-extension": { type: "string" },
      watch: { type: "boolean" },
      check: { type: "boolean" },
    });
    if (!positionals.length) throw new UsageError("name at least one schema file");
    if (values.out === "") throw new UsageError("-o needs a folder");
    const target = oneOf("--target", values.target ?? "ts", ["ts", "js", "cjs", "types"]);
    const extension = oneOf("--import-extension", (values["import-extension"] ?? "js").replace(/^\./, ""), [
      "js",
      "ts",
      "none",
    ]);
    if (target === "js" && extension === "ts") throw new UsageError("--import-extension ts needs --target ts");
    if (target === "cjs" && values["import-extension"])
      throw new UsageError("--target cjs takes no --import-extension: its files name each other with .cjs");
    if (target === "types" && (values.out ?? values["import-extension"]))
      throw new UsageError("--target types writes beside each schema, and takes neither -o nor --import-extension");
    if (target === "types" && values.optimize) throw new UsageError("--target types writes no code to optimize");
    if (target === "types" && (values.int64 ?? values.timestamps))
      throw new UsageError(
        "Node imports a schema with no options, so for --target types put $Js.number or $Js.date in it",
      );
    if (values.watch && values.check) throw new UsageError("give --watch or --check, not both");
    const options = {
      includeDirs: values.include ?? [],
      outDir: values.out,
      target,
      optimize: oneOf("--optimize", values.optimize ?? "speed", ["speed", "size"]),
      importExtension: target === "cjs" ? ".cjs" : extension === "none" ? "" : `.${extension}`,
      int64: oneOf("--int64", values.int64 ?? "bigint", ["bigint", "number"]),
      timestamps: oneOf("--timestamps", values.timestamps ?? "count", ["count", "date"]),
    };
    if (values.watch) await watch(positionals, options);
    else (values.check ? checkFresh : write)(generateFiles(positionals, options));
  },
};
