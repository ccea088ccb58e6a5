// Serves the page.

import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const bundled = (name) =>
  buildSync({ entryPoints: [here(name)], bundle: true, format: "esm", write: false }).outputFiles[0].text;
const assets = new Map([
  ["/", ["text/html; charset=utf-8", readFileSync(here("index.html"))]],
  ["/style.css", ["text/css", readFileSync(here("style.css"))]],
  ["/page.js", ["text/javascript", bundled("page.js")]],
  ["/worker.js", ["text/javascript", bundled("worker.js")]],
]);

export const site = createServer(({ url }, response) => {
  const [type, body] = assets.get(url) ?? ["text/plain", ""];
  response.writeHead(assets.has(url) ? 200 : 404, {
    "Content-Type": type,
    // These two give the page shared memory.
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
    "Content-Security-Policy": "default-src 'self'",
  });
  response.end(body);
});
