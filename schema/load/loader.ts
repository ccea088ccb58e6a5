/** A file that a loader has found and not yet read. */
export interface FoundFile {
  /** Becomes `FileNode.path`, and is what `Loader.beside` is later given. */
  readonly path: string;
  /** Equal for all the ways to reach one file. */
  readonly identity: string;
  /** What error messages call the file. */
  readonly label: string;
  /** Throws an Error whose message says why the file cannot be read. It need not read past `maxBytes` + 1. */
  read(maxBytes: number): Uint8Array | string;
}

/**
 * Finds schemas and embedded files. For a name that starts with a slash the compiler tries `included`, then its
 * built-in files, then `system`; those two get the name normalized and without the slash.
 */
export interface Loader {
  /** A file that was asked for. If there is none, its `read` throws. */
  requested(path: string): FoundFile;
  /** The file that a relative name in the file at `path` stands for. */
  beside(path: string, name: string): FoundFile | undefined;
  included(name: string): FoundFile | undefined;
  /** Asked only for names under `capnp/`. */
  system?(name: string): FoundFile | undefined;
  /** How its users name include folders, if not with `-I`. */
  readonly includeOption?: string | undefined;
  /** What to tell someone whose import was not found, if not to use include folders. */
  readonly advice?: string;
}

/** Removes empty, `.` and `..` steps from a path with forward slashes. Undefined if it climbs above its start. */
export function normalizeName(name: string): string | undefined {
  const steps: string[] = [];
  for (const step of name.split("/")) {
    if (step === "..") {
      if (steps.pop() === undefined) return undefined;
    } else if (step !== "" && step !== ".") steps.push(step);
  }
  return steps.join("/");
}
