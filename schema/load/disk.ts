import { closeSync, existsSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { FoundFile, Loader } from "./loader.ts";

interface DiskLoaderOptions extends Pick<Loader, "includeOption"> {
  /** Where `/capnp/` imports are looked for last. The default is the usual include folders of this system. */
  readonly systemDirs?: readonly string[];
  /** The folder that relative paths start from, in arguments and in errors. The default is the working directory. */
  readonly cwd?: string;
  /** Told each path before it is looked at, whether or not a file is there. */
  readonly onLook?: ((path: string) => void) | undefined;
}

/** Reads schemas from disk. Imports that start with a slash are looked for in `includeDirs`, in order. */
export function diskLoader(includeDirs: readonly string[], options: DiskLoaderOptions = {}): Loader {
  const cwd = resolve(options.cwd ?? ".");

  function exists(path: string): boolean {
    options.onLook?.(path);
    return existsSync(path);
  }

  function fileAt(path: string): FoundFile {
    return { path, identity: identityOf(path), label: labelOf(path, cwd), read: (max) => readFile(path, max) };
  }

  function search(folders: readonly string[], name: string): FoundFile | undefined {
    const path = folders.map((folder) => resolve(cwd, folder, name)).find(exists);
    return path === undefined ? undefined : fileAt(path);
  }

  return {
    requested(path) {
      options.onLook?.(resolve(cwd, path));
      return fileAt(resolve(cwd, path));
    },
    beside: (path, name) => search([dirname(path)], name),
    includeOption: options.includeOption,
    included: (name) => search(includeDirs, name),
    system: (name) => search(options.systemDirs ?? usualSystemDirs(), name),
  };
}

function usualSystemDirs(): string[] {
  const { CONDA_PREFIX, HOMEBREW_PREFIX } = process.env;
  const prefixes = [
    CONDA_PREFIX,
    CONDA_PREFIX && join(CONDA_PREFIX, "Library"),
    HOMEBREW_PREFIX,
    "/usr/local",
    "/usr",
    "/opt/homebrew",
    "/opt/local",
  ];
  return prefixes.flatMap((prefix) => (prefix ? [join(prefix, "include")] : []));
}

function identityOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    // Reading the file will say what is wrong with it.
    return path;
  }
}

function labelOf(path: string, cwd: string): string {
  const label = relative(cwd, path);
  return isAbsolute(label) || label.split(sep)[0] === ".." ? path : label || ".";
}

export const reasons: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EACCES: "permission was denied",
  EPERM: "permission was denied",
  EISDIR: "it is a directory",
  ELOOP: "its symbolic links form a loop",
};

function readFile(path: string, maxBytes: number): Uint8Array {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new Error("it is a directory");
    // A pipe or a device might never end.
    if (!stats.isFile()) throw new Error("it is not a regular file");
    return readStart(path, Math.min(stats.size, maxBytes + 1));
  } catch (error) {
    const reason = reasons[(error as NodeJS.ErrnoException).code ?? ""];
    throw reason ? new Error(reason) : error;
  }
}

function readStart(path: string, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  const descriptor = openSync(path, "r");
  try {
    let filled = 0;
    while (filled < length) {
      const count = readSync(descriptor, bytes, filled, length - filled, filled);
      if (count === 0) break;
      filled += count;
    }
    return bytes.subarray(0, filled);
  } finally {
    closeSync(descriptor);
  }
}
