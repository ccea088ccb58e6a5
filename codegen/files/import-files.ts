// The schemas for .proto files on disk, merged with those that are there already.

import { existsSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { Diagnostics } from "../../schema/errors/diagnostics.ts";
import { type Imported, type ImportOptions, importProtos } from "../../schema/import/index.ts";
import { compileFiles, type FoundFile, type Loader } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import type { FileNode } from "../../schema/model/schema.ts";
import { slashed } from "./places.ts";
import { loadProtos } from "./proto-files.ts";

interface ImportFilesOptions extends Pick<ImportOptions, "style" | "retire"> {
  readonly includeDirs: readonly string[];
  readonly outDir: string | undefined;
}

/** The disk as it will be once the texts are written. */
function withTexts(disk: Loader, texts: ReadonlyMap<string, string>): Loader {
  const written = (path: string): FoundFile | undefined => {
    const text = texts.get(path);
    return text === undefined ? undefined : { ...disk.requested(path), read: () => text };
  };
  return {
    ...disk,
    requested: (path) => written(path) ?? disk.requested(path),
    beside: (path, name) => written(resolve(dirname(path), name)) ?? disk.beside(path, name),
  };
}

/** Writes nothing. What it gives has been seen to compile. */
export function importFiles(paths: readonly string[], options: ImportFilesOptions): Imported {
  const diagnostics = new Diagnostics();
  const files = loadProtos(paths, options.includeDirs, options.outDir, diagnostics);
  const disk = diskLoader(options.includeDirs);
  const known = files.filter(({ schemaPath }) => existsSync(schemaPath));
  const schemas = compileFiles(
    known.map(({ schemaPath }) => schemaPath),
    disk,
  );
  const imported = importProtos(files, {
    ...options,
    diagnostics,
    earlier: new Map(known.map((file, index) => [file, schemas[index] as FileNode])),
    relativePath: (from, to) => slashed(relative(dirname(from), to)),
  });
  compileFiles([...imported.texts.keys()], withTexts(disk, imported.texts));
  return imported;
}
