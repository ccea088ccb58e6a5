import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import { compileFiles, type ValueOptions } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import type { FileNode } from "../../schema/model/schema.ts";
import { SamebytesError } from "../../src/error.ts";
import { type Generated, generate } from "../emit/generate.ts";
import type { Language, Optimize } from "../emit/module.ts";
import { declarationFiles } from "./importable.ts";
import { existingFolders } from "./path-options.ts";
import { isUsersOwn, placeFiles, specifier } from "./places.ts";

/** The files that each target writes for a schema: their languages, by extension. */
const OUTPUTS = {
  ts: { ts: "ts" },
  js: { js: "js", "d.ts": "d.ts" },
  cjs: { cjs: "cjs", "d.cts": "d.ts" },
} satisfies Record<string, Record<string, Language>>;

export interface GenOptions extends ValueOptions {
  readonly includeDirs: readonly string[];
  readonly outDir: string | undefined;
  readonly target: keyof typeof OUTPUTS | "types";
  /** With its dot, or empty. */
  readonly importExtension: string;
  readonly optimize?: Optimize;
  readonly onLook?: (path: string) => void;
}

/** The text of every file that `gen` would write, by path. */
export function generateFiles(paths: readonly string[], options: GenOptions): Map<string, string> {
  const { onLook } = options;
  const includeDirs = existingFolders(options.includeDirs, onLook).map((path) => realpathSync(path));
  const inputs = [...new Set(compileFiles(paths, diskLoader(includeDirs, { onLook }), options))];
  const installed = inputs.find((file) => !isUsersOwn(file));
  if (installed && !options.outDir)
    throw new SamebytesError("unsupported", `${installed.path} is in a system folder: choose another with -o`);
  if (options.target === "types") return new Map(inputs.flatMap((file) => [...declarationFiles(file, "node")]));

  const extensions = Object.keys(OUTPUTS[options.target]);
  const languages: Language[] = Object.values(OUTPUTS[options.target]);
  const outputs = new Map<FileNode, Generated[]>();
  const wanted = new Set(inputs);
  for (const file of wanted) {
    const generated = languages.map((language) => generate(file, language, options.optimize));
    outputs.set(file, generated);
    // A standard file is mostly imported for its annotations, and then needs no code.
    for (const each of [...file.imports.filter(isUsersOwn), ...generated.flatMap(({ imports }) => imports)])
      wanted.add(each);
  }

  const places = placeFiles(inputs, [...wanted], includeDirs, options.outDir && resolve(options.outDir));
  const texts = new Map<string, string>();
  for (const [file, generated] of outputs) {
    const place = places.get(file) as string;
    generated.forEach(({ text }, index) => {
      const path = `${place}.${extensions[index]}`;
      if (texts.has(path)) throw new SamebytesError("unsupported", `two schemas would both be written to ${path}`);
      texts.set(
        path,
        text((other) => specifier(place, places.get(other) as string, options.importExtension)),
      );
    });
  }
  return texts;
}
