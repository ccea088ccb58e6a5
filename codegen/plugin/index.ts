// samebytes/plugin: lets a bundler import a .capnp file.

import { existsSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { createUnplugin, type UnpluginInstance } from "unplugin";
import { compileFile, type ValueOptions } from "../../schema/index.ts";
import { diskLoader } from "../../schema/load/disk.ts";
import type { FileNode } from "../../schema/model/schema.ts";
import { canFindPackage, declarationFiles, moduleText, ownCopyOf } from "../files/importable.ts";
import { type IncludeOptions, includeDirsOf } from "../files/path-options.ts";
import { isUsersOwn, slashed } from "../files/places.ts";
import { writeFiles } from "../files/write-files.ts";

/** The options of each plugin. */
export interface PluginOptions extends IncludeOptions, ValueOptions {
  /** Writes `a.capnp.d.ts` beside each schema that is imported. Default true. */
  readonly declarations?: boolean | undefined;
}

function relativeSpecifier(from: string, to: string): string {
  const path = slashed(relative(dirname(from), to));
  return /^(\.\.\/|[A-Za-z]:)/.test(path) ? path : `./${path}`;
}

const plugin: UnpluginInstance<PluginOptions | undefined, false> = createUnplugin((options = {}, { framework }) => {
  const includeDirs = includeDirsOf(options);
  const { declarations = true } = options;
  /** For each schema, the paths that compiling it looked at. */
  const sources = new Map<string, ReadonlySet<string>>();
  return {
    name: "samebytes",
    enforce: "pre",
    load: {
      filter: { id: /\.capnp$/ },
      handler(id) {
        const path = resolve(id);
        const looked = new Set<string>();
        sources.set(id, looked);
        let file: FileNode;
        try {
          file = compileFile(
            path,
            diskLoader(includeDirs, { includeOption: "includeDirs", onLook: (each) => looked.add(each) }),
            options,
          );
        } catch (error) {
          // esbuild drops the files to watch if this throws.
          if (framework !== "esbuild") throw error;
          this.error((error as Error).message);
          return "export {};";
        } finally {
          // Also after an error, so that mending an imported file starts the next build. Vite takes only files that exist.
          for (const each of looked) if (framework !== "vite" || existsSync(each)) this.addWatchFile(each);
        }
        try {
          if (declarations && isUsersOwn(file)) writeFiles(declarationFiles(file, "bundler"));
        } catch (error) {
          this.warn((error as Error).message);
        }
        const isInProject = framework === "vite" || canFindPackage(path);
        const code = moduleText(file, {
          schema: (other) => relativeSpecifier(path, other),
          entryPoint: (specifier) => (isInProject ? specifier : ownCopyOf(specifier)),
        });
        return { code, map: { mappings: "" } };
      },
    },
    vite: {
      // Vite's scan does not see into schemas, so its pre-bundling could load the runtime twice, or reload the page. `dedupe`
      // makes it look for the package from the project's root, wherever a schema lies.
      config: () => ({
        optimizeDeps: { exclude: ["samebytes"] },
        resolve: { dedupe: ["samebytes"] },
        // A build bundles each worker apart, with none of the page's plugins.
        worker: { plugins: () => [plugin.vite(options)] },
      }),
      // A schema's code holds what it took from other files, such as a constant. Vite would reuse it on the server.
      configureServer({ watcher, moduleGraph }) {
        watcher.on("all", (_event, changed) => {
          for (const [id, looked] of sources) {
            if (!looked.has(resolve(changed))) continue;
            for (const module of moduleGraph.getModulesByFile(id) ?? []) moduleGraph.invalidateModule(module);
          }
        });
      },
    },
  };
});

/** Lets Vite import a `.capnp` file. It needs the `unplugin` package. */
export const vitePlugin: typeof plugin.vite = plugin.vite;
/** Lets Rollup import a `.capnp` file. It needs the `unplugin` package. */
export const rollupPlugin: typeof plugin.rollup = plugin.rollup;
/** Lets esbuild import a `.capnp` file. It needs the `unplugin` package. */
export const esbuildPlugin: typeof plugin.esbuild = plugin.esbuild;
/** Lets webpack import a `.capnp` file. It needs the `unplugin` package. */
export const webpackPlugin: typeof plugin.webpack = plugin.webpack;
