import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { rollup } from "rollup";
import * as vite from "vite";
import { expect, test } from "vitest";
import webpack from "webpack";
import { projectRoot } from "../support/environment.ts";
import { folderWith } from "../support/generated.ts";
import { logOf } from "./support.ts";

/** Each writes `out/main.js`, and gives its warnings. */
const bundlers = {
  async esbuild(input, dir) {
    const options = { bundle: true, platform: "node", format: "esm", logLevel: "silent" };
    return (await build({ entryPoints: [input], outdir: dir, ...options })).warnings;
  },
  "webpack in development": (entry, path) => bundlers.webpack(entry, path, "development"),
  webpack: (entry, path, mode = "production") =>
    new Promise((resolve, reject) => {
      const output = { path, module: true, filename: "main.js" };
      const options = {
        mode,
        devtool: false,
        target: "node20",
        optimization: { minimize: false },
        experiments: { outputModule: true },
      };
      webpack({ entry, output, ...options }, (error, stats) =>
        error
          ? reject(error)
          : resolve([...stats.compilation.errors, ...stats.compilation.warnings].map(({ message }) => message)),
      );
    }),
  async vite(input, outDir) {
    const warnings = [];
    const customLogger = { ...vite.createLogger("silent"), warn: (text) => warnings.push(text) };
    await vite.build({
      configFile: false,
      logLevel: "warn",
      root: join(outDir, ".."),
      customLogger,
      ssr: { noExternal: true },
      build: { ssr: input, outDir },
    });
    return warnings;
  },
  async rollup(input, dir) {
    const warnings = [];
    const resolveId = (id) => (id === "samebytes/file" ? join(projectRoot, "dist/src/file/index.js") : null);
    const bundle = await rollup({
      input,
      external: /^(node:|#)/,
      plugins: [{ resolveId }],
      onwarn: ({ message }) => warnings.push(message),
    });
    await bundle.write({ dir });
    return warnings;
  },
};

test.each(Object.keys(bundlers))("%s bundles openFile, and does not look for koffi", async (name) => {
  const folder = folderWith({
    "main.js": 'import { openFile } from "samebytes/file"; console.log(String(openFile(process.argv[2]).length));',
  });
  const out = join(folder, "out");
  expect(await bundlers[name](join(folder, "main.js"), out)).toEqual([]);
  expect(spawnSync(process.execPath, [join(out, "main.js"), logOf(3)], { encoding: "utf8" })).toMatchObject({
    stdout: "3\n",
    stderr: "",
  });
  expect(readFileSync(join(out, "main.js"), "utf8")).not.toContain("node_modules/koffi");
});
