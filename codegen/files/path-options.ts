import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { badValue, checkedOptions, SamebytesError } from "../../src/error.ts";

export interface IncludeOptions {
  /** Where imports that start with a slash are looked for, like `-I`. */
  readonly includeDirs?: readonly (string | URL)[] | undefined;
}

export function schemaPathOf(path: string | URL, option?: string): string {
  if (String(path).startsWith("file:")) return fileURLToPath(path);
  if (typeof path === "string" && !path.includes("\n")) return path;
  throw badValue("a path or a file URL (compileSchema takes a schema's text)", path, option);
}

export function includeDirsOf(options: IncludeOptions): string[] {
  const { includeDirs = [] } = checkedOptions(options);
  if (!Array.isArray(includeDirs)) throw badValue("an array", includeDirs, "includeDirs");
  return includeDirs.map((each) => schemaPathOf(each, "includeDirs"));
}

/** Refuses a mistyped `-I`. `onLook` is told of it, so that a watcher sees the folder appear. */
export function existingFolders(paths: readonly string[], onLook?: (path: string) => void): readonly string[] {
  const missing = paths.find((path) => !statSync(path, { throwIfNoEntry: false })?.isDirectory());
  if (missing === undefined) return paths;
  onLook?.(missing);
  throw new SamebytesError("io", `-I ${missing}: no such folder`);
}
