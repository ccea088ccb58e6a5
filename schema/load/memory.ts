import { type FoundFile, type Loader, normalizeName } from "./loader.ts";

/** Serves files from a record keyed by paths such as `a/b.capnp`. Its root is the one include folder. */
export function memoryLoader(files: Readonly<Record<string, Uint8Array | string>>): Loader {
  const contents = new Map(Object.entries(files).map(([name, content]) => [normalizeName(name), content]));

  function find(name: string): FoundFile | undefined {
    const path = normalizeName(name);
    const content = contents.get(path);
    if (path === undefined || content === undefined) return undefined;
    return { path, identity: path, label: path, read: () => content };
  }

  function missing(path: string): FoundFile {
    const read = () => {
      throw new Error("there is no such file");
    };
    return { path, identity: path, label: path, read };
  }

  return {
    requested: (path) => find(path) ?? missing(path),
    beside: (path, name) => find(`${path}/../${name}`),
    included: find,
  };
}
