import { isBytes } from "../../src/access/blobs.ts";
import { builtInFile } from "../std/index.ts";
import type { FoundFile, Loader } from "./loader.ts";

export type Resolve = (path: string) => string | Uint8Array | null | undefined;

/** Removes `.` and `..` steps, keeping those that climb above a relative path's start. */
function tidy(path: string): string {
  const steps: string[] = [];
  for (const step of path.split("/")) {
    const canClimb = steps.length > 0 && steps.at(-1) !== ".." && steps.at(-1) !== "";
    if (step === ".." && canClimb) steps.pop();
    else if (step !== ".") steps.push(step);
  }
  return steps.join("/");
}

function fileAt(path: string, read: FoundFile["read"]): FoundFile {
  return { path, identity: tidy(path), label: path, read };
}

/** Serves `text` as the requested file, and asks a function of the caller's once for each other path. */
export function resolverLoader(text: string | Uint8Array, resolve: Resolve | undefined): Loader {
  const answers = new Map<string, FoundFile | undefined>();

  function ask(path: string): FoundFile | undefined {
    try {
      const content: unknown = resolve?.(path);
      if (content === undefined || content === null) return undefined;
      if (typeof content === "string" || isBytes(content)) return fileAt(path, () => content);
      if (!(content instanceof Promise)) throw new Error("`resolve` must give a string, a Uint8Array or undefined");
      content.catch(() => undefined);
      throw new Error("`resolve` gave a promise: fetch the files first");
    } catch (error) {
      // The error is reported where the file is imported, unless we have the file ourselves.
      if (builtInFile(path)) return undefined;
      return fileAt(path, () => {
        throw error;
      });
    }
  }

  function find(path: string): FoundFile | undefined {
    if (!answers.has(path)) answers.set(path, ask(path));
    return answers.get(path);
  }

  return {
    requested(path) {
      const file = fileAt(path, () => text);
      answers.set(file.identity, file);
      return file;
    },
    beside: (path, name) => find(tidy(path.slice(0, path.lastIndexOf("/") + 1) + name)),
    included: (name) => find(`/${name}`),
    advice: resolve ? "`resolve` gave nothing for it" : "pass a `resolve` function that gives its content",
  };
}
