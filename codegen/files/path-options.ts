import { fileURLToPath } from "node:url";
import { badValue } from "../../src/error.ts";

export interface IncludeOptions {
  /** Where imports that start with a slash are looked for, like `-I`. */
  readonly includeDirs?: readonly (string | URL)[] | undefined;
}

export function schemaPathOf(path: string | URL, option?: string): string {
  if (String(path).startsWith("file:")) return fileURLToPath(path);
  if (typeof path === "string" && !path.includes("\n")) return path;
  throw badValue("a path or a file URL (compileSchema takes a schema's text)", path, option);
}

export function includeDirsOf({ includeDirs = [] }: IncludeOptions): string[] {
  if (!Array.isArray(includeDirs)) throw badValue("an array", includeDirs, "includeDirs");
  return includeDirs.map((each) => schemaPathOf(each, "includeDirs"));
}
