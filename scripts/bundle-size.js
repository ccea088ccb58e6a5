// Prints the size of browser bundles that read one struct, and fails if the small one is over its limit.

import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { generateFiles } from "../dist/codegen/files/generate-files.js";
import { writeFiles } from "../dist/codegen/files/write-files.js";
import { inProject } from "./project.js";

const LIMIT = 10_000;
const outDir = inProject("build/size");

function gzippedBytes(schema, type, field) {
  const files = generateFiles([inProject(schema)], { includeDirs: [], outDir, target: "js", importExtension: ".js" });
  writeFiles(files);
  const [path] = files.keys();
  const contents = `import { ${type} } from ${JSON.stringify(path)}; export default (bytes) => ${type}.open(bytes).${field};`;
  const options = { bundle: true, minify: true, format: "esm", platform: "browser", target: "es2022", write: false };
  const [bundle] = buildSync({ stdin: { contents, resolveDir: outDir }, ...options }).outputFiles;
  return gzipSync(bundle.contents, { level: 9 }).length;
}

const small = gzippedBytes("test/schemas/small.capnp", "Reading", "label");
const person = gzippedBytes("schema/examples/addressbook.capnp", "Person", "name");
console.log(`A struct of numbers and text: ${small} bytes minified and gzipped (limit ${LIMIT})`);
console.log(`One with a struct list, an enum and a union too: ${person} bytes`);
if (small > LIMIT) process.exitCode = 1;
