// The package's entry points. `exports` in package.json is their only list.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { inProject } from "./project.js";

export const manifest = JSON.parse(readFileSync(inProject("package.json"), "utf8"));

/** Where the CommonJS build has its copy of a built file. */
export const commonJsPath = (path) => path.replace("./dist/", "./dist/cjs/");

const isExpanded = (target) => typeof target === "object" && "require" in target;

/** The ES modules of a target in `exports` or `imports`: one, or one for each platform with Node's first. */
export function modulesOf(target) {
  if (typeof target === "string") return [target];
  return isExpanded(target) ? [target.default] : Object.values(target).flatMap(modulesOf);
}

/** Each has the `specifier` that users import, and its `modules`. A pattern gives one for each built file that it matches. */
export function entryPoints() {
  return Object.entries(manifest.exports).flatMap(([subpath, target]) => {
    const specifier = `samebytes${subpath.slice(1)}`;
    const modules = modulesOf(target);
    if (!subpath.endsWith("*")) return modules[0].endsWith(".js") ? [{ specifier, modules, isFromPattern: false }] : [];
    return readdirSync(inProject(modules[0].slice(0, -1)), { recursive: true })
      .filter((name) => name.endsWith(".js"))
      .map((name) => {
        const filled = (pattern) => pattern.replace("*", name.replaceAll("\\", "/"));
        return { specifier: filled(specifier), modules: modules.map(filled), isFromPattern: true };
      });
  });
}

/** Node, bundlers and Bun can `require` an ES module. They get that, so that they load one copy. Deno has no such condition. */
const TAKE_MODULES = ["module-sync", "module", "bun"];

export function withConditions(target) {
  if (isExpanded(target)) return withConditions(target.default);
  if (typeof target === "object")
    return Object.fromEntries(Object.entries(target).map(([key, each]) => [key, withConditions(each)]));
  if (!target.startsWith("./dist/")) return target;
  const modules = Object.fromEntries(TAKE_MODULES.map((condition) => [condition, target]));
  return { ...modules, require: commonJsPath(target), default: target };
}

/** Spells out the conditions of an entry point that package.json gives as a path alone. */
export function expandExports() {
  const exports = withConditions(manifest.exports);
  if (JSON.stringify(exports) === JSON.stringify(manifest.exports)) return;
  writeFileSync(inProject("package.json"), `${JSON.stringify({ ...manifest, exports }, null, 2)}\n`);
  console.error("package.json: added the conditions of an entry point; commit the change");
}
