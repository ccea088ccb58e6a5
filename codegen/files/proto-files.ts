// Finds .proto files and those that they import, and decides where the schema of each goes.

import { createRequire } from "node:module";
import { basename, dirname, relative, resolve, sep } from "node:path";
import { type Diagnostics, type Location, quote } from "../../schema/errors/diagnostics.ts";
import { type ProtoImport, parseProto } from "../../schema/import/parse.ts";
import type { ProtoFile } from "../../schema/import/symbols.ts";
import { wellKnownText } from "../../schema/import/well-known.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import type { FoundFile } from "../../schema/load/loader.ts";
import { readOrReport } from "../../schema/load/read.ts";
import { SchemaText } from "../../schema/syntax/source.ts";
import { isInside, slashed } from "./places.ts";

const schemaName = (path: string): string => `${path.replace(/\.proto$/i, "")}.capnp`;

/** It has `descriptor.proto` and its kin, which files import to declare options. */
const libraryFolder = (): string => dirname(createRequire(import.meta.url).resolve("protobufjs/package.json"));

class ProtoFiles {
  /** With where each lies, and the folder that its name starts from. */
  readonly loaded = new Map<ProtoFile, { path: string; root: string }>();
  readonly #byIdentity = new Map<string, ProtoFile | undefined>();
  readonly #bySchema = new Map<string, ProtoFile>();
  readonly #includeDirs: readonly string[];
  readonly #outDir: string | undefined;
  readonly #diagnostics: Diagnostics;

  constructor(includeDirs: readonly string[], outDir: string | undefined, diagnostics: Diagnostics) {
    this.#includeDirs = includeDirs.map((folder) => resolve(folder));
    this.#outDir = outDir;
    this.#diagnostics = diagnostics;
  }

  /** It depends on no other file, so that an import finds the schemas of the last one, whichever files that named. */
  #rootOf(path: string, home: string): string {
    const folder = dirname(path);
    const ending = sep + home.replaceAll(".", sep);
    const abovePackage = home && folder.endsWith(ending) ? folder.slice(0, -ending.length) || sep : folder;
    return this.#includeDirs.find((each) => isInside(each, path)) ?? abovePackage;
  }

  /** `standard` is the name of one of protobuf's own files, whose schema goes with those of the first file. */
  load(found: FoundFile, place: Location, standard?: string): ProtoFile | undefined {
    const { identity, path } = found;
    if (this.#byIdentity.has(identity)) return this.#byIdentity.get(identity);
    this.#byIdentity.set(identity, undefined);
    const content = readOrReport(found, place, this.#diagnostics);
    if (content === undefined) return undefined;
    const source = new SchemaText(found.label, content);
    const parsed = parseProto(source, this.#diagnostics);
    if (!parsed) return undefined;
    const [first] = this.loaded.values();
    const root = standard && first ? first.root : this.#rootOf(path, parsed.package);
    const name = standard ?? slashed(relative(root, path));
    const schemaPath = resolve(this.#outDir ?? root, schemaName(name));
    const rival = this.#bySchema.get(schemaPath)?.outline.source.label;
    if (rival) {
      const message = `this file and ${rival} would both give ${basename(schemaPath)} in one folder`;
      return void this.#diagnostics.report({ source }, message, "give the folder that holds them both with -I");
    }
    const file = { ...parsed, name, schemaPath, isWanted: !standard, imported: [] };
    this.#byIdentity.set(identity, file);
    this.#bySchema.set(schemaPath, file);
    this.loaded.set(file, { path, root });
    return file;
  }

  loadImport({ name, place }: ProtoImport, path: string, root: string): ProtoFile | undefined {
    const isStandard = /^google\/protobuf\/[\w/]+\.proto$/.test(name);
    const onDisk = diskLoader([...this.#includeDirs, root, dirname(path), "."]).included(name);
    const text = wellKnownText(name);
    const builtIn = text === undefined ? undefined : { path: name, identity: name, label: name, read: () => text };
    const found = onDisk ?? builtIn ?? (isStandard ? diskLoader([libraryFolder()]).included(name) : undefined);
    if (found) return this.load(found, place, isStandard ? name : undefined);
    return void this.#diagnostics.report(
      place,
      `cannot find ${quote(name)}`,
      "give the folder that this path starts from with -I",
    );
  }
}

/** Throws a SchemaError if any cannot be found or parsed. */
export function loadProtos(
  paths: readonly string[],
  includeDirs: readonly string[],
  outDir: string | undefined,
  diagnostics: Diagnostics,
): ProtoFile[] {
  const files = new ProtoFiles(includeDirs, outDir, diagnostics);
  for (const path of paths) {
    const found = diskLoader([]).requested(path);
    files.load(found, { source: new SchemaText(found.label, "") });
  }
  // The map grows as it is walked.
  for (const [importer, { path, root }] of files.loaded) {
    for (const each of importer.imports) {
      const file = files.loadImport(each, path, root);
      if (file) importer.imported.push({ file, isPublic: each.isPublic });
    }
  }
  diagnostics.throwIfAny();
  return [...files.loaded.keys()];
}
